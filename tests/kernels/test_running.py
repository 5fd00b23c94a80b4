from itertools import groupby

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


@given(
    values=st.lists(st.integers(1, 2), min_size=1, max_size=200),
    length=st.integers(2, 7),
    first=st.integers(0, 9),
)
def test_restore_flat_runs(kernels, values, length, first):
    runs = [list(run) for _, run in groupby(values)]
    expected = [3 * value if len(run) >= length else -1 for run in runs for value in run][first:]
    x, out = values + 1e-15 * random_rows(1, len(values)), np.full((1, len(expected)), -1.0)
    kernels.running.restore_flat_runs(x, out, length, 3.0)
    assert_allclose(out[0], expected)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_what_is_not_finite_is_in_no_flat_run(kernels, bad):
    x, out = np.array([[bad, 1, 1, 1, bad, bad, bad, 2, bad]]), np.zeros((1, 9))
    kernels.running.restore_flat_runs(x, out, 2, 1.0)
    assert out[0].tolist() == [0, 1, 1, 1, 0, 0, 0, 0, 0]


def test_the_mean_forgets_a_huge_value(kernels):
    x = np.ones((1, 100))
    x[0, 10] = 1e30
    assert_allclose(kernels.running.mean(x, 5)[0, 16:], 1)


@given(x=rows(1000), block=st.integers(1, 40))
def test_block_means(kernels, x, block):
    block = min(block, x.shape[1])
    expected = sliding_window_view(x, block, axis=1)[:, ::block].mean(axis=2)
    assert_allclose(kernels.running.block_means(x, block), expected, atol=1e-12)


@given(x=rows(300), stride=st.integers(1, 40))
def test_excess(kernels, x, stride):
    steps = abs(np.diff(x[:, ::stride]))
    limit = steps.sum(axis=1, keepdims=True) / max(1, steps.shape[1])
    change = np.linspace(-5, 4, len(x))[:, None]
    found = kernels.running.excess(x[:, :1] + change, x, x, stride)
    assert_allclose(found, change - change.clip(-limit, limit), atol=1e-12)
    assert kernels.running.excess(x[:, :1], x, x, stride) is None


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
    with pytest.raises(ValueError, match="no longer"):
        kernels.running.restore_flat_runs(x, np.ones((1, 11)), 3, 1.0)
    with pytest.raises(ValueError, match="span"):
        kernels.running.continuation(x, 4, 1)
