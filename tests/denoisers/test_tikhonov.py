import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ecgsk import QVRBaselineRemover, TikhonovSmoother, metrics
from ecgsk._filters.tikhonov import TikhonovFilter

from ..kernels.test_banded import tikhonov
from ..support import FS, ecg, noisy


@given(st.dictionaries(st.integers(1, 6), st.floats(0, 1e4), min_size=1))
def test_any_mix_of_orders_solves_its_system(lam):
    x = noisy(30)
    assert_allclose(TikhonovSmoother(FS, lam=lam).denoise(x), tikhonov(x, lam), atol=1e-7)


@pytest.mark.parametrize(
    ("fs", "cutoff", "order"), [(360, 40, 1), (5000, 0.1, 2), (1000, 0.5, 3), (1000, 0.5, 6)]
)
def test_a_tone_at_the_cutoff_is_halved(fs, cutoff, order):
    tone = np.sin(2 * np.pi * cutoff * np.arange(round(30 * fs / cutoff)) / fs)
    out = TikhonovSmoother(fs, cutoff=cutoff, order=order).denoise(tone + 100)
    middle = slice(len(tone) * 2 // 5, len(tone) * 3 // 5)
    assert_allclose(out[middle], 100 + tone[middle] / 2, rtol=0, atol=1e-6)


@pytest.mark.parametrize("weights", [{1: 1e4}, {2: 1e-3}, {6: 1e9}, {1: 300, 4: 1e-9}])
def test_nothing_is_felt_beyond_the_reach(weights):
    smoother = TikhonovFilter(weights)
    impulse = np.eye(1, 2 * smoother.reach + 1, smoother.reach)
    assert abs(smoother(impulse)[0, 0]) < 1e-9


@pytest.mark.parametrize("order", [1, 2, 4])
@pytest.mark.parametrize("level", [0.05, 0.4])
def test_auto_is_within_half_a_decibel_of_the_best(order, level):
    clean = ecg(60)
    x = clean + np.random.default_rng(0).normal(0, level, len(clean))
    smoothers = [TikhonovSmoother(FS, cutoff=c, order=order) for c in np.geomspace(5, 150, 30)]
    best = max(metrics.snr(clean, smoother.denoise(x)) for smoother in smoothers)
    assert metrics.snr(clean, TikhonovSmoother(FS, order=order).denoise(x)) > best - 0.5


def test_the_weight_in_use_is_stored():
    X = noisy(1)[None]
    assert TikhonovSmoother(FS, lam={1: 2}).fit(X).lam_ == {1: 2}
    assert TikhonovSmoother(FS, lam=7, cutoff=60).fit(X).lam_ == pytest.approx(1)
    assert QVRBaselineRemover(2 * FS).fit(X).lam_ == 4 * 3600
    assert QVRBaselineRemover(FS, cutoff=0.955).fit(X).lam_ == pytest.approx(3600, rel=1e-3)


def test_the_baseline_remover_subtracts_a_first_order_smoothing():
    x = noisy(30)
    assert_allclose(QVRBaselineRemover(FS).denoise(x), x - tikhonov(x, {1: 3600.0}), atol=1e-9)


@pytest.mark.parametrize(
    "setting", [{"order": 7}, {"lam": {7: 1}}, {"lam": {2: -1}}, {"lam": "gcv"}, {"cutoff": 180}]
)
def test_an_impossible_setting_is_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        TikhonovSmoother(FS, **setting).denoise([0.0])
