"""Statistics of centred windows. A row is reflected at its ends."""

from libc.string cimport memcpy

from .frames cimport copy_mirrored
from .simd cimport LANES, vec, vload, vmax, vmin, vstore

cdef enum:
    HALF = 6  # of the median's window
    TILE = 1024

# Turns `size + 2 * half` values into the statistics of their `size` windows, in place.
ctypedef void (*Statistic)(double* values, Py_ssize_t size, Py_ssize_t half) noexcept nogil


cdef inline void slide(
    Statistic statistic, Py_ssize_t half, const double* x, Py_ssize_t n, double* out, double* scratch
) noexcept nogil:
    """`scratch` holds a tile with its margins, and a vector more."""
    cdef Py_ssize_t start, size
    for start from 0 <= start < n by TILE:
        size = min(<Py_ssize_t> TILE, n - start)
        copy_mirrored(x, n, start - half, start + size + half, scratch)
        statistic(scratch, size, half)
        memcpy(out + start, scratch, size * sizeof(double))


cdef inline void medians(double* values, Py_ssize_t size, Py_ssize_t half) noexcept nogil:
    """An insertion sort of only the ranks that can still become the middle, in registers."""
    cdef vec ranks[HALF + 1]
    cdef vec value
    cdef Py_ssize_t t
    cdef int i, k
    for t from 0 <= t < size by LANES:
        for k in range(HALF + 1):
            value = vload(values + t + k)
            for i in range(k):
                ranks[i], value = vmin(ranks[i], value), vmax(ranks[i], value)
            ranks[k] = value
        for k in range(1, HALF + 1):
            value = vload(values + t + HALF + k)
            for i in range(HALF, 0, -1):
                if i >= k:  # with fixed bounds, the compiler unrolls the loops
                    ranks[i] = vmin(ranks[i], vmax(ranks[i - 1], value))
        vstore(values + t, ranks[HALF])


cdef inline void means(double* values, Py_ssize_t size, Py_ssize_t half) noexcept nogil:
    """From sums of 1, 2, 4... values: a running sum would carry one huge value's rounding for good.

    A window is made of one such span for each binary digit of its width.
    """
    cdef double totals[TILE]
    cdef Py_ssize_t t, span = 1, covered = 1, width = 2 * half + 1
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
