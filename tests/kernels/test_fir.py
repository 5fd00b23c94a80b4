import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from .strategies import random_rows


def sliding(x, hat, lag):
    """`hat` takes a window to its fit."""
    size, n = len(hat), x.shape[-1]
    starts = np.clip(np.arange(n) + lag + 1 - size, 0, n - size)
    windows = np.lib.stride_tricks.sliding_window_view(x, size, axis=-1)[..., starts, :]
    return np.einsum("...tj,tj->...t", windows, hat[np.arange(n) - starts])


def check(kernels, x, size, lag, n_passes):
    """With a fit that has no symmetry to hide a mistake behind."""
    basis, dual = np.random.default_rng(size).dirichlet(np.ones(size), (2, 3))
    basis = basis / basis.sum(axis=0)
    out, expected = np.full(x.shape, np.nan), x
    kernels.fir.sliding_fit(x, out, basis, dual, lag, n_passes)
    for _ in range(n_passes):
        expected = sliding(expected, basis.T @ dual, lag)
    assert_allclose(out, expected, rtol=1e-12)


@given(st.data(), st.integers(1, 90), st.integers(0, 300), st.integers(1, 6))
def test_any_window_lag_and_number_of_passes(kernels, data, size, n_more, n_passes):
    lag = data.draw(st.integers(0, size - 1))
    check(kernels, random_rows(3, size + n_more), size, lag, n_passes)


def test_every_number_of_taps_and_of_outputs(kernels):
    for size in range(1, 60):
        check(kernels, random_rows(1, 150), size, size // 2, 1)
    for n_times in range(9, 160):
        check(kernels, random_rows(2, n_times), 9, 4, 1)


@pytest.mark.parametrize("n_times", [4095, 4096, 4097, 4100, 4110, 8193, 9000])
@pytest.mark.parametrize("lag", [0, 5, 11])
def test_blocks_leave_no_seam(kernels, n_times, lag):
    check(kernels, random_rows(2, n_times), 12, lag, 4)


@pytest.mark.parametrize(("size", "lag", "n_passes"), [(9, 0, 1), (5, 5, 1), (5, -1, 1), (5, 2, 0)])
def test_impossible_arguments_are_refused(kernels, size, lag, n_passes):
    x, basis = random_rows(1, 8), np.ones((1, size))
    with pytest.raises(ValueError, match="Expected"):
        kernels.fir.sliding_fit(x, x.copy(), basis, basis, lag, n_passes)
