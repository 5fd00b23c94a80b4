"""Rates and gaps from a column of times."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from ecgsk.io._text import lines as decoding


def table(times, name="time (s)"):
    return f"{name};ECG\n" + "".join(f"{time};{i % 7}\n" for i, time in enumerate(times))


def present(recording):
    return np.flatnonzero(~np.isnan(recording.signals[0]))


@pytest.mark.parametrize(
    "spelling",
    [
        "%Y-%m-%dT%H:%M:%S.%fZ",
        "%Y-%m-%d %H:%M:%S.%f+01:00",
        "%d/%m/%Y %H:%M:%S.%f",
        "%m/%d/%y %I:%M:%S.%f %p",
        "%d.%m.%Y %H:%M:%S,%f",
        "%b %d, %Y %H:%M:%S.%f",
        "%d-%b-%Y %H:%M:%S.%f",
        "%H:%M:%S.%f",
        "%M:%S.%f",
        "%a, %d %b %Y %H:%M:%S.%f GMT",
        "%Y年%m月%d日 %H:%M:%S:%f",
        "%Y-%m-%dt%H:%M:%S.%fz",
        "%I:%M:%S.%f\u202f%p",
        "%Y%m%dT%H%M%S.%f",
        "%Y-%m-%d_%H-%M-%S-%f",
        "%H.%M.%S.%f",
    ],
)
@pytest.mark.parametrize("day", ["2024-02-01", "2023-12-31"])
def test_stamps_pass_midnight(read, spelling, day):
    stamps = pd.date_range(f"{day} 23:59:59.8", periods=100, freq="4ms").strftime(spelling)
    recording = read(table(stamps, "when"))
    assert (recording.fs, recording.signals.shape) == (250, (1, 100))


@pytest.mark.parametrize(("name", "scale"), [("time (s)", 1), ("time (ms)", 1000)])
def test_a_number_that_is_the_time_of_day_passes_midnight(read, monkeypatch, name, scale):
    monkeypatch.setattr(decoding, "CHUNK_LENGTH", 400)
    recording = read(
        table(np.round((86399.8 + np.arange(150) / 250) * scale, 3) % (86400 * scale), name)
    )
    assert (recording.fs, recording.signals.shape) == (250, (1, 150))


@pytest.mark.parametrize(
    ("spelling", "start"),
    [
        ("%Y-%m-%dT%H:%M:%S.%f", "2024-02-01T22:30:01.500000"),
        ("%Y-%m-%d %H:%M:%S.%f-03:30", "2024-02-01T22:30:01.500000-03:30"),
        ("%d-%b-%Y %I:%M:%S.%f %p", "2024-02-01T22:30:01.500000"),
        ("%Y%m%dT%H%M%S.%fZ", "2024-02-01T22:30:01.500000+00:00"),
        ("%a %d %b %Y %H:%M:%S.%f", "2024-02-01T22:30:01.500000"),
        ("%a %b %d %H:%M:%S.%f %Y", "2024-02-01T22:30:01.500000"),
        ("%b %Y %H:%M:%S.%f", None),
        ("%H:%M:%S.%f %Y", None),
        ("%Y-%m-%d %H:%M:%S.%f+99:00", None),
        ("%d/%m/%Y %H:%M:%S.%f", None),
        ("%H:%M:%S.%f", None),
    ],
)
def test_only_a_sure_date_gives_the_start(read, spelling, start):
    stamps = pd.date_range("2024-02-01 22:30:01.5", periods=9, freq="4ms").strftime(spelling)
    found = read(table(stamps), metadata=True).start_time
    assert (found and found.isoformat()) == start


@pytest.mark.parametrize(
    ("first", "step", "start"),
    [
        (1706826601.5, 0.004, "2024-02-01T22:30:01.500000+00:00"),
        (1706826601500, 4, "2024-02-01T22:30:01.500000+00:00"),
        (760141801500, 4, None),  # from 2000, as Polar counts, on a clock that is seldom set
        (3789671401.5, 0.004, None),  # from 1904, as LabVIEW counts
    ],
)
def test_only_a_unix_time_gives_the_start(read, first, step, start):
    found = read(table((first + i * step for i in range(50)), "time"), metadata=True).start_time
    assert (found and found.isoformat()) == start


@pytest.mark.parametrize("unit", [" s", "ms", " sec"])
def test_a_unit_within_the_times_is_named_as_the_cause(read, unit):
    with pytest.raises(ValueError, match=f"line 2, the time '0.0{unit}' has its unit in the cell"):
        read(table((f"{i / 250}{unit}" for i in range(50)), "time"))


def test_a_change_of_zone_is_no_gap(read):
    stamps = pd.date_range("2024-10-27 00:59:59.8", periods=100, freq="4ms", tz="UTC")
    assert read(table(stamps.tz_convert("Europe/Paris"))).signals.shape == (1, 100)


@pytest.mark.parametrize(
    ("name", "start", "step", "fs"),
    [
        ("Zeit [ms]", 0, 4, 250),
        ("UPTIMEMS", 0, 4, 250),
        ("timeInMillis", 0, 4, 250),
        ("time (ms since start)", 0, 4, 250),
        ("micros", 0, 2000, 500),
        ("elapsedMillis", 5, 1, 1000),
        ("min", 0, 1 / 6000, 100),
        ("timestamp", 1.7e9, 0.004, 250),
        ("timestamp", 1.7e12, 4, 250),
        ("time", 0, 0.004, 250),
        ("time", 0, 4, None),
        ("time", 0, 1, None),
        ("time", 1.7e9, 4000, None),
        ("time (ticks)", 0, 0.004, None),
        ("time (s)", 3, 0, None),
        ("sample", 0, 1, None),
    ],
)
def test_the_unit_of_time(read, name, start, step, fs):
    text = table(start + step * np.arange(200), name)
    assert read(text, fs=1).leads == ("ECG",)
    if fs:
        assert read(text).fs == fs
    else:
        with pytest.raises(ValueError, match="Pass fs"):
            read(text)


@pytest.mark.parametrize("fs", [128, 360, 700, 976.6, 2000])
def test_whole_milliseconds_give_the_rate_and_the_gaps(read, fs):
    kept = np.r_[:2000, 2500:5000]
    recording = read(table(np.floor(kept / fs * 1000).astype(int), "ms"))
    assert recording.fs == pytest.approx(fs, rel=5e-4)
    assert len(present(recording)) == len(kept)
    assert abs(recording.signals.shape[1] - 5000) <= 1


def test_only_a_step_of_over_two_and_a_half_is_a_gap(read):
    recording = read(table(np.r_[:20, 22:40, 41:60]))
    assert_array_equal(np.flatnonzero(np.isnan(recording.signals[0])), [20, 21])


def test_frequent_losses_are_all_gaps(read):
    kept = np.flatnonzero(np.arange(1990) % 50 < 20)
    recording = read(table(kept / 250))
    assert recording.fs == 250
    assert_array_equal(present(recording), kept)


def test_frequent_losses_are_gaps_in_spite_of_rounding(read):
    kept = np.flatnonzero(np.arange(4900) % 500 < 200)
    recording = read(table(np.round(kept / 0.36), "ms"))
    assert recording.fs == pytest.approx(360, rel=2e-3)
    assert np.count_nonzero(np.diff(present(recording)) > 1) == 9


def test_frequent_losses_are_gaps_in_spite_of_jitter(read):
    kept = np.flatnonzero(np.arange(2950) % 300 < 250)
    recording = read(table((kept + np.random.default_rng(0).uniform(0, 0.8, len(kept))) / 250))
    assert recording.fs == pytest.approx(250, rel=2e-3)
    assert np.count_nonzero(np.diff(present(recording)) > 1) == 9


def test_a_known_rate_overrules_an_uneven_pace(read):
    with pytest.warns(UserWarning, match="250 Hz, although .* rate changes near row"):
        assert read(table(np.r_[:500, 500:1500:2]), fs=250).signals.shape == (1, 1000)


def test_a_coarse_clock_tells_the_unit_of_a_finer_one(read):
    kept = np.r_[:1000, 1100:2510]
    recording = read(table((f"10:00:{i // 250:02};{4 * i}" for i in kept), "clock;timestamp"))
    assert recording.fs == 250
    assert_array_equal(present(recording), kept)


def test_stamps_of_whole_seconds(read):
    kept = np.r_[170:1000, 2000:3100]
    recording = read(table(f"10:00:{i // 250:02}" for i in kept))
    assert recording.fs == 250
    assert_array_equal(present(recording), kept - 170)


def test_stamps_only_on_the_first_row_of_a_packet(read):
    recording = read(table(i / 250 if i % 10 == 0 else "" for i in range(500)))
    assert (recording.fs, len(present(recording))) == (250, 500)


@pytest.mark.parametrize("decimals", [3, 6])
def test_bursts_of_arrival_are_not_gaps(read, decimals):
    delays = np.random.default_rng(0).exponential(1e-4, (200, 25)).cumsum(axis=1)
    recording = read(table(np.round(np.arange(200)[:, None] / 10 + delays, decimals).ravel()))
    assert recording.signals.shape == (1, 5000)
    assert recording.fs == pytest.approx(250, rel=0.01)


@pytest.mark.parametrize(("preamble", "step"), [("", 2e-6), ("%Sample Rate = 250 Hz\n", 1e-4)])
@pytest.mark.parametrize("n_bursts", [4, 40])
def test_even_bursts_are_not_gaps_if_they_are_too_fast(read, preamble, step, n_bursts):
    times = 0.48 * np.arange(n_bursts)[:, None] + step * np.arange(120)
    recording = read(preamble + table(times.ravel().round(6)), fs=250)
    assert recording.signals.shape == (1, times.size)


def test_gaps_stay_if_the_unit_of_time_is_misnamed(read):
    kept = np.flatnonzero(np.arange(1000) % 100 < 90)
    assert_array_equal(present(read("# fs=250\n" + table(kept / 250, "time (ms)"))), kept)


def test_a_stated_rate_beats_a_fitted_one(read):
    kept = np.r_[:50, 60:100]
    recording = read("# Sample rate: 256 Hz\n" + table(kept / 250))
    assert recording.fs == 256
    assert_array_equal(present(recording), kept)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (np.r_[:70, 10:40], "line 72: time runs backward"),
        (np.arange(50)[::-1], "line 3: time runs backward"),
        (["10:00:01", "10:00:02", "09:00:03", "09:00:04"], "line 4: time runs backward"),
        ([f"2024-03-{day} 10:00:0{i}" for i, day in enumerate([20, 20, 19])], "line 4: time runs"),
        (np.r_[:50, 1e12], "line 52: time jumps"),
        (np.r_[:500, 500:1500:2], "rate changes near row"),
    ],
)
def test_impossible_times_are_refused(read, times, message):
    with pytest.raises(ValueError, match=message):
        read(table(times))
