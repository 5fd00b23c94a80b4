import itertools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st


@given(
    st.lists(st.tuples(st.sampled_from([0, 1, 2, np.nan]), st.integers(1, 9))), st.integers(2, 9)
)
def test_finds_every_run_that_is_long_enough(kernels, parts, least):
    x = np.array([value for value, length in parts for _ in range(length)], float)
    edges = [0, *(1 + np.flatnonzero(np.diff(x) != 0)), len(x)]
    runs = [[start, stop] for start, stop in itertools.pairwise(edges) if stop - start >= least]
    found = kernels.runs.constant_runs(np.stack([x, -x]), least, 0.0)
    assert found.tolist() == [[row, *run] for row in range(2) for run in runs]


def test_the_tolerance_is_relative(kernels):
    x = np.array([[1e6, 1e6 + 1e-7, 1e6, 1e-9, 2e-9, 1e-9]])
    assert kernels.runs.constant_runs(x, 3, 1e-11).tolist() == [[0, 0, 3]]
