"""Statistics of short stretches. For a centred window, each row is reflected at its ends."""

import numpy as np

from libc.math cimport fabs
from libc.string cimport memcpy

from .flats cimport restore_runs
from .frames cimport allocate_planes, dot_frames
from .lanes cimport check_shape
from .rounding cimport ROUNDING
from .simd cimport LANES, lane, splat, vabs, vec, vload, vmax, vmin, vstore, where_less
from .windows cimport HALF, TILE, Statistic, means, medians, slide

MEDIAN_HALF = HALF

cdef struct Trend:
    double rise  # from the mean of one span to that of the next
    double variance  # about the line through both means
    double slope
    double start

cdef struct Range:
    vec low
    vec high

cdef struct Ranges:  # of the stretches that start at each sample
    double* low
    double* high


def median(const double[:, ::1] x):
    return _slide(x, HALF, medians)


def mean(const double[:, ::1] x, Py_ssize_t half):
    return _slide(x, half, means)


def restore_flat_runs(
    const double[:, :] x, double[:, :] out, Py_ssize_t length, double factor=1.0
):
    cdef Py_ssize_t row, first = x.shape[1] - out.shape[1]
    if out.shape[0] != x.shape[0] or first < 0:
        raise ValueError("out must have the rows of x, and be no longer.")
    with nogil:
        for row in range(x.shape[0]):
            restore_runs(x[row], out[row], first, length, factor)


def separation(const double[:, ::1] x, Py_ssize_t guard, Py_ssize_t side, Py_ssize_t flat):
    cdef Py_ssize_t row, t, k, start, size, stride, n = x.shape[1], margin = guard + side
    cdef double* values
    cdef Range left, right
    cdef vec floor, rise, fall, spread
    check_shape(&x.shape[0], x.shape[0], n)
    if guard < 0 or not 1 <= flat <= side:
        raise ValueError("guard must not be negative, and flat must be from 1 to side.")
    owner = allocate_planes(&values, &stride, 6, min(n, <Py_ssize_t> TILE) + 2 * margin, side)
    cdef double* ratios = values + stride
    cdef Ranges near = Ranges(values + 2 * stride, values + 3 * stride)
    cdef Ranges whole = Ranges(values + 4 * stride, values + 5 * stride)
    result = np.empty((x.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            for start from 0 <= start < n by TILE:
                size = min(<Py_ssize_t> TILE, n - start)
                _read_padded(&x[row, 0], n, start - margin, start + size + margin, values)
                _widen(Ranges(values, values), 1, flat, size + 2 * margin, near)
                _widen(near, flat, side, size + 2 * margin, whole)
                for t from 0 <= t < size by LANES:
                    left = _side(values + t + side - 1, near, t + side - flat, whole, t)
                    k = t + margin + guard
                    right = _side(values + k, near, k, whole, k)
                    floor = ROUNDING * (vabs(left.low) + vabs(right.low))
                    rise = vmax(right.low - left.high - floor, splat(0.0))
                    fall = vmax(left.low - right.high - floor, splat(0.0))
                    spread = vmax(left.high - left.low, right.high - right.low)
                    vstore(ratios + t, (rise - fall) / (rise + fall + spread + 1e-300))
                memcpy(&out[row, start], ratios, size * sizeof(double))
    return result


cdef void _read_padded(
    const double* x, Py_ssize_t n, Py_ssize_t start, Py_ssize_t stop, double* out
) noexcept nogil:
    """So that a side that passes an end spans everything."""
    cdef Py_ssize_t t, first = max(start, 0), last = min(stop, n)
    for t in range(first - start):
        out[first - start - 1 - t] = 1e290 if t % 2 else -1e290
    memcpy(out + first - start, x + first, (last - first) * sizeof(double))
    for t in range(stop - last):
        out[last - start + t] = 1e290 if t % 2 else -1e290


cdef void _widen(
    Ranges x, Py_ssize_t width, Py_ssize_t wanted, Py_ssize_t n, Ranges out
) noexcept nogil:
    """From the ranges of `width` samples to those of `wanted`, at most doubling in each pass."""
    cdef Py_ssize_t t, more
    while True:
        more = min(width, wanted - width)
        for t from 0 <= t < n by LANES:
            vstore(out.low + t, vmin(vload(x.low + t), vload(x.low + t + more)))
            vstore(out.high + t, vmax(vload(x.high + t), vload(x.high + t + more)))
        x, width = out, width + more
        if width == wanted:
            return


cdef inline Range _side(
    const double* nearest, Ranges near, Py_ssize_t i, Ranges whole, Py_ssize_t j
) noexcept nogil:
    cdef vec first = vload(nearest), zero = splat(0.0)
    cdef vec excess = vload(near.high + i) - vload(near.low + i) - ROUNDING * vabs(first)
    return Range(
        where_less(zero, excess, vload(whole.low + j), first),
        where_less(zero, excess, vload(whole.high + j), first),
    )


def block_means(const double[:, ::1] x, Py_ssize_t block):
    cdef Py_ssize_t row, t, stride
    cdef double* target
    cdef double* weights
    check_shape(&x.shape[0], x.shape[0], x.shape[1])
    if not 1 <= block <= x.shape[1]:
        raise ValueError(f"block must be from 1 to {x.shape[1]}, got {block}.")
    owner = allocate_planes(&weights, &stride, 1, block, 0)
    for t in range(block):
        weights[t] = 1.0 / block
    result = np.empty((x.shape[0], x.shape[1] // block))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            target = &out[row, 0]
            dot_frames(&x[row, 0], block, block, out.shape[1], 1, weights, &target)
    return result


def mean_step(const double[:, ::1] x, Py_ssize_t stride):
    cdef Py_ssize_t row, k, n = x.shape[1]
    if stride < 1:
        raise ValueError(f"stride must be at least 1, got {stride}.")
    cdef Py_ssize_t n_steps = (n - 1) // stride
    result = np.zeros((x.shape[0], 1))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            for k in range(n_steps):
                out[row, 0] += fabs(x[row, (k + 1) * stride] - x[row, k * stride]) / n_steps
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


cdef object _slide(const double[:, ::1] x, Py_ssize_t half, Statistic statistic):
    cdef Py_ssize_t row, stride, n = x.shape[1]
    cdef double* values
    check_shape(&x.shape[0], x.shape[0], n)
    if half < 0:
        raise ValueError(f"half must not be negative, got {half}.")
    owner = allocate_planes(&values, &stride, 1, min(n, <Py_ssize_t> TILE) + 2 * half, 0)
    result = np.empty((x.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            slide(statistic, half, &x[row, 0], n, &out[row, 0], values)
    return result
