"""Non-local means: aligns pairs of patches, and averages shifted stretches of a signal."""

import numpy as np

from libc.math cimport floor, isfinite
from libc.string cimport memcpy

from .frames cimport allocate_planes
from .simd cimport LANES, splat, vec, vload, vmax, vmin, vstore


def align(
    const double[:, ::1] patches,
    const Py_ssize_t[::1] first,
    const Py_ssize_t[::1] second,
    Py_ssize_t max_shift,
):
    cdef Py_ssize_t n_pairs = first.shape[0], width = patches.shape[1]
    cdef Py_ssize_t pair, k, t, stride, size = width - 2 * max_shift, n_shifts = 2 * max_shift + 1
    cdef const double* fixed
    cdef const double* moving
    cdef double* rows
    cdef double* costs
    cdef vec total, difference
    if max_shift < 0 or size < 1 or second.shape[0] != n_pairs:
        raise ValueError("Expected as many first as second rows, wider than twice max_shift.")
    for pair in range(n_pairs):
        if not (0 <= first[pair] < patches.shape[0] and 0 <= second[pair] < patches.shape[0]):
            raise ValueError(f"Pair {pair} names a row that does not exist.")
    # A copy with room after each row, as the shifts are tried a whole vector at a time.
    owner = allocate_planes(&costs, &stride, 1 + patches.shape[0], width, 0)
    rows = costs + stride
    result = np.empty((2, n_pairs))
    cdef double[:, ::1] out = result
    with nogil:
        for k in range(patches.shape[0]):
            memcpy(rows + k * stride, &patches[k, 0], width * sizeof(double))
        for pair in range(n_pairs):
            fixed, moving = rows + first[pair] * stride + max_shift, rows + second[pair] * stride
            for k from 0 <= k < n_shifts by LANES:
                total = splat(0.0)
                for t in range(size):
                    difference = vload(moving + k + t) - fixed[t]
                    total = total + difference * difference
                vstore(costs + k, total * (1.0 / size))
            _minimise(costs, n_shifts, &out[0, pair], &out[1, pair])
            out[0, pair] -= max_shift
    return result


cdef inline void _minimise(
    const double* costs, Py_ssize_t n, double* position, double* lowest
) noexcept nogil:
    """The vertex of the parabola through the first lowest cost and its neighbours."""
    cdef Py_ssize_t k, best = 0
    cdef double bend = 0.0, offset = 0.0
    for k in range(1, n):
        if costs[k] < costs[best]:
            best = k
    if 0 < best < n - 1:
        bend = (costs[best - 1] - costs[best]) + (costs[best + 1] - costs[best])
        offset = 0.5 * (costs[best - 1] - costs[best + 1]) / bend
    position[0] = best + offset
    lowest[0] = max(0.0, costs[best] - 0.5 * bend * offset * offset)


def stack(
    const double[::1] x,
    const Py_ssize_t[::1] starts,
    const Py_ssize_t[::1] stops,
    const double[::1] shifts,
    const double[::1] weights,
    const double[::1] limits,
    double ramp,
):
    cdef Py_ssize_t i, whole, stride, start, stop, n = x.shape[0], count = starts.shape[0]
    cdef double* planes
    if n == 0:
        raise ValueError("Expected a signal that is not empty.")
    if not count == len(stops) == len(shifts) == len(weights) == len(limits) or not ramp > 0:
        raise ValueError("Expected one of each value per stretch, and a positive ramp.")
    owner = allocate_planes(&planes, &stride, 3, n, 0)
    result = np.empty((2, n))
    cdef double[:, ::1] out = result
    with nogil:
        memcpy(planes, &x[0], n * sizeof(double))
        for i in range(count):
            if not (-n < shifts[i] < n and limits[i] > 0 and isfinite(1 / limits[i])):
                continue
            whole = <Py_ssize_t> floor(shifts[i])
            start, stop = max(starts[i], 0, 1 - whole), min(stops[i], n, n - 2 - whole)
            if start < stop:
                _add_stretch(
                    planes, stride, start, stop, whole, shifts[i] - whole, weights[i],
                    1 / limits[i], 1 / ramp,
                )
        for i in range(2):
            memcpy(&out[i, 0], planes + (i + 1) * stride, n * sizeof(double))
    return result


cdef inline void _add_stretch(
    double* x, Py_ssize_t stride, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t whole, double u,
    double weight, double per_limit, double per_ramp,
) noexcept nogil:
    """The sums lie `stride` after `x`, and the weights as far again.

    The vectors are aligned. Their lanes outside the stretch add zero.
    """
    cdef double* sums = x + stride
    cdef double* totals = sums + stride
    cdef const double* source = x + whole
    cdef double centres[LANES]
    cdef Py_ssize_t t, first = start - start % LANES
    cdef vec since, value, taper, miss, share, zero = splat(0.0), one = splat(1.0)
    # Lagrange's cubic through the samples at -1, 0, 1 and 2.
    cdef double a = -u * (u - 1) * (u - 2) / 6, b = (u + 1) * (u - 1) * (u - 2) / 2
    cdef double c = -(u + 1) * u * (u - 2) / 2, d = (u + 1) * u * (u - 1) / 6
    for t in range(LANES):
        centres[t] = t + 0.5
    since = vload(centres) + <double> (first - start)
    for t from first <= t < stop by LANES:
        value = (
            a * vload(source + t - 1) + b * vload(source + t)
            + c * vload(source + t + 1) + d * vload(source + t + 2)
        )
        taper = vmax(zero, vmin(one, vmin(since, <double> (stop - start) - since) * per_ramp))
        since = since + <double> LANES
        miss = (value - vload(x + t)) * per_limit
        share = vmax(zero, one - miss * miss)
        share = share * share * (taper * weight)
        vstore(sums + t, vload(sums + t) + share * value)
        vstore(totals + t, vload(totals + t) + share)
