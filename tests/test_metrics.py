import numpy as np
import pytest

from ecgsk import metrics

CLEAN = np.array([2.0, -2, 6, 2])  # mean 2, variance 8, power 12, range 8
ESTIMATE = np.array([4.0, -2, 8, 2])  # error: mean 1, variance 1, power 2
NOISY = np.array([6.0, -6, 10, -2])  # error: variance 16
EXPECTED = {
    "snr": 10 * np.log10(8),
    "snr_improvement": 10 * np.log10(16),
    "removed_to_residual": 10 * np.log10(10 / 2),
    "rmse": 2**0.5,
    "nrmse": 2**0.5 / 8,
    "cv_rmse": 2**0.5 / 2,
    "prd": 100 * (2 / 12) ** 0.5,
    "max_error": 2,
    "cosine_similarity": 64 / (48 * 88) ** 0.5,
}
every_metric = pytest.mark.parametrize("name", sorted({*metrics.__all__} - {"wave_errors"}))


def measure(name, clean, noisy, estimate):
    if name in ("snr_improvement", "removed_to_residual"):
        return getattr(metrics, name)(clean, noisy, estimate)
    return getattr(metrics, name)(clean, estimate)


@every_metric
def test_value(name):
    assert measure(name, CLEAN, NOISY, ESTIMATE) == pytest.approx(EXPECTED[name])


@every_metric
def test_a_sample_missing_from_any_array_is_skipped(name):
    holed = np.r_[CLEAN, np.nan, 70], np.r_[NOISY, 5, 5], np.r_[ESTIMATE, -40, np.nan]
    with pytest.warns(UserWarning, match="NaN at 1 samples"):
        assert measure(name, *holed) == pytest.approx(EXPECTED[name])


@every_metric
def test_signals_are_averaged_and_empty_ones_left_out(name):
    arrays = np.random.default_rng(0).normal(size=(3, 2, 2, 50))
    arrays[:, 1, 1] = np.nan
    each = [measure(name, *arrays[:, i, j]) for i, j in [(0, 0), (0, 1), (1, 0)]]
    assert measure(name, *arrays) == pytest.approx(np.mean(each))


def test_integer_counts_do_not_overflow():
    assert metrics.rmse(np.int16([30000, -30000]), np.int16([-30000, 30000])) == 60000


def test_snr_at_its_limits():
    assert metrics.snr(CLEAN, CLEAN + 3) == np.inf
    assert metrics.snr(CLEAN, np.zeros(4)) == 0
    with pytest.warns(UserWarning, match="NaN at 4 samples"):
        assert np.isnan(metrics.snr(CLEAN, np.full(4, np.nan)))
    dead = np.zeros(4)
    assert metrics.snr([CLEAN, dead], [ESTIMATE, dead]) == pytest.approx(EXPECTED["snr"])


@pytest.mark.parametrize(
    ("clean", "estimate", "message"),
    [
        (CLEAN, ESTIMATE[:, None], "shape of clean"),
        ([], [], "must hold signals"),
        (np.ones((999, 2)), np.ones((999, 2)), "last axis"),
        (1.0, 1.0, "must hold signals"),
        (CLEAN, [1, 2, 3, np.inf], "estimate contains infinity"),
    ],
)
def test_bad_input(clean, estimate, message):
    with pytest.raises(ValueError, match=message):
        metrics.snr(clean, estimate)
