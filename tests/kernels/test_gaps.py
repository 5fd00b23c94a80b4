import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from .strategies import AROUND_LANES, rows


def test_every_position_is_looked_at(kernels):
    for n in AROUND_LANES:
        x = np.full((1, n), 1e140)
        assert not kernels.gaps.has_gaps(x)
        for position in np.eye(n, dtype=bool):
            assert kernels.gaps.has_gaps(np.where(position, np.nan, x))
            with pytest.raises(ValueError, match="infinity"):
                kernels.gaps.has_gaps(np.where(position, -np.inf, x * np.nan))
            with pytest.raises(ValueError, match="too large"):
                kernels.gaps.has_gaps(np.where(position, -2e140, np.ones_like(x)))


@given(x=rows(300), share=st.floats(0, 1))
def test_a_bridge_fills_the_gaps_and_nothing_else(kernels, x, share):
    missing = np.random.default_rng(0).random(x.shape) < share
    filled = kernels.gaps.bridge(np.where(missing, np.nan, x), 10, 3.0, 30.0)
    assert np.isfinite(filled).all()
    assert_array_equal(filled[~missing], x[~missing])


def test_a_short_gap_becomes_a_line(kernels):
    filled = kernels.gaps.bridge(np.array([[9, 0, np.nan, np.nan, 3, 9]]), 10, 3.0, 30.0)
    assert_allclose(filled, [[9, 0, 1, 2, 3, 9]])


def test_a_long_gap_fades_to_the_levels_and_ramps_between_them(kernels):
    x = np.r_[np.ones(9), 11, np.full(199, np.nan), np.full(10, 5.0)]
    t = np.arange(1, 200)
    expected = np.interp(t, [85, 115], [2, 5]) + 9 * (1 - t / 200) * np.exp(-t / 3)
    assert_allclose(kernels.gaps.bridge(x[None], 10, 3.0, 30.0)[0, 10:-10], expected)


def test_a_gap_at_an_end_holds_the_level(kernels):
    x = np.r_[np.full(200, np.nan), 1, 3, np.full(200, np.nan)]
    assert_allclose(kernels.gaps.bridge(x[None], 10, 3.0, 30.0)[0, [0, -1]], 2)
