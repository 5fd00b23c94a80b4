"""Statistics of short stretches. For a centred window, each row is reflected at its ends."""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memcpy

from .flats cimport restore_runs
from .frames cimport allocate_planes, copy_mirrored, mean_blocks
from .lanes cimport check_shape
from .simd cimport LANES, lane, splat, vec, vload
from .sums cimport moving_sum
from .windows cimport HALF, TILE, means, medians

MEDIAN_HALF = HALF

cdef struct Trend:
    double rise  # from the mean of one span to that of the next
    double variance  # about the line through both means
    double slope
    double start


def median(const double[:, ::1] x):
    return _slide(x, HALF, True)


def mean(const double[:, ::1] x, Py_ssize_t half):
    return _slide(x, half, False)


def restore_flat_runs(
    const double[:, :] x, double[:, :] out, Py_ssize_t length, double factor=1.0
):
    cdef Py_ssize_t row, first = x.shape[1] - out.shape[1]
    if out.shape[0] != x.shape[0] or first < 0:
        raise ValueError("out must have the rows of x, and be no longer.")
    with nogil:
        for row in range(x.shape[0]):
            restore_runs(x[row], out[row], first, length, factor)


def block_means(const double[:, ::1] x, Py_ssize_t block):
    cdef Py_ssize_t row
    check_shape(&x.shape[0], x.shape[0], x.shape[1])
    if not 1 <= block <= x.shape[1]:
        raise ValueError(f"block must be from 1 to {x.shape[1]}, got {block}.")
    result = np.empty((x.shape[0], x.shape[1] // block))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            mean_blocks(&x[row, 0], block, out.shape[1], &out[row, 0])
    return result


def excess(
    const double[:, :] old, const double[:, :] new, const double[:, ::1] x, Py_ssize_t stride
):
    cdef Py_ssize_t row, k, n = x.shape[1]
    cdef double limit, change
    cdef double[:, ::1] out
    check_shape(old.shape, x.shape[0], 1)
    check_shape(new.shape, x.shape[0], new.shape[1])
    if stride < 1:
        raise ValueError(f"stride must be at least 1, got {stride}.")
    cdef Py_ssize_t n_steps = (n - 1) // stride
    result = None
    for row in range(x.shape[0]):
        limit, change = 0.0, old[row, 0] - new[row, 0]
        for k in range(n_steps):
            limit += fabs(x[row, (k + 1) * stride] - x[row, k * stride])
        limit /= max(1, n_steps)
        if fabs(change) > limit:
            if result is None:
                out = result = np.zeros((x.shape[0], 1))
            out[row, 0] = change - limit if change > 0 else change + limit
    return result


def continuation(const double[:, :] x, Py_ssize_t span, Py_ssize_t n):
    cdef Py_ssize_t row, t, stride, first = x.shape[1] - 3 * span
    cdef Trend slow, fast
    cdef double earlier, haste, start, slope
    cdef double* recent
    if not 1 <= span <= x.shape[1] // 3:
        raise ValueError(f"span must be from 1 to {x.shape[1] // 3}, got {span}.")
    owner = allocate_planes(&recent, &stride, 1, 3 * span, 0)
    cdef double* end = recent + 3 * span
    result = np.empty((x.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            for t in range(3 * span):
                recent[t] = x[row, first + t]
            slow, fast = _trend(end, span), _trend(end, (2 * span + 4) // 5)
            earlier = _mean(recent + span, span) - _mean(recent, span)
            haste = _share(slow.rise * slow.rise + earlier * earlier, slow.variance)
            start = (1 - haste) * slow.start + haste * fast.start
            slope = (1 - haste) * slow.slope + haste * fast.slope
            for t in range(n):
                out[row, t] = start + t * slope
    return result


cdef Trend _trend(const double* end, Py_ssize_t span) noexcept nogil:
    """From the two spans before `end`."""
    cdef double later = _mean(end - span, span)
    cdef Trend trend
    trend.rise = later - _mean(end - 2 * span, span)
    trend.slope = trend.rise / span
    trend.variance = _scatter(
        end - 2 * span, 2 * span, later + trend.slope * (0.5 - 1.5 * span), trend.slope
    )
    trend.slope *= _share(trend.rise * trend.rise, trend.variance)
    trend.start = later + trend.slope * (span + 1) / 2
    return trend


cdef double _mean(const double* x, Py_ssize_t n) noexcept nogil:
    cdef vec sums = splat(0.0)
    cdef double total = 0.0
    cdef Py_ssize_t t
    for t from 0 <= t <= n - LANES by LANES:
        sums = sums + vload(x + t)
    for t in range(n - n % LANES, n):
        total += x[t]
    for t in range(LANES):
        total += lane(sums, <int> t)
    return total / n


cdef double _scatter(const double* x, Py_ssize_t n, double start, double slope) noexcept nogil:
    """The mean square of `x` less a line."""
    cdef double squares[64]
    cdef double total = 0.0, error
    cdef Py_ssize_t first
    cdef int t, count
    for first from 0 <= first < n by 64:
        count = <int> min(64, n - first)
        for t in range(count):
            error = x[first + t] - (start + slope * first) - slope * t
            squares[t] = error * error
        total += count * _mean(squares, count)
    return total / n


cdef inline double _share(double square, double variance) noexcept nogil:
    return square / (square + 2 * variance + 1e-300)


cdef object _slide(const double[:, ::1] x, Py_ssize_t half, bint is_median):
    cdef Py_ssize_t row, start, size, stride, width = 2 * half + 1, n = x.shape[1]
    cdef double* values
    check_shape(&x.shape[0], x.shape[0], n)
    if half < 0:
        raise ValueError(f"half must not be negative, got {half}.")
    owner = allocate_planes(&values, &stride, 2, min(n, <Py_ssize_t> TILE) + 2 * half, 0)
    result = np.empty((x.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            for start from 0 <= start < n by TILE:
                size = min(<Py_ssize_t> TILE, n - start)
                if not is_median and half <= start <= n - TILE - half - LANES:  # no copy is needed
                    moving_sum(
                        &x[row, start - half], &out[row, start], size, width, 1.0 / width, values
                    )
                    continue
                copy_mirrored(&x[row, 0], n, start - half, start + size + half, values)
                if is_median:
                    medians(values, size)
                else:
                    means(values, size, half, values + stride)
                memcpy(&out[row, start], values, size * sizeof(double))
    return result
