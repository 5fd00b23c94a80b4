"""Statistics of short stretches. For a centred window, each row is reflected at its ends."""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memcpy

from .frames cimport allocate_planes, copy_mirrored, dot_frames
from .lanes cimport check_shape
from .simd cimport LANES, splat, vec, vload, vmax, vmin, vstore

cdef enum:
    HALF = 6
    TILE = 1024

MEDIAN_HALF = HALF

cdef struct Trend:
    double rise  # from the mean of one span to that of the next
    double variance  # about the line through both means
    double slope
    double start

# Turns `size + 2 * half` values into the statistics of their `size` windows, in place.
ctypedef void (*Statistic)(double* values, Py_ssize_t size, Py_ssize_t half) noexcept nogil


def median(const double[:, ::1] x):
    return _slide(x, HALF, _medians)


def mean(const double[:, ::1] x, Py_ssize_t half):
    return _slide(x, half, _means)


def spread(const double[:, ::1] x, Py_ssize_t half):
    return _slide(x, half, _spreads)


def block_means(const double[:, ::1] x, Py_ssize_t block):
    cdef Py_ssize_t row
    cdef double* target
    check_shape(&x.shape[0], x.shape[0], x.shape[1])
    if not 1 <= block <= x.shape[1]:
        raise ValueError(f"block must be from 1 to {x.shape[1]}, got {block}.")
    cdef const double[::1] weights = np.full(block, 1.0 / block)
    result = np.empty((x.shape[0], x.shape[1] // block))
    cdef double[:, ::1] means = result
    with nogil:
        for row in range(x.shape[0]):
            target = &means[row, 0]
            dot_frames(&x[row, 0], block, block, means.shape[1], 1, &weights[0], &target)
    return result


def continuation(const double[:, :] x, Py_ssize_t span, Py_ssize_t n):
    cdef Py_ssize_t row, t, stop = x.shape[1]
    cdef Trend slow, fast
    cdef double earlier, haste
    if not 1 <= span <= stop // 3:
        raise ValueError(f"span must be from 1 to {stop // 3}, got {span}.")
    result = np.empty((x.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            slow, fast = _trend(x, row, stop, span), _trend(x, row, stop, (2 * span + 4) // 5)
            earlier = _trend(x, row, stop - span, span).rise
            haste = _share(slow.rise * slow.rise + earlier * earlier, slow.variance)
            for t in range(n):
                out[row, t] = (1 - haste) * (slow.start + t * slow.slope)
                out[row, t] += haste * (fast.start + t * fast.slope)
    return result


cdef Trend _trend(
    const double[:, :] x, Py_ssize_t row, Py_ssize_t stop, Py_ssize_t span
) noexcept nogil:
    """From the two spans before `stop`."""
    cdef Py_ssize_t t, first = stop - 2 * span
    cdef double earlier = 0.0, later = 0.0, scatter = 0.0, error
    cdef Trend trend
    for t in range(first, first + span):
        earlier += x[row, t]
        later += x[row, t + span]
    trend.rise, later = (later - earlier) / span, later / span
    trend.slope = trend.rise / span
    for t in range(2 * span):
        error = x[row, first + t] - later - trend.slope * (t + 0.5 - 1.5 * span)
        scatter += error * error
    trend.variance = scatter / (2 * span)
    trend.slope *= _share(trend.rise * trend.rise, trend.variance)
    trend.start = later + trend.slope * (span + 1) / 2
    return trend


cdef inline double _share(double square, double variance) noexcept nogil:
    return square / (square + 2 * variance + 1e-300)


cdef void _medians(double* values, Py_ssize_t size, Py_ssize_t half) noexcept nogil:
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


cdef void _means(double* values, Py_ssize_t size, Py_ssize_t half) noexcept nogil:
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


cdef void _spreads(double* values, Py_ssize_t size, Py_ssize_t half) noexcept nogil:
    cdef vec value, lowest, highest
    cdef Py_ssize_t t, k
    for t from 0 <= t < size by LANES:
        lowest = highest = vload(values + t)
        for k in range(1, 2 * half + 1):
            value = vload(values + t + k)
            lowest, highest = vmin(lowest, value), vmax(highest, value)
        vstore(values + t, highest - lowest)


cdef object _slide(const double[:, ::1] x, Py_ssize_t half, Statistic statistic):
    cdef Py_ssize_t row, tile, start, size, stride, n = x.shape[1]
    cdef double* values
    check_shape(&x.shape[0], x.shape[0], n)
    if half < 0:
        raise ValueError(f"half must not be negative, got {half}.")
    owner = allocate_planes(&values, &stride, 1, min(n, <Py_ssize_t> TILE) + 2 * half, 0)
    result = np.empty((x.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            for tile in range((n + TILE - 1) // TILE):
                start = tile * TILE
                size = min(<Py_ssize_t> TILE, n - start)
                copy_mirrored(&x[row, 0], n, start - half, start + size + half, values)
                statistic(values, size, half)
                memcpy(&out[row, start], values, size * sizeof(double))
    return result
