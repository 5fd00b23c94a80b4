import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

from ecgsk._engine.overlap import cut, windows


@given(*[st.integers(1, 500)] * 2, *[st.integers(0, 40)] * 2, st.integers(1, 9), st.floats(0, 0.99))
def test_pieces_cover_a_span_once_and_read_their_margins(n, size, before, after, grid, share):
    time, span = np.arange(n), slice(int(share * n), n)
    pieces = cut(n, size, before, after, grid, span)
    assert_array_equal(np.concatenate([time[p.read][p.keep] for p in pieces]), time[span])
    for read, write in pieces:
        assert read.start % grid == 0
        assert read.start <= max(0, write.start - before)
        assert read.stop == min(n, write.stop + after)
        assert write.stop - write.start < max(size, 2 * before) + grid


@given(
    edges=st.lists(st.integers(0, 50)).map(sorted),
    spans=st.lists(st.tuples(st.integers(0, 49), st.integers(1, 50))).map(sorted),
)
def test_windows_are_slices_of_the_whole(edges, spans):
    whole = np.arange(100.0).reshape(2, 50)
    spans = [slice(start, min(50, start + size)) for start, size in spans]
    for span, window in zip(spans, windows(np.split(whole, edges, axis=1), spans), strict=True):
        assert_array_equal(window, whole[:, span])
