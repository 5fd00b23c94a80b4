import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal


@given(st.integers(1, 100), st.integers(1, 20))
def test_mean_square_matches_its_equation(kernels, n, hop):
    x = np.random.default_rng(n).normal(size=(3, n))
    expected = [np.mean(x[:, start : start + hop] ** 2, axis=1) for start in range(0, n, hop)]
    assert_allclose(kernels.envelopes.mean_square(x, hop).T, expected)


@given(st.integers(1, 100), st.integers(1, 20))
def test_middles_match_their_equation(kernels, n, hop):
    x = np.random.default_rng(n).normal(size=n)
    expected = x.take(np.arange(0, n, hop) + hop // 2, mode="clip")
    assert_array_equal(kernels.envelopes.middles(x, hop), expected)


@given(st.integers(1, 100), st.integers(1, 20))
def test_mix_matches_its_equation(kernels, n, hop):
    rng = np.random.default_rng(n)
    middles = np.arange(0, n, hop) + hop // 2
    x, gains = rng.normal(size=(3, n)), rng.random((3, len(middles)))
    smooth = [np.interp(np.arange(n), middles, row) for row in gains]
    assert_allclose(kernels.envelopes.mix(x, gains, hop), np.sum(smooth * x, axis=0), atol=1e-12)


@given(st.integers(1, 100), st.integers(1, 20))
def test_interpolate_matches_its_equation(kernels, n, hop):
    middles = np.arange(0, n, hop) + hop // 2
    values = np.random.default_rng(n).normal(size=len(middles))
    expected = np.interp(np.arange(n), middles, values)
    assert_allclose(kernels.envelopes.interpolate(values, hop, n), expected, atol=1e-12)


def test_mismatched_arrays_are_refused(kernels):
    with pytest.raises(ValueError, match="shape"):
        kernels.envelopes.mix(np.ones((2, 9)), np.ones((2, 2)), 4)
    with pytest.raises(ValueError, match="hop"):
        kernels.envelopes.mean_square(np.ones((2, 9)), 0)
    with pytest.raises(ValueError, match="each block"):
        kernels.envelopes.interpolate(np.ones(2), 4, 9)
