"""Inputs that fall on both sides of every lane and window boundary."""

import numpy as np
from hypothesis import strategies as st

AROUND_LANES = [*range(1, 19), 31, 32, 33, 63, 64, 65]


def random_rows(n_rows, n_times, seed=0):
    return np.random.default_rng(seed).normal(3, 1, (n_rows, n_times))


def rows(longest):
    return st.builds(random_rows, st.integers(1, 17), st.integers(1, longest), st.integers(0, 99))
