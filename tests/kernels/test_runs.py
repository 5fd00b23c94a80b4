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


def plain_plateaus(x, first, least, group, near, steep, far):
    stride, found = least // 2, []
    for probe in range(first % stride, len(x), stride):
        begin = probe - (probe - first) % (group * stride)
        probes = begin + stride * np.arange(-group, 2 * group)
        values = x[probes[(probes >= 0) & (probes < len(x))]]
        if np.isnan(x[probe]):
            continue
        low, high = np.nanmin(values), np.nanmax(values)
        level = high if x[probe] > (low + high) / 2 else low
        if abs(level - np.nanmean(values)) <= far * (high - low):
            continue
        distances, last = np.abs(x - level) / (high - low), min(len(x), probe + 2 * group * stride)
        outside = np.r_[-1, np.flatnonzero(~(distances[:last] < near)), last]
        start, stop = outside[outside <= probe].max() + 1, outside[outside >= probe].min()
        before, after = distances[max(0, start - least) : start], distances[stop : stop + least]
        is_steep = (
            sum([(before > steep).any(), (after > steep).any(), stop - start >= 2 * least]) > 1
        )
        if is_steep and probe - start < least <= stop - start:
            found.append([start, stop])
    return found


@given(
    st.lists(st.tuples(st.sampled_from([0, 1, 9, 50, 99, 100, np.nan]), st.integers(1, 12))),
    st.integers(2, 7),
    st.integers(-2, 0),
)
def test_plateaus_are_as_stated(kernels, parts, least, first):
    x = np.array([value for value, length in parts for _ in range(length)], float)
    settings = first, least, 3, 0.02131, 0.1313, 0.2137
    found = kernels.runs.plateaus(np.stack([x, -x]), *settings)
    assert found.tolist() == [[row, *run] for row in (0, 1) for run in plain_plateaus(x, *settings)]
