import neurokit2 as nk
import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgsk.neurokit import _hrv
from ecgsk.neurokit._hrv import measure_intervals

FS = 360


def measure(intervals, features, left_out=()):
    """Intervals are in samples."""
    counted = ~np.isin(np.arange(len(intervals)), left_out)
    return measure_intervals(np.cumsum(np.r_[0, intervals]), counted, FS, tuple(features))


def random_intervals(n):
    return np.random.default_rng(n).normal(290, 15, n).astype(int)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("n", [20, 140])
def test_every_index_is_neurokits(n):
    intervals = random_intervals(n)
    expected = nk.hrv(np.cumsum(np.r_[0, intervals]), FS).iloc[0]
    assert_allclose(measure(intervals, expected.index), expected.where(np.isfinite(expected)))
    assert _hrv._GROUPS[-1] not in map(_hrv._group_of, expected.index)


def test_only_what_was_asked_for_is_computed(monkeypatch):
    features = _hrv.check_features(["SD1", "PIP", "GI", "DFA_alpha1", "SampEn"])
    for costly in ("hrv_nonlinear", "entropy_multiscale", "fractal_correlation", "entropy_fuzzy"):
        monkeypatch.delattr(nk, costly)
    assert np.isfinite(measure(random_intervals(100), features)).all()


def test_no_difference_spans_a_hole():
    steps = np.tile([0, 9], 40)  # 25 ms
    intervals, hole = np.r_[200 + steps, 3000, 400 + steps], [len(steps)]
    features = {"RMSSD": 25, "SDSD": 25, "pNN50": 0, "SD1": 25 / 2**0.5, "SD1a": 12.5, "PI": 50}
    assert_allclose(measure(intervals, features, hole), list(features.values()), rtol=0.02)


def test_fractal_dimensions_skip_the_jump_at_a_hole():
    ramp = np.arange(200, 400)
    hfd, kfd = measure(ramp, ["HFD", "KFD"], range(50, 150))
    assert hfd == pytest.approx(1)
    assert kfd == pytest.approx(np.log(99) / np.log(199))


def test_with_no_adjacent_intervals_nothing_is_differenced():
    mean, *others = measure([300] * 20, ["MeanNN", "RMSSD", "pNN50", "SD1", "PIP"], range(0, 20, 2))
    assert mean == pytest.approx(300_000 / FS)
    assert np.isnan(others).all()


@pytest.mark.parametrize("left_out", [np.r_[20:350:25, 21:350:25], range(100, 200)])
def test_holes_leave_the_spectrum_in_place(left_out):
    t = 0.8 * np.arange(375)
    intervals = np.round(288 + 15 * np.sin(2 * np.pi * 0.1 * t) + 10 * np.sin(2 * np.pi * 0.25 * t))
    whole, holed = (measure(intervals, ["LFn", "HFn"], holes) for holes in ([], left_out))
    assert_allclose(holed, whole, atol=0.05)
