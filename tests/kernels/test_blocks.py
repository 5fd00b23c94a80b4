import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

LIMITS = 1e-6, 1e5
solvers = pytest.mark.parametrize("spectral", [True, False], ids=["spectral", "banded"])


def smooth_block(x, left, right, order, weight):
    """Equation 11 of Sameni (2017). Returns the fit, and its differences with the ties."""
    whole = np.diff(np.eye(len(left) + len(x) + len(right)), order, axis=0)
    D, b = whole[:, len(left) : len(left) + len(x)], whole @ np.r_[left, 0 * x, right]
    root = np.sqrt(weight)
    y = np.linalg.lstsq(np.r_[np.eye(len(x)), root * D], np.r_[x, -root * b])[0]
    return y, D @ y + b


def rms(x):
    return np.sqrt(np.mean(x**2))


@st.composite
def cases(draw):
    order = draw(st.integers(1, 6))
    shape = draw(st.tuples(st.integers(0, order), st.integers(1, 30), st.integers(0, order)))
    return order, shape, draw(st.integers(1, 5)), np.random.default_rng(draw(st.integers(0, 99)))


def each_case(test):
    return settings(max_examples=12)(given(case=cases())(test))


def run(kernels, case, rule, spectral):
    """Each block's goal, its weight, and its problem as a function of the weight."""
    order, (n_left, size, n_right), n_blocks, rng = case
    starts = n_left + size * np.arange(n_blocks)
    x, ties = 7 + rng.normal(size=(2, 2, starts[-1] + size + n_right))
    out, goals = np.full(x.shape, np.nan), 10 ** rng.uniform(-1.5, 1, (2, n_blocks))
    code = kernels.blocks.RULES[rule]
    weights = kernels.blocks.smooth(
        x, ties, out, starts, case[1], order, code, goals, LIMITS, spectral
    )
    assert np.isnan(out).sum() == 2 * (n_left + n_right)
    for (row, k), weight in np.ndenumerate(weights):
        start, stop = starts[k], starts[k] + size
        block = x[row, start:stop]
        left, right = ties[row, start - n_left : start], ties[row, stop : stop + n_right]

        def solve(weight, block=block, left=left, right=right):
            y, differences = smooth_block(block, left, right, order, weight)
            return block - y, differences

        assert_allclose(out[row, start:stop], block - solve(weight)[0], atol=1e-6)
        if n_left + size + n_right > order:
            yield goals[row, k], weight, solve


@solvers
@each_case
def test_a_given_weight(kernels, spectral, case):
    for goal, weight, _ in run(kernels, case, "fixed", spectral):
        assert weight == goal


@solvers
@pytest.mark.parametrize("rule", ["misfit", "roughness"])
@each_case
def test_a_bound_is_met_as_nearly_as_the_limits_allow(kernels, rule, spectral, case):
    which = ["misfit", "roughness"].index(rule)
    for goal, weight, solve in run(kernels, case, rule, spectral):
        within_reach = sorted(rms(solve(limit)[which]) for limit in LIMITS)
        assert_allclose(rms(solve(weight)[which]), np.clip(goal, *within_reach), rtol=1e-5)


@solvers
@each_case
def test_the_corner_has_the_least_sum_of_norms(kernels, spectral, case):
    for _, weight, solve in run(kernels, case, "corner", spectral):
        near = np.clip(weight * np.array([1, 0.9, 1.1]), *LIMITS)
        here, *beside = [sum(map(np.linalg.norm, solve(own))) for own in near]
        assert here <= min(beside) + 1e-8


@solvers
@pytest.mark.parametrize("rule", ["misfit", "roughness", "corner"])
@pytest.mark.parametrize("goal", [0.0, 1.0])
def test_a_flat_block_stays_flat(kernels, spectral, rule, goal):
    x, out, code = np.full((1, 24), 3.3), np.full((1, 24), 3.3), kernels.blocks.RULES[rule]
    goals, starts = np.array([[goal]]), np.array([2])
    weights = kernels.blocks.smooth(x, x, out, starts, (2, 20, 2), 2, code, goals, LIMITS, spectral)
    assert_array_equal(out, x)
    assert LIMITS[0] <= weights.item() <= LIMITS[1]


@pytest.mark.parametrize(("start", "shape"), [(1, (2, 5, 0)), (4, (0, 5, 2)), (3, (3, 2, 0))])
def test_a_block_outside_the_row_is_refused(kernels, start, shape):
    x, goals = np.zeros((1, 10)), np.ones((1, 1))
    with pytest.raises(ValueError, match=r"not within|more ties"):
        kernels.blocks.smooth(x, x, x.copy(), np.array([start]), shape, 2, 0, goals, LIMITS, True)
