import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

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


@given(seeds, st.integers(1, 30), st.integers(0, 5), st.integers(0, 9), st.integers(1, 3))
def test_cut_matches_its_equation(kernels, seed, n, count, half, step):
    rng = np.random.default_rng(seed)
    x, centres = rng.normal(size=(2, n)), rng.integers(-9, n + 9, count)
    expected = x.take(centres[:, None] + step * np.arange(-half, half + 1), axis=1, mode="clip")
    assert_array_equal(kernels.patches.cut(x, centres, half, step), expected)


@given(seeds, st.integers(1, 30), st.integers(0, 10), st.sampled_from([1, 2, 13, 25]))
def test_align_matches_its_equation(kernels, seed, size, max_shift, n):
    rows = np.random.default_rng(seed).normal(size=(n, size + 2 * max_shift))
    others = np.pad(rows, [(2, 1), (0, 0)])
    expected = [
        [plain_align(rows[i], others[i + k], max_shift) for k in range(4)] for i in range(n)
    ]
    assert_allclose(kernels.patches.align(rows, 2, 1, max_shift).T, expected, atol=1e-9)


@given(seeds, st.integers(1, 120), st.floats(0.1, 20))
def test_stack_matches_its_equation(kernels, seed, n, ramp):
    rng = np.random.default_rng(seed)
    x, centres = rng.normal(size=n), rng.integers(-20, n + 20, 5, np.intp)
    extents, limits = rng.integers(0, 40, (2, 5), np.intp), rng.uniform(0.5, 5, 5)
    shifts, weights = rng.normal(0, n / 2, (4, 5)), rng.random((4, 5))
    k, i = np.array([(k, i) for k, i in np.ndindex(4, 5) if 0 <= i + k - 2 < 5]).T
    earlier, later, limit = (np.minimum(own[i], own[i + k - 2]) for own in (*extents, limits))
    stretches = centres[i] - earlier, centres[i] + later, shifts[k, i], weights[k, i], limit
    found = kernels.patches.stack(x, centres, extents, limits, 2, shifts, weights, ramp)
    assert_allclose(found, plain_stack(x, stretches, ramp), atol=2e-5)


@pytest.mark.parametrize(("shift", "limit"), [(np.nan, 1.0), (1e300, 1.0), (1.0, 0.0)])
def test_stack_skips_a_stretch_that_cannot_be_placed(kernels, shift, limit):
    fours, tables = np.full((2, 1), 4, np.intp), np.array([[[shift]], [[1.0]]])
    found = kernels.patches.stack(np.ones(9), fours[0], fours, np.array([limit]), 0, *tables, 1.0)
    assert not found.any()


def test_mismatched_arrays_are_refused(kernels):
    rows, indices = np.ones((2, 5)), np.ones((2, 4), np.intp)
    with pytest.raises(ValueError, match="negative"):
        kernels.patches.align(rows, -1, 1, 1)
    with pytest.raises(ValueError, match="max_shift"):
        kernels.patches.align(rows, 1, 1, 3)
    with pytest.raises(ValueError, match="each centre"):
        kernels.patches.stack(rows[0], indices[0], indices, rows[0], 0, rows, rows, 1.0)
