import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.interpolate import make_interp_spline


def between(knots, n):
    line = make_interp_spline(np.linspace(0, n, len(knots)), knots, k=1)
    return line(np.arange(n) + 0.5)


@given(st.integers(1, 3), st.integers(1, 5), st.integers(1, 8), st.integers(1, 13))
def test_add_matches_its_equation(kernels, n_blocks, n_rows, n_steps, step):
    rng, hop = np.random.default_rng(step), n_steps * step
    x = rng.normal(size=(2, n_rows, n_blocks * hop))
    matrices = rng.normal(size=(n_blocks + 1, 2, n_rows, n_rows))
    gains = rng.random((n_blocks, 2, n_rows, n_steps + 1))
    smooth = np.concatenate([between(np.moveaxis(block, -1, 0), hop) for block in gains])
    expected = 1 + np.einsum("tbi,tbij,bjt->it", smooth, between(matrices, x.shape[-1]), x)
    out = np.ones(x.shape[1:])
    kernels.mixing.add(out, x, matrices, gains)
    assert_allclose(out, expected, atol=1e-12)


@given(st.integers(1, 20), st.integers(1, 13))
def test_divide_undoes_a_product(kernels, count, n):
    root, x = np.random.default_rng(n).normal(size=(2, count, n, n))
    a = root @ root.mT + np.eye(n)
    assert_allclose(kernels.mixing.divide(x @ a, a), x, atol=1e-8)


def test_divide_bears_a_matrix_that_rounding_has_made_singular(kernels):
    a = np.ones((1, 4, 4))
    assert_allclose(kernels.mixing.divide(a, a), 0.25, atol=1e-3)
    with pytest.raises(ValueError, match="shapes"):
        kernels.mixing.divide(np.ones((1, 3, 3)), a)


@pytest.mark.parametrize("argument", range(4))
def test_mismatched_arrays_are_refused(kernels, argument):
    shapes = [(3, 8), (2, 3, 8), (3, 2, 3, 3), (2, 2, 3, 3)]
    arrays = [np.ones(shape) for shape in shapes]
    arrays[argument] = arrays[argument][1:]
    with pytest.raises(ValueError, match="shapes"):
        kernels.mixing.add(*arrays)
