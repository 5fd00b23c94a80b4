import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgsk
from ecgsk.neurokit import hrv
from tests.neurokit.signals import EARLY, ECTOPIC, TIMES, X, with_gap
from tests.support import FS


def test_only_intervals_between_normal_beats_count():
    intervals = np.diff(np.where(np.isin(np.arange(len(TIMES)), EARLY), np.nan, TIMES))
    (row,) = hrv(ECTOPIC, FS, window=None).itertuples()
    assert (row.start, row.stop, row.n_beats) == (0, 30, len(TIMES))
    assert row.heart_rate == pytest.approx(60 / np.diff(TIMES).mean(), abs=0.05)
    assert row.coverage == pytest.approx(np.nansum(intervals) / 30, abs=0.001)
    expected = np.nanmean(intervals), np.sqrt(np.nanmean(np.diff(intervals) ** 2))
    assert_allclose([row.MeanNN, row.RMSSD], 1000 * np.array(expected), atol=1.5)


@pytest.mark.parametrize(
    ("options", "spans"),
    [
        ({}, [(0, 30)]),
        ({"window": 15}, [(0, 15), (15, 30)]),
        ({"window": 12}, [(0, 12), (12, 24), (24, 30)]),
        ({"window": 20, "step": 5}, [(0, 20), (5, 25), (10, 30)]),
        ({"window": 20, "step": 8}, [(0, 20), (8, 28), (16, 30)]),
        ({"window": 5, "step": 20}, [(0, 5), (20, 25)]),
    ],
)
def test_windows(options, spans):
    table = hrv(X, FS, **options)
    assert_array_equal(table[["start", "stop"]], spans)
    assert_array_equal(table["n_beats"], np.diff(np.searchsorted(TIMES, spans))[:, 0])


@pytest.mark.parametrize("filling", [np.nan, 0.0])
def test_a_window_that_is_mostly_lost_has_no_indices(filling):
    table = hrv(with_gap(X, 10, 18, filling), FS, window=10)
    assert_array_equal(table["coverage"] < 0.25, [False, True, False])
    assert_array_equal(table["MeanNN"].isna(), [False, True, False])


def test_a_recording_is_its_array():
    leads = np.stack([X, -X])
    recording = ecgsk.Recording(leads, FS, ["I", "II"], ["mV", "mV"])
    assert hrv(recording, features=["HRV_SD1"]).equals(hrv(leads.T, FS, 0, features=["HRV_SD1"]))


@pytest.mark.parametrize("x", [[0.0], 0 * X, np.nan * X])
def test_no_beats(x):
    (row,) = hrv(x, FS).itertuples()
    assert (row.n_beats, row.coverage) == (0, 0)
    assert np.isnan([row.heart_rate, row.RMSSD]).all()


@pytest.mark.parametrize(
    "bad", [{"window": 0}, {"step": -1}, {"step": 5, "window": None}, {"features": ["rmssd"]}]
)
def test_a_bad_parameter_is_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))}"):
        hrv(X, FS, **bad)
