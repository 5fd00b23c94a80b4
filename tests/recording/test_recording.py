from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from ecgsk import Annotation, Recording, denoise, stack
from ecgsk._recording import resampling

NOTES = [
    (1, None, "before"),
    (5, 10, "into"),
    (12.5, None, "inside"),
    (18, 30, "out of"),
    (20, 0, "after"),
]
NIGHT = Recording(
    np.arange(6000).reshape(2, -1),
    100,
    ["I", "II"],
    ["mV", "µV"],
    start_time=datetime(2024, 3, 9, 23, 59, 55),
    annotations=NOTES,
)


def tone(hz, fs, seconds=12):
    return Recording(np.sin(2 * np.pi * hz * np.arange(round(seconds * fs)) / fs), fs, "I", "mV")


def test_a_part_counts_from_its_own_start():
    part = NIGHT.crop(10, 20)
    assert_array_equal(part.signals, NIGHT.signals[:, 1000:2000])
    assert not np.shares_memory(part.signals, NIGHT.signals)
    assert part.start_time == datetime(2024, 3, 10, 0, 0, 5)
    assert part.annotations == ((0, 5, "into"), (2.5, None, "inside"), (8, 2, "out of"))
    assert all(isinstance(note, Annotation) for note in part.annotations)
    assert_array_equal(NIGHT.crop(stop=1e9).signals, NIGHT.signals)


def test_a_time_zone_is_kept():
    start = datetime(2024, 3, 9, 1, tzinfo=timezone(timedelta(hours=2)))
    later = replace(NIGHT, start_time=start).crop(10).start_time
    assert (later, later.tzinfo) == (datetime(2024, 3, 8, 23, 0, 10, tzinfo=UTC), start.tzinfo)


@pytest.mark.parametrize(
    ("start", "stop"), [(-1, 5), (5, 5), (30, None), (3000, 4000), (1, 1.001), (np.nan, 2)]
)
def test_a_part_with_no_samples_is_refused(start, stop):
    with pytest.raises(ValueError, match=r"start|stop"):
        NIGHT.crop(start, stop)


@pytest.mark.parametrize(
    "bad",
    [{"start_time": "2024-03-09"}, {"annotations": ["Lights on"]}, {"annotations": [(1, -2, "x")]}],
)
def test_bad_metadata_is_refused(bad):
    with pytest.raises((TypeError, ValueError), match=r"start_time|annotation"):
        replace(NIGHT, **bad)


def test_metadata_survives_cleaning_and_resampling():
    for result in (denoise(NIGHT), NIGHT.resample(128)):
        assert (result.start_time, result.annotations) == (NIGHT.start_time, NIGHT.annotations)


def test_the_data_frame():
    frame = NIGHT.to_dataframe()
    assert (list(frame.columns), frame.index.name, frame.loc[1.5, "II"]) == (
        ["I", "II"],
        "time",
        3150,
    )


@pytest.mark.parametrize(
    ("fs", "new"), [(500, 250), (130.0566, 360), (513.625, 100), (250, 250.02), (10_000, 128)]
)
def test_resampling_keeps_slow_waves_in_place_and_folds_no_fast_one(fs, new, monkeypatch):
    monkeypatch.setattr(resampling, "_PIECE", 1000)
    inner, nyquist = slice(round(new), -round(new)), min(fs, new) / 2
    for hz in (1.3, 0.8 * nyquist):
        raised = replace(tone(hz, fs), signals=tone(hz, fs).signals + 3e4)
        out = raised.resample(new).signals[0] - 3e4
        assert abs(len(out) - 12 * new) <= 0.5 + new / fs
        assert_allclose(
            out[inner], np.sin(2 * np.pi * hz * np.arange(len(out)) / new)[inner], atol=2e-3
        )
    if new < 0.9 * fs:
        assert np.abs(tone(1.02 * nyquist, fs).resample(new).signals[0, inner]).max() < 1e-3


@given(
    n=st.integers(1, 900),
    new=st.floats(20, 2000),
    gap=st.floats(0, 0.999),
    length=st.integers(1, 200),
)
def test_a_gap_neither_vanishes_nor_spreads(n, new, gap, length):
    x, first = np.sin(np.arange(n) / 30), int(gap * n)
    x[first : first + length] = np.nan
    missing = np.flatnonzero(np.isnan(Recording(x, 200, "I", "").resample(new).signals[0])) / new
    slack = 1 / min(new, 200)
    assert len(missing) or (n - first) / 200 <= slack
    assert ((missing > first / 200 - slack) & (missing < (first + length) / 200 + slack)).all()


def test_a_lead_that_is_off_stays_flat():
    recording = tone(3, 360)
    recording.signals[0, 1080:2160] = 5.115
    assert_array_equal(recording.resample(250).signals[0, 751:1499], 5.115)


def test_stack_matches_rates_units_lengths_and_names():
    a = Recording(np.r_[tone(2, 500).signals, tone(5, 500).signals], 500, ["I", "aVR"], ["mV"] * 2)
    signals = np.r_[1000 * tone(5, 128, 6).signals, tone(2, 128, 6).signals / 1000]
    b = Recording(signals, 128, ["AVR", "Lead I"], ["uV", "V"])
    X = stack(iter([a, b]), 250, 8)
    assert X.shape == (2, 2, 2000)
    assert_array_equal(np.isnan(X).sum(axis=2), [[0, 0], [500, 500]])
    assert_allclose(X[0], np.r_[tone(2, 250, 8).signals, tone(5, 250, 8).signals], atol=1e-3)
    assert_allclose(X[1, :, :1400], X[0, :, :1400], atol=2e-3)
    assert_array_equal(stack([a], 250, 8, leads=[1]), stack([a], 250, 8, leads="avr"))


def test_stack_says_which_recording_does_not_fit():
    known, counts = tone(2, 250), replace(tone(2, 250), units=[""])
    assert_array_equal(stack([counts], 250, 12)[0], counts.signals)
    with pytest.raises(ValueError, match="lead I of recording 1 has no unit"):
        stack([known, counts], 250, 5)
    with pytest.raises(ValueError, match="Recording 1 has no lead 'II'"):
        stack([NIGHT, known], 250, 5)
    with pytest.raises(ValueError, match="at least one"):
        stack([], 250, 5)
    with pytest.raises(TypeError, match=r"ecgsk\.read"):
        stack(["100.hea"], 250, 5)
