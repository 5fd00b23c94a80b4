"""Non-local means: aligns pairs of patches, and averages shifted stretches of a signal."""

import numpy as np

from libc.math cimport floor
from libc.string cimport memcpy

from .frames cimport allocate_floats, allocate_planes
from .narrowing cimport Scale, find_scale, narrow
from .simd cimport LANES, flush_denormals, lane, restore_denormals, splat, vec, vload, vstore
from .stretches cimport add_stretch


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
            if max_shift == 0:
                out[0, pair], out[1, pair] = 0.0, _distance(fixed, moving, size) / size
                continue
            for k from 0 <= k < n_shifts by LANES:
                total = splat(0.0)
                for t in range(size):
                    difference = vload(moving + k + t) - fixed[t]
                    total = total + difference * difference
                vstore(costs + k, total * (1.0 / size))
            _minimise(costs, n_shifts, &out[0, pair], &out[1, pair])
            out[0, pair] -= max_shift
    return result


cdef inline double _distance(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    """Zeros follow both rows."""
    cdef vec difference, sums = splat(0.0)
    cdef double total = 0.0
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        difference = vload(a + t) - vload(b + t)
        sums = sums + difference * difference
    for t in range(LANES):
        total += lane(sums, <int> t)
    return total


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
    cdef float* planes
    cdef double unit
    cdef Scale scale
    if n == 0:
        raise ValueError("Expected a signal that is not empty.")
    if not count == len(stops) == len(shifts) == len(weights) == len(limits) or not ramp > 0:
        raise ValueError("Expected one of each value per stretch, and a positive ramp.")
    owner = allocate_floats(&planes, &stride, 3, n, 0)
    result = np.empty((2, n))
    cdef double[:, ::1] out = result
    with nogil:
        mode = flush_denormals()
        scale = find_scale(&x[0], n)
        narrow(&x[0], n, scale, planes)
        for i in range(count):
            if not (-n < shifts[i] < n and limits[i] > 0):
                continue
            whole = <Py_ssize_t> floor(shifts[i])
            start, stop = max(starts[i], 0, 1 - whole), min(stops[i], n, n - 2 - whole)
            if start < stop:
                add_stretch(
                    planes, stride, start, stop, whole, shifts[i] - whole, weights[i],
                    1 / max(limits[i] * scale.factor, 1e-15), 1 / ramp,
                )
        unit = 1 / scale.factor
        for i in range(n):
            out[1, i] = planes[2 * stride + i]
            out[0, i] = unit * planes[stride + i] + scale.offset * planes[2 * stride + i]
        restore_denormals(mode)
    return result
