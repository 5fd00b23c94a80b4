import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal

from .strategies import random_rows, rows


def windows(x, half):
    return sliding_window_view(np.pad(x, [(0, 0), (half, half)], "reflect"), 2 * half + 1, axis=1)


@given(x=rows(2200), half=st.integers(0, 40))
def test_centred_statistics(kernels, x, half):
    running = kernels.running
    assert_array_equal(running.median(x), np.median(windows(x, running.MEDIAN_HALF), axis=2))
    assert_allclose(running.mean(x, half), windows(x, half).mean(axis=2), atol=1e-12)
    assert_array_equal(running.spread(x, half), np.ptp(windows(x, half), axis=2))


def test_the_mean_forgets_a_huge_value(kernels):
    x = np.ones((1, 100))
    x[0, 10] = 1e30
    assert_allclose(kernels.running.mean(x, 5)[0, 16:], 1)


@given(x=rows(1000), block=st.integers(1, 40))
def test_block_means(kernels, x, block):
    block = min(block, x.shape[1])
    expected = sliding_window_view(x, block, axis=1)[:, ::block].mean(axis=2)
    assert_allclose(kernels.running.block_means(x, block), expected, atol=1e-12)


def trend(x, span, n):
    earlier, later = x[-2 * span :].reshape(2, span).mean(axis=1)
    rise, time = later - earlier, (np.arange(-2 * span, n) + (span + 1) / 2) / span
    variance = np.var(x[-2 * span :] - rise * time[: 2 * span])
    return later + rise**3 / (rise**2 + 2 * variance) * time[2 * span :], rise, variance


@given(span=st.integers(1, 50), n=st.integers(0, 20), seed=st.integers(0, 99))
def test_continuation(kernels, span, n, seed):
    x = (random_rows(2, 3 * span + seed, seed) - 3).cumsum(axis=1)[:, ::-1]
    for row, out in zip(x, kernels.running.continuation(x, span, n), strict=True):
        slow, rise, variance = trend(row, span, n)
        change = rise**2 + trend(row[:-span], span, n)[1] ** 2
        fast = trend(row, -(-2 * span // 5), n)[0]
        assert_allclose(out, slow + (fast - slow) * change / (change + 2 * variance), atol=1e-9)


def test_sizes_that_would_leave_the_array_are_refused(kernels):
    x = np.ones((1, 10))
    with pytest.raises(ValueError, match="half"):
        kernels.running.mean(x, -1)
    with pytest.raises(ValueError, match="block"):
        kernels.running.block_means(x, 11)
    with pytest.raises(ValueError, match="span"):
        kernels.running.continuation(x, 4, 1)
