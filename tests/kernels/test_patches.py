import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

seeds = st.integers(0, 2**32 - 1)


def plain_align(fixed, moving, max_shift):
    inner = fixed[max_shift : len(fixed) - max_shift]
    costs = np.mean((np.lib.stride_tricks.sliding_window_view(moving, len(inner)) - inner) ** 2, 1)
    best = np.argmin(costs)
    if best in (0, 2 * max_shift):
        return best - max_shift, costs[best]
    parabola = np.polyfit([-1, 0, 1], costs[best - 1 : best + 2], 2)
    vertex = -parabola[1] / (2 * parabola[0])
    return best + vertex - max_shift, max(0, np.polyval(parabola, vertex))


def plain_stack(x, stretches, ramp):
    out = np.zeros((2, len(x)))
    for start, stop, shift, weight, limit in zip(*stretches, strict=True):
        whole, t = int(np.floor(shift)), np.arange(len(x))
        t = t[(start <= t) & (t < stop) & (t + whole >= 1) & (t + whole + 2 < len(x))]
        if len(t):
            nodes = np.arange(-1, 3)
            value = np.polyval(np.polyfit(nodes, x[t + whole + nodes[:, None]], 3), shift - whole)
            taper = np.minimum(1, (np.minimum(t - t[0], t[-1] - t) + 0.5) / ramp)
            share = weight * taper * np.maximum(0, 1 - ((value - x[t]) / limit) ** 2) ** 2
            out[:, t] += share * value, share
    return out


@given(seeds, st.integers(1, 30), st.integers(0, 10))
def test_align_matches_its_equation(kernels, seed, size, max_shift):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(4, size + 2 * max_shift))
    first, second = rng.integers(4, size=(2, 5), dtype=np.intp)
    expected = [plain_align(*rows[[i, j]], max_shift) for i, j in zip(first, second, strict=True)]
    assert_allclose(kernels.patches.align(rows, first, second, max_shift).T, expected, atol=1e-9)


@given(seeds, st.integers(1, 120), st.floats(0.1, 20))
def test_stack_matches_its_equation(kernels, seed, n, ramp):
    rng = np.random.default_rng(seed)
    x = rng.normal(size=n)
    bounds = rng.integers(-20, n + 20, size=(2, 12), dtype=np.intp)
    stretches = *bounds, rng.normal(0, n / 2, 12), rng.random(12), rng.uniform(0.5, 5, 12)
    expected = plain_stack(x, stretches, ramp)
    assert_allclose(kernels.patches.stack(x, *stretches, ramp), expected, atol=2e-5)


@pytest.mark.parametrize(("shift", "limit"), [(np.nan, 1.0), (1e300, 1.0), (1.0, 0.0)])
def test_stack_skips_a_stretch_that_cannot_be_placed(kernels, shift, limit):
    bounds = np.array([[0], [9]], np.intp)
    values = np.array([[shift], [1.0], [limit]])
    assert not kernels.patches.stack(np.ones(9), *bounds, *values, 1.0).any()


def test_mismatched_arrays_are_refused(kernels):
    rows, index = np.ones((2, 5)), np.array([2], np.intp)
    with pytest.raises(ValueError, match="does not exist"):
        kernels.patches.align(rows, index, index, 1)
    with pytest.raises(ValueError, match="max_shift"):
        kernels.patches.align(rows, index, index, 3)
    with pytest.raises(ValueError, match="per stretch"):
        kernels.patches.stack(rows[0], index, index, rows[0], rows[0], rows[0], 1.0)
