import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose


def forecast(x, block, n_past, order, n_ahead, loading):
    means = x[len(x) - n_past * block :].reshape(n_past, block).mean(axis=1)
    forward = backward = known = means - means.mean()
    a, floor = np.ones(1), 2 * loading * known @ known
    for _ in range(order):
        forward, backward = forward[1:], backward[:-1]
        reflection = -2 * forward @ backward / (forward @ forward + backward @ backward + floor)
        forward, backward = forward + reflection * backward, backward + reflection * forward
        a = np.r_[a, 0] + reflection * np.r_[0, a[::-1]]
    for _ in range(n_ahead):
        known = np.append(known, -a[1:] @ known[: -order - 1 : -1])
    return np.repeat(known[n_past:] + means.mean(), block)


@given(
    block=st.integers(1, 40),
    order=st.integers(1, 20),
    more=st.integers(1, 90),
    n_ahead=st.integers(0, 15),
)
def test_forecast(kernels, block, order, more, n_ahead):
    x = np.random.default_rng(more).normal(size=(2, (order + more) * block + 7)).cumsum(axis=1)
    settings = block, order + more, order, n_ahead, 1e-4
    assert_allclose(
        kernels.prediction.forecast(x, *settings),
        [forecast(row, *settings) for row in x],
        atol=1e-8,
    )


def test_a_tone_goes_on_and_a_constant_stays(kernels):
    x = np.stack([5 + np.sin(np.arange(135) / 5), np.full(135, 7.3)])
    assert_allclose(
        kernels.prediction.forecast(x[:, :120].copy(), 1, 120, 20, 15, 1e-4), x[:, 120:], atol=0.05
    )


@pytest.mark.parametrize(
    "sizes", [(0, 5, 2, 1), (3, 4, 2, 1), (1, 5, 5, 1), (1, 5, 0, 1), (1, 5, 2, -1)]
)
def test_sizes_that_would_leave_the_array_are_refused(kernels, sizes):
    with pytest.raises(ValueError, match="must"):
        kernels.prediction.forecast(np.ones((1, 10)), *sizes, 0.0)
