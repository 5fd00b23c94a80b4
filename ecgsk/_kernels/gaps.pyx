"""Finding and bridging runs of NaN."""

import numpy as np

from libc.math cimport exp, fabs, isinf, isnan

from .rounding cimport LARGEST
from .simd cimport LANES, lane, splat, vabs, vec, vload


def has_gaps(const double[:, ::1] x):
    cdef Py_ssize_t t, n = x.shape[0] * x.shape[1]
    cdef bint gaps = False
    cdef double largest = 0.0
    if n == 0:
        return False
    cdef const double* values = &x[0, 0]
    with nogil:
        if not _total_size(values, n) <= LARGEST:
            for t in range(n):
                gaps |= isnan(values[t]) != 0
                if fabs(values[t]) > largest:
                    largest = fabs(values[t])
    if isinf(largest):
        raise ValueError(
            "The input contains infinity. If those samples are missing, set them to NaN, "
            "which marks a gap."
        )
    if largest > LARGEST:
        raise ValueError(
            f"The input contains a value of size {largest:.3g}, too large to square. If it stands "
            "for a missing sample, set it to NaN. Otherwise use a larger unit."
        )
    return gaps


cdef double _total_size(const double* x, Py_ssize_t n) noexcept nogil:
    """The sum of the absolute values, which NaN survives."""
    cdef vec sums[4]
    cdef double total = 0.0
    cdef Py_ssize_t k, t, stride = 4 * LANES
    cdef int i
    for i in range(4):
        sums[i] = splat(0.0)
    for k in range(n // stride):
        for i in range(4):
            sums[i] += vabs(vload(x + k * stride + i * LANES))
    for t in range(n - n % stride, n):
        total += fabs(x[t])
    for i in range(LANES):
        total += lane(sums[0] + sums[1] + sums[2] + sums[3], i)
    return total


def bridge(const double[:, ::1] x, Py_ssize_t span, double decay, double ramp):
    filled_array = np.array(x)
    cdef double[:, ::1] filled = filled_array
    cdef Py_ssize_t row, start, stop, n = x.shape[1]
    with nogil:
        for row in range(x.shape[0]):
            start = 0
            while start < n:
                stop = start
                while stop < n and isnan(x[row, stop]):
                    stop += 1
                if stop > start:
                    _bridge(&x[row, 0], &filled[row, 0], n, start, stop, span, decay, ramp)
                start = stop + 1
    return filled_array


cdef double _level(const double* x, Py_ssize_t start, Py_ssize_t stop) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t t, count = 0
    for t in range(start, stop):
        if not isnan(x[t]):
            total += x[t]
            count += 1
    return total / count


cdef void _bridge(
    const double* x, double* filled, Py_ssize_t n, Py_ssize_t start, Py_ssize_t stop,
    Py_ssize_t span, double decay, double ramp,
) noexcept nogil:
    cdef double left = 0.0, right = 0.0, left_level = 0.0, right_level = 0.0, share
    cdef double width = stop - start + 1
    cdef Py_ssize_t t
    if start > 0 and stop < n and width <= decay:
        for t in range(start, stop):
            filled[t] = x[start - 1] + (x[stop] - x[start - 1]) * (t - start + 1) / width
        return

    if start > 0:
        left, left_level = x[start - 1], _level(x, max(0, start - span), start)
    if stop < n:
        right, right_level = x[stop], _level(x, stop, min(n, stop + span))
    if start == 0:
        left = left_level = right_level
    if stop == n:
        right = right_level = left_level
    for t in range(start, stop):
        share = 0.5 + (t - start + 1 - width / 2) / min(width, ramp)
        filled[t] = (
            left_level
            + (right_level - left_level) * min(1.0, max(0.0, share))
            + (left - left_level) * _fade(t - start + 1, width, decay)
            + (right - right_level) * _fade(stop - t, width, decay)
        )


cdef inline double _fade(double distance, double width, double decay) noexcept nogil:
    """From 1 at one edge of the gap to 0 at the other."""
    return (1.0 - distance / width) * exp(-distance / decay) if distance < 40 * decay else 0.0
