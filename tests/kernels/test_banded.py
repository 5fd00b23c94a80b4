from decimal import Decimal, localcontext
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.sparse.linalg import splu

from .strategies import AROUND_LANES, random_rows, rows

orders = st.integers(1, 6)
MARGIN = 200  # ample for weights up to 10


def tikhonov(x, weights):
    """Solve (I + sum(D_k' W_k D_k)) y = x, with `weights[k]` the diagonal of W_k."""
    n = x.shape[-1]
    system, D = sparse.eye(n, format="csr"), sparse.eye(n, format="csr")
    for order in range(1, min(max(weights) + 1, n)):
        D = D[1:] - D[:-1]
        diagonal = np.broadcast_to(weights.get(order, 0.0), n)[: n - order]
        system = system + D.T @ sparse.diags(diagonal) @ D
    return splu(system.tocsc()).solve(x.T).T


def solve(kernels, x, weights, margin=MARGIN, residual=False):
    out = np.full(x.shape, np.nan)
    factor = kernels.banded.factor(np.array(weights, float), min(margin, x.shape[1]))
    kernels.banded.solve(x, out, *factor, margin, residual)
    return out


@given(x=rows(5000), order=orders, weight=st.floats(0, 10), residual=st.booleans())
def test_a_constant_weight(kernels, x, order, weight, residual):
    y = tikhonov(x, {order: weight})
    out = solve(kernels, x, [0] * (order - 1) + [weight], residual=residual)
    assert_allclose(out, x - y if residual else y, atol=1e-9)


@given(x=rows(1000), lead=st.integers(0, 20), trail=st.integers(0, 20))
def test_rows_that_are_continued(kernels, x, lead, trail):
    before, after = np.ones((len(x), lead)), np.cumsum(np.ones((len(x), trail)), axis=1)
    whole, out = np.hstack((before, x, after)), np.full(x.shape, np.nan)
    factor = kernels.banded.factor(np.array([0, 5.0]), min(MARGIN, whole.shape[1]))
    kernels.banded.solve(x, out, *factor, MARGIN, True, before=before, after=after)
    assert_allclose(out, x - tikhonov(whole, {2: 5.0})[:, lead:][:, : x.shape[1]], atol=1e-9)


@given(x=rows(1000), weights=st.lists(st.floats(0, 10), min_size=1, max_size=6))
def test_several_orders(kernels, x, weights):
    assert_allclose(solve(kernels, x, weights), tikhonov(x, dict(enumerate(weights, 1))), atol=1e-9)


@given(x=rows(2500), order=orders)
def test_a_weight_per_sample(kernels, x, order):
    weights = np.random.default_rng(order).choice([0.0, 0.3, 10], x.shape)
    out = np.full(x.shape, np.nan)
    kernels.banded.solve_varying(x, out, weights, order, MARGIN)
    for i in {0, len(x) - 1}:
        assert_allclose(out[i], tikhonov(x[i], {order: weights[i]}), atol=1e-9)


@pytest.mark.parametrize("order", [1, 2, 6])
def test_lengths_around_the_lanes_and_the_first_cut(kernels, order):
    for n in AROUND_LANES + [2 * MARGIN + extra for extra in AROUND_LANES]:
        x = random_rows(n % 9 + 1, n)
        expected, out = tikhonov(x, {order: 2.0}), np.empty(x.shape)
        kernels.banded.solve_varying(x, out, np.full(x.shape, 2.0), order, MARGIN)
        assert_allclose(out, expected, atol=1e-9)
        assert_allclose(solve(kernels, x, [0] * (order - 1) + [2]), expected, atol=1e-9)


@given(x=rows(300), order=orders, shares=st.tuples(st.floats(0, 1), st.floats(0, 1)))
def test_carried_state_stands_for_the_past(kernels, x, order, shares):
    n, weights = x.shape[1], np.array([0.0] * (order - 1) + [50.0])
    n_final, n_seen = sorted(int(share * (n - 1)) for share in shares)
    head, tail = x[:, : n_seen + 1].copy(), x[:, n_final:].copy()
    state, out = np.zeros((len(x), order + 1)), np.empty(tail.shape)
    factor = kernels.banded.factor(weights, n_seen + 1)
    kernels.banded.solve(head, np.empty(head.shape), *factor, 0, False, state, 0, n_final)
    kernels.banded.solve(tail, out, *kernels.banded.factor(weights, n), 0, False, state, n_final, 0)
    assert_allclose(out, tikhonov(x, {order: 50.0})[:, n_final:], atol=1e-8)


def tikhonov_to_many_digits(x, order, weight):
    """Gaussian elimination of the normal equations, which need those digits."""
    n, stencil = len(x), [(-1) ** k * comb(order, k) for k in range(order + 1)]
    with localcontext(prec=100):
        A, y = np.eye(n, dtype=int).astype(object) * Decimal(1), np.array([Decimal(v) for v in x])
        for t in range(n - order):
            block = slice(t, t + order + 1)
            A[block, block] += np.outer(stencil, stencil).astype(object) * Decimal(weight)
        for t in range(n):
            band = slice(t + 1, t + order + 1)
            y[band] -= A[band, t] * (y[t] / A[t, t])
            A[band, band] -= np.outer(A[band, t], A[t, band]) / A[t, t]
        for t in reversed(range(n)):
            band = slice(t + 1, t + order + 1)
            y[t] = (y[t] - sum(A[t, band] * y[band])) / A[t, t]
    return y.astype(float)


@pytest.mark.parametrize(
    ("order", "weight"), [(1, 1e18), (2, 1e14), (4, 1e20), (6, 1e18), (6, 1e50)]
)
def test_huge_weights_keep_their_digits(kernels, order, weight):
    x = np.cumsum(random_rows(1, 500) - 3, axis=1) + 1000
    out = solve(kernels, x, [0] * (order - 1) + [weight], margin=500)
    assert_allclose(out[0], tikhonov_to_many_digits(x[0], order, weight), rtol=0, atol=1e-6)


def test_mismatched_arrays_are_refused(kernels):
    x = random_rows(2, 10)
    with pytest.raises(ValueError, match="shape"):
        kernels.banded.solve_varying(x, np.empty((2, 9)), x, 1, 5)
    with pytest.raises(ValueError, match="order"):
        kernels.banded.solve_varying(x, np.empty((2, 10)), x, 7, 5)
