"""Statistics of centred windows. Each overwrites a tile and its margins with the results."""

from libc.math cimport INFINITY

from .simd cimport LANES, splat, vec, vload, vmax, vmin, vstore
from .sums cimport moving_sum

cdef enum:
    HALF = 6  # of the median's window
    TILE = 1024
    BATCH = 256


cdef inline void medians(double* values, Py_ssize_t size) noexcept nogil:
    """A window is two runs of six about its centre. Each run is sorted once, and serves twice."""
    cdef double runs[HALF][BATCH + 8 + 2 * LANES]
    cdef vec ranks[HALF]
    cdef vec low, high, first, second
    cdef Py_ssize_t t, start, count
    cdef int i
    for start from 0 <= start < size by BATCH:
        count = min(<Py_ssize_t> BATCH, size - start)
        for t from 0 <= t < count + HALF + LANES by LANES:
            for i in range(HALF):
                ranks[i] = vload(values + t + i)
            _sort_six(ranks)
            for i in range(HALF):
                vstore(runs[i] + t, ranks[i])
        for t from 0 <= t < count by LANES:
            low, high = splat(-INFINITY), splat(INFINITY)
            for i in range(HALF):  # they become the two in the middle of the twelve
                first, second = vload(runs[i] + t), vload(runs[HALF - 1 - i] + t + HALF + 1)
                low, high = vmax(low, vmin(first, second)), vmin(high, vmax(first, second))
            vstore(values + t, vmin(vmax(vload(values + t + HALF), low), high))
        values += BATCH


cdef inline void _sort_six(vec* v) noexcept nogil:
    """Each three, and then the two merged."""
    cdef int i
    for i in range(0, 6, 3):
        _order(v + i, 1, 2)
        _order(v + i, 0, 2)
        _order(v + i, 0, 1)
    for i in range(3):
        _order(v, i, i + 3)
    _order(v, 2, 4)
    _order(v, 1, 3)
    _order(v, 2, 3)


cdef inline void _order(vec* v, int i, int j) noexcept nogil:
    v[i], v[j] = vmin(v[i], v[j]), vmax(v[i], v[j])


cdef inline void means(
    double* values, Py_ssize_t size, Py_ssize_t half, double* scratch
) noexcept nogil:
    moving_sum(values, values, size, 2 * half + 1, 1.0 / (2 * half + 1), scratch)
