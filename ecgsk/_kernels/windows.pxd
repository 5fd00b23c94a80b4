"""Statistics of centred windows. A row is reflected at its ends."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from .frames cimport copy_mirrored
from .simd cimport LANES, splat, vec, vload, vmax, vmin, vstore

cdef enum:
    HALF = 6  # of the median's window
    TILE = 1024
    BATCH = 256

# Turns `size + 2 * half` values into the statistics of their `size` windows, in place.
ctypedef void (*Statistic)(double* values, Py_ssize_t size, Py_ssize_t half) noexcept nogil


cdef inline void slide(
    Statistic statistic, Py_ssize_t half, const double* x, Py_ssize_t n, double* out, double* scratch
) noexcept nogil:
    """`scratch` holds a tile with its margins, and two vectors more."""
    cdef Py_ssize_t start, size
    for start from 0 <= start < n by TILE:
        size = min(<Py_ssize_t> TILE, n - start)
        copy_mirrored(x, n, start - half, start + size + half, scratch)
        statistic(scratch, size, half)
        memcpy(out + start, scratch, size * sizeof(double))


cdef inline void medians(double* values, Py_ssize_t size, Py_ssize_t half) noexcept nogil:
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


cdef inline void means(double* values, Py_ssize_t size, Py_ssize_t half) noexcept nogil:
    """From sums of 1, 2, 4... values: a running sum would carry one huge value's rounding for good.

    A window is made of one such span for each binary digit of its width.
    """
    cdef double totals[TILE]
    cdef Py_ssize_t t, span = 1, covered = 1, width = 2 * half + 1
    cdef vec total
    if half <= 3:  # one pass is quicker
        for t from 0 <= t < size by LANES:
            total = vload(values + t)
            for span in range(1, width):
                total += vload(values + t + span)
            vstore(values + t, total * (1.0 / width))
        return
    for t from 0 <= t < size by LANES:
        vstore(totals + t, vload(values + t))
    while covered < width:
        for t from 0 <= t < size + width - 2 * span by LANES:
            vstore(values + t, vload(values + t) + vload(values + t + span))
        span *= 2
        if width & span:
            for t from 0 <= t < size by LANES:
                vstore(totals + t, vload(totals + t) + vload(values + t + covered))
            covered += span
    for t from 0 <= t < size by LANES:
        vstore(values + t, vload(totals + t) * (1.0 / width))
