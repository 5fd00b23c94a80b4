import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg

from .strategies import random_rows


def algorithm_1(horizons, n_states, lag, gamma):
    """The paper's matrices, on a column per horizon. Returns estimates and last innovations."""
    derivative = np.eye(n_states, k=1)
    A, H = linalg.expm(derivative), np.eye(1, n_states)
    C = np.vstack([H @ linalg.expm(-age * derivative) for age in range(n_states)][::-1])
    G, state = linalg.inv(C.T @ C), linalg.solve(C, horizons[:n_states])
    for y in horizons[n_states:]:
        G = A @ G @ A.T
        G = G - G @ H.T @ H @ G / (1 + G[0, 0])  # line 9, by the matrix inversion lemma
        innovation = y - (A @ state)[0]
        state = A @ state + G @ H.T * gamma * innovation
    return (linalg.expm(-lag * derivative) @ state)[0], innovation


def weighted_ufir(x, size, n_states, lag):
    """One row, with NaN where a sample has no whole horizon."""
    horizons = np.lib.stride_tricks.sliding_window_view(x, size).T
    _, innovation = algorithm_1(horizons, n_states, lag, 1)
    n = len(innovation)
    eta = np.sqrt(np.convolve(innovation**2, np.ones(n_states))[:n]) + 1e-150  # equation 15
    ratios = np.r_[np.ones(size // 2), np.sqrt(eta[1:] / eta[:-1])]
    gamma = np.convolve(ratios, np.ones(size // 2), "valid") / (size // 2)  # equation 14
    estimates, _ = algorithm_1(horizons, n_states, lag, np.clip(gamma, 0.5, 1.5))
    return np.pad(estimates, (size - 1 - lag, lag), constant_values=np.nan)


def check(kernels, x, size, n_states, lag):
    _, innovation = algorithm_1(np.eye(size), n_states, lag, 1)
    out = np.full(x.shape, np.nan)
    kernels.ufir.weighted_recursion(x, out, innovation, n_states, lag)
    assert_allclose(out, [weighted_ufir(row, size, n_states, lag) for row in x], 1e-6, 1e-6)


@given(st.data(), st.integers(1, 5), st.integers(1, 40), st.integers(0, 100))
def test_any_horizon_and_lag(kernels, data, n_states, n_steps, n_more):
    size = n_states + n_steps
    lag = data.draw(st.integers(0, size - 1))
    check(kernels, random_rows(2, size + n_more), size, n_states, lag)


@pytest.mark.parametrize("n_times", [787, 788, 789, 2000])
def test_blocks_leave_no_seam(kernels, n_times):
    check(kernels, random_rows(2, n_times), 21, 3, 10)


def test_silence_neither_divides_by_zero_nor_lingers(kernels):
    x = random_rows(1, 400)
    x[:, :60] = x[:, 150:250] = 0
    check(kernels, x, 15, 3, 7)


@pytest.mark.parametrize(
    ("size", "n_states", "lag"), [(31, 3, 0), (3, 3, 0), (20, 9, 0), (9, 0, 0), (9, 3, 9)]
)
def test_impossible_arguments_are_refused(kernels, size, n_states, lag):
    x = random_rows(1, 30)
    with pytest.raises(ValueError, match="Expected"):
        kernels.ufir.weighted_recursion(x, x.copy(), np.ones(size), n_states, lag)
