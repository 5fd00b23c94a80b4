from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from ecgsk import IterativeSavGol, metrics

from ..kernels.test_fir import sliding
from ..support import FS, agreement, ecg, noisy, packets, streamed


def exact_hat(weights, degree):
    """The matrix of a weighted polynomial fit, by Gram-Schmidt in rational numbers."""
    weights = np.array([Fraction(weight) for weight in weights])
    terms, hat = [], 0
    for power in range(degree + 1):
        term = np.arange(len(weights), dtype=object) ** power
        for earlier, dual in terms:
            term = term - (dual @ term) * earlier
        terms.append((term, weights * term / (weights @ term**2)))
        hat = hat + np.outer(*np.array(terms[-1], float))
    return hat


@pytest.mark.parametrize(
    ("fs", "window", "degree", "size"),
    [
        (360, 0.025, 3, 9),
        (10_000, 0.025, 3, 251),
        (100, 0.58, 2, 59),  # the product falls just short of 58
        (100, 0.025, 3, 5),
        (100, 0.001, 0, 3),
        (100, 0.001, 2, 5),
        (100, 0.001, 4, 7),
        (1, 21, 3, 21),
    ],
)
def test_each_pass_is_scipys_filter(fs, window, degree, size):
    x = expected = noisy(3)
    for n_passes in (1, 2, 3):
        expected = signal.savgol_filter(expected, size, degree)
        smoother = IterativeSavGol(fs, window=window, degree=degree, n_passes=n_passes)
        assert_allclose(smoother.denoise(x), expected, atol=1e-8)


@pytest.mark.parametrize(
    ("size", "degree", "beta"), [(21, 2, 38), (15, 3, 18), (5, 3, 100), (9, 6, 100), (61, 50, 0)]
)
def test_the_fit_is_exact_where_it_is_ill_conditioned(size, degree, beta):
    x = noisy(1)
    smoother = IterativeSavGol(FS, window=size / FS, degree=degree, n_passes=1, kaiser_beta=beta)
    hat = exact_hat(np.kaiser(size, beta), degree)
    assert_allclose(smoother.denoise(x), sliding(x, hat, size // 2), rtol=1e-8)


def test_a_long_window_keeps_a_polynomial_of_high_degree():
    x = np.polynomial.Chebyshev.basis(40)(np.linspace(-1, 1, 4200))
    assert_allclose(IterativeSavGol(10_000, window=0.4, degree=40).denoise(x), x, atol=1e-11)


@pytest.mark.parametrize("n_times", range(1, 10))
@pytest.mark.parametrize("beta", [0, 5])
def test_a_short_signal_gets_one_polynomial(n_times, beta):
    x = noisy(1)[:n_times]
    expected = exact_hat(np.kaiser(n_times, beta), min(3, n_times - 1)) @ x
    assert_allclose(IterativeSavGol(FS, kaiser_beta=beta).denoise(x), expected)


@pytest.mark.parametrize("level", [0.01, 0.1, 0.5])
@pytest.mark.parametrize("beta", [None, 5])
def test_auto_is_within_half_a_decibel_of_the_best(level, beta):
    clean = ecg(60)
    x = clean + np.random.default_rng(0).normal(0, level, len(clean))
    auto, *fixed = (
        metrics.snr(clean, IterativeSavGol(FS, n_passes=n, kaiser_beta=beta).denoise(x))
        for n in ("auto", 1, 2, 4, 8, 16, 32, 64)
    )
    assert auto > max(fixed) - 0.5


@pytest.mark.parametrize("fs", [100, 360, 10_000])
@pytest.mark.parametrize(("n_passes", "beta"), [(1, None), (2, 38), (5, 18), (25, None)])
def test_a_stream_matches_from_end_to_end(fs, n_passes, beta):
    x = np.random.default_rng(0).normal(size=fs // 2 + 100)
    smoother = IterativeSavGol(fs, n_passes=n_passes, kaiser_beta=beta)
    assert smoother.stream().latency < 0.2
    assert agreement(smoother.denoise(x), streamed(smoother.stream(), packets(x, fs // 100))) > 60


@pytest.mark.parametrize("fs", [100, 128, 513.625, 10_000])
def test_a_stream_that_learns_waits_little(fs):
    assert IterativeSavGol(fs, n_passes="auto").stream().latency < 0.2


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("window", 0),
        ("window", 21),
        ("window", "auto"),
        ("degree", -1),
        ("degree", 2.5),
        ("n_passes", 0),
        ("n_passes", "many"),
        ("kaiser_beta", -1),
        ("kaiser_beta", 1000),
    ],
)
@pytest.mark.parametrize("n_passes", [2, "auto"])
def test_an_impossible_setting_is_named(name, value, n_passes):
    with pytest.raises((ValueError, TypeError), match=f"{name}.*got {value!r}"):
        IterativeSavGol(FS, **{"n_passes": n_passes, name: value}).denoise(noisy(1))
