import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import ndimage, stats

GUARD, SIDE, NEAR, FLAT = 2, 8, 5, 3
GAPS, RISES, SLOPES = (0.15, 0.3), (1.5, 2.5), (0.35, 0.55)
RULE = GUARD, SIDE, NEAR, FLAT, GAPS, RISES, SLOPES


def is_flat(means):
    return np.ptp(means[:FLAT]) <= 1e-11 * abs(means[0])


def separation(means, t, block):
    sides = means[t % block : t : block][::-1][GUARD:], means[t::block][GUARD:]
    lengths = [FLAT if len(own) >= FLAT and is_flat(own) else SIDE for own in sides]
    if len(sides[0]) < lengths[0] or len(sides[1]) < lengths[1]:
        return 0
    left, right = sides[0][: lengths[0]], sides[1][: lengths[1]]
    gap = max(0, right.min() - left.max()) - max(0, left.min() - right.max())
    return gap and gap / (abs(gap) + max(np.ptp(left), np.ptp(right)))


def side(x, block):
    means = x[: min(len(x) // block, NEAR) * block].reshape(-1, block).mean(axis=1)
    if is_flat(means):
        return means[0], 0, 0
    return np.median(means), np.ptp(means), stats.theilslopes(means).slope


def measure(x, middle, weight, block):
    guard = GUARD * block
    for _ in range(2):
        before, left, backward = side(x[middle - guard - 1 :: -1], block)
        after, right, forward = side(x[middle + guard :], block)
        start, stop = middle - guard - guard // 2, middle + guard + guard // 2
        beyond = (x[start:stop] - before) / (after - before) > np.c_[[0.25, 0.5, 0.75]]
        low, middle, high = start + np.where(beyond, 1, -1).cumsum(1).argmin(1) + 1
    drift = (forward - backward) * (GUARD + NEAR / 2) / (after - before)
    weight *= np.interp((high - low) / block, RISES, (1, 0)) * np.interp(drift, SLOPES, (1, 0))
    return start, stop, low, middle, high, before, after, max(left, right), weight


def find(x, block):
    means = sliding_window_view(x, block).mean(axis=1)
    gaps = np.array([separation(means, t, block) for t in range(len(means))], float)
    for sign in (1, -1):
        weights = np.interp(ndimage.minimum_filter1d(sign * gaps, block), GAPS, (0, 1))
        at = np.flatnonzero(weights)
        for group in np.split(at, 1 + np.flatnonzero(np.diff(at) > 2 * GUARD * block)):
            if len(group):
                middle = int(np.average(group, weights=weights[group]) + 0.3)
                yield measure(x, middle, weights[group].max(), block)


def staircase(n_blocks, block, seed):
    """Steps of many heights and widths, one of them onto a rail."""
    rng, t = np.random.default_rng(seed), np.arange(n_blocks * block + seed % block)
    x = rng.normal(size=len(t)) + rng.normal(0, 0.2) * t / block
    for at in np.arange(12, n_blocks - 12, 23) * block + rng.integers(block):
        x += rng.normal(0, 8) * np.clip((t - at) / (block * rng.uniform(0.1, 5)), 0, 1)
    x[-6 * block :] = x.max() + 20
    return x


def check(kernels, x, block):
    expected = sorted(
        (i, *step) for i, row in enumerate(x) for step in find(row, block) if step[-1]
    )
    assert len(expected) >= len(x)
    assert_allclose(kernels.steps.find(x, block, *RULE), expected, atol=1e-7)


@given(block=st.integers(1, 11), seed=st.integers(0, 99))
def test_find_matches_its_statement(kernels, block, seed):
    check(kernels, np.stack([staircase(45, block, seed + i * block) for i in range(2)]), block)


def test_find_across_tiles(kernels):
    check(kernels, staircase(1100, 2, 0)[None], 2)


@pytest.mark.parametrize(
    "x", [np.ones(300), np.arange(300.0), np.sin(np.arange(300) / 3), [0, 1.0]]
)
def test_a_signal_without_steps_has_none(kernels, x):
    assert kernels.steps.find(np.array([x]), 4, *RULE) == []


@pytest.mark.parametrize("lengths", [(0, 2, 8, 5, 3), (4, 2, 2, 5, 3), (4, 2, 8, 17, 3)])
def test_lengths_that_would_leave_the_arrays_are_refused(kernels, lengths):
    with pytest.raises(ValueError, match="Lengths"):
        kernels.steps.find(np.ones((1, 99)), *lengths, GAPS, RISES, SLOPES)
