import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import CubicHermiteSpline
from scipy.signal import lfilter

from ecgsk.denoisers._recursive import _coefficients

from .strategies import AROUND_LANES, random_rows, rows

MARGIN, N_EDGE, FOREVER = 400, 12, 800
each_boundary = pytest.mark.parametrize("boundary", ["zero", "hermite", "steady"])
sections = st.builds(_coefficients, st.floats(0, 2), st.floats(0.1, 1), st.just(-1))


def tracked_level(x, start, memory):
    once = lfilter([1 - memory], [1, -memory], x - start)
    twice = lfilter([1 - memory], [1, -memory], once)
    thrice = lfilter([1 - memory], [1, -memory], twice)
    return start + (3 * once - 3 * twice + thrice)[-1]


def both_ways(x, coefficients, boundary):
    """Write out what the boundary takes to lie beyond each end, and filter that from rest."""
    b0, b1, a1, a2, *_, memory = coefficients
    before = after = np.empty(0)
    if boundary == "hermite":
        slope = min(0, x[-1] - np.r_[0, x][-2])
        ghosts = CubicHermiteSpline([0, N_EDGE - 1], [x[-1], 0], [slope, 0])(np.arange(N_EDGE))
        after = np.r_[ghosts, np.zeros(FOREVER)]
    elif boundary == "steady":
        first = tracked_level(x[:N_EDGE][::-1], x[:N_EDGE].mean(), memory)
        before, after = np.full(FOREVER, first), np.full(FOREVER, tracked_level(x, first, memory))
    y = np.r_[before, x, after]
    for _ in range(2):
        y = lfilter([b0, b1, b0], [1, -a1, -a2], y)[::-1]
    return y[len(before) :][: len(x)]


def run(kernels, x, coefficients, boundary, *carry):
    out, code = np.full(x.shape, np.nan), kernels.recursion.BOUNDARIES[boundary]
    kernels.recursion.forward_backward(x, out, coefficients.tobytes(), code, N_EDGE, MARGIN, *carry)
    return out


@each_boundary
@given(x=rows(12_000), coefficients=sections)
def test_forward_and_backward(kernels, boundary, x, coefficients):
    expected = [both_ways(row, coefficients, boundary) for row in x]
    assert_allclose(run(kernels, x, coefficients, boundary), expected, atol=1e-8)


@each_boundary
def test_lengths_around_the_lanes_and_the_first_cut(kernels, boundary):
    coefficients = _coefficients(0.9, 0.3, 1)
    for n in AROUND_LANES + [2 * MARGIN + extra for extra in AROUND_LANES]:
        x = random_rows(n % 9 + 1, n)
        expected = [both_ways(row, coefficients, boundary) for row in x]
        assert_allclose(run(kernels, x, coefficients, boundary), expected, atol=1e-10)


@each_boundary
@given(n_rows=st.integers(1, 9), n_final=st.integers(1, 40), coefficients=sections)
def test_carried_state_stands_for_the_past(kernels, boundary, n_rows, n_final, coefficients):
    x, state = random_rows(n_rows, 60), bytearray(n_rows * kernels.recursion.STATE_BYTES)
    run(kernels, x[:, :40].copy(), coefficients, boundary, state, 0, n_final)
    out = run(kernels, x[:, n_final:].copy(), coefficients, boundary, state, n_final, 0)
    assert_allclose(out, run(kernels, x, coefficients, boundary)[:, n_final:], atol=1e-10)


@given(coefficients=sections)
def test_the_turning_matrix_solves_equation_40(coefficients):
    b0, b1, a1, a2 = coefficients[:4]
    A, X = np.array([[a1, a2], [1, 0]]), coefficients[5:9].reshape(2, 2)
    C = np.diag([1, 0]) @ (b0 * np.eye(2) + b1 * A + b0 * A @ A)
    assert_allclose(X - A @ X @ A, C, atol=1e-10)


def test_the_floating_point_mode_is_put_back(kernels):
    run(kernels, random_rows(1, 10), _coefficients(0.9, 0.3, 1), "zero")
    assert np.finfo(float).tiny / 4 > 0
