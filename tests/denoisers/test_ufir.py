import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from ecgsk import UFIRSmoother, metrics

from ..kernels.test_fir import sliding
from ..kernels.test_ufir import algorithm_1, weighted_ufir
from ..support import FS, ecg, noisy, packets, streamed
from .test_savgol import exact_hat


def smoother(size, **parameters):
    return UFIRSmoother(FS, horizon=size / FS, **parameters)


def white(x, level):
    return x + np.random.default_rng(0).normal(0, level, x.shape)


@pytest.mark.parametrize(("size", "degree"), [(2, 0), (7, 1), (12, 2), (13, 3), (18, 4)])
def test_every_lag_is_algorithm_1(size, degree):
    x, hat = noisy(1), exact_hat(np.ones(size), degree)
    horizons = np.lib.stride_tricks.sliding_window_view(x, size).T
    for lag in range(size):
        plain = smoother(size, degree=degree, lag=lag / FS).denoise(x)
        assert_allclose(plain, sliding(x, hat, lag))
        recursion, _ = algorithm_1(horizons, degree + 1, lag, gamma=1)
        assert_allclose(plain[size - 1 - lag : len(x) - lag], recursion, atol=1e-7)

        expected = weighted_ufir(x, size, degree + 1, lag)
        weighted = smoother(size, degree=degree, lag=lag / FS, weighted=True).denoise(x)
        assert_allclose(weighted, np.where(np.isnan(expected), plain, expected), atol=1e-6)


@pytest.mark.parametrize(
    ("size", "name", "lag"), [(21, "center", 10), (20, "center", 9), (21, "min_noise", 5)]
)
def test_named_lags(size, name, lag):
    x = noisy(1)
    assert_allclose(smoother(size, lag=name).denoise(x), smoother(size, lag=lag / FS).denoise(x))


@pytest.mark.parametrize("size", [10, 21, 50])
def test_min_noise_lets_the_least_noise_through(size):
    impulse = np.eye(1, 4 * size, 2 * size)[0]
    least, *others = (
        np.linalg.norm(smoother(size, lag=lag).denoise(impulse))
        for lag in ("min_noise", *np.arange(size) / FS)
    )
    assert least == pytest.approx(min(others))


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("lag", [0, "min_noise"])
def test_short_signals_and_the_shortest_horizon(weighted, lag):
    x = noisy(1)
    for n in range(1, 21):
        out = smoother(21, lag=lag, weighted=weighted).denoise(x[:n])
        assert_allclose(out, exact_hat(np.ones(n), min(2, n - 1)) @ x[:n])
    assert_allclose(smoother(3, lag=lag, weighted=weighted).denoise(x), x)


@pytest.mark.parametrize("degree", range(8))
def test_the_weighted_filter_is_unbiased_on_a_long_horizon(degree):
    x = np.polynomial.Chebyshev.basis(degree)(np.linspace(-1, 1, 2500))
    out = UFIRSmoother(10_000, horizon=0.2, degree=degree, weighted=True).denoise(x)
    assert_allclose(out, x, atol=1e-4)


@pytest.mark.parametrize(("degree", "size"), [(4, 18), (5, 27), (6, 38), (7, 75)])
def test_horizons_on_which_the_weight_diverges_are_refused(degree, size):
    x = white(ecg(20), 0.1)
    x[np.arange(len(x)) % 500 < 150] = 0  # the weight is at its limit after each silence
    out = smoother(size, degree=degree, lag=0, weighted=True).denoise(x)
    assert np.ptp(out) < 2 * np.ptp(x)
    with pytest.raises(ValueError, match=r"horizon.*diverges"):
        smoother(size - 1, degree=degree, weighted=True).denoise(x)
    assert UFIRSmoother(FS, degree=degree, weighted=True).fit(x[None]).horizon_ >= size / FS


@pytest.mark.parametrize("level", [0.02, 0.1, 0.4])
def test_auto_is_equation_13(level):
    X, sizes = white(ecg(60), level).reshape(2, -1), np.arange(3, 73, 2)
    slopes = np.diff([np.mean((X - signal.savgol_filter(X, size, 2)) ** 2) for size in sizes])
    first_minimum = np.flatnonzero(np.diff(slopes) > 0)[0]
    assert UFIRSmoother(FS).fit(X).horizon_ == sizes[first_minimum + 1] / FS


@pytest.mark.parametrize("fs", [250, 1000, 10_000])
def test_auto_is_near_the_best_at_any_rate(fs):
    clean = signal.resample(ecg(12), 12 * fs)
    x = white(clean, 0.3)
    auto, *fixed = (
        metrics.snr(clean, UFIRSmoother(fs, horizon=horizon).denoise(x))
        for horizon in ("auto", *np.geomspace(0.015, 0.15, 12))
    )
    assert auto > max(fixed) - 1


def test_auto_leaves_room_for_the_lag():
    assert UFIRSmoother(FS, lag=0.1).fit(noisy(5)[None]).horizon_ == 37 / FS


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("lag", [0, "center", 13 / FS])
def test_a_stream_is_exact_from_end_to_end(weighted, lag):
    x, denoiser = noisy(1), smoother(14, lag=lag, weighted=weighted)
    assert_allclose(streamed(denoiser.stream(), packets(x, 1)), denoiser.denoise(x))


@pytest.mark.parametrize("weighted", [False, True])
def test_after_its_first_horizon_a_stream_needs_only_the_lag(weighted):
    x, denoiser = noisy(1), smoother(14, lag=2 / FS, weighted=weighted)
    out = streamed(denoiser.stream(latency=2 / FS), packets(x, 1))
    assert_allclose(out[14:], denoiser.denoise(x)[14:])


@pytest.mark.parametrize("fs", [100, 125, 128, 513.625, 1000, 10_000])
def test_a_stream_that_learns_waits_little(fs):
    assert UFIRSmoother(fs).stream().latency < 0.2


@pytest.mark.parametrize(
    ("name", "value", "others"),
    [
        ("horizon", 0.004, {}),
        ("horizon", 21, {}),
        ("horizon", "best", {}),
        ("degree", -1, {}),
        ("degree", 8, {"weighted": True}),
        ("lag", -0.01, {}),
        ("lag", "middle", {}),
        ("lag", 0.05, {"horizon": 0.05}),
        ("lag", 1e308, {}),
        ("weighted", "yes", {}),
    ],
)
def test_an_impossible_setting_is_named(name, value, others):
    with pytest.raises((ValueError, TypeError), match=f"{name}.*got") as error:
        UFIRSmoother(FS, **{name: value}, **others).denoise(noisy(1))
    assert repr(value) in str(error.value)
