"""Non-local means: aligns pairs of patches, and averages shifted stretches of a signal."""

import numpy as np

from libc.math cimport floor

from .frames cimport allocate_floats, allocate_planes, round_up
from .narrowing cimport Scale, find_scale, narrow
from .simd cimport (
    LANES, flush_denormals, restore_denormals, specialised, splat, vec, vload, vmax, vstore,
    where_less,
)
from .stretches cimport add_stretch

cdef enum:
    GROUP = 3  # vectors of patches at a time, and as many shifts: nine sums stay in registers
    WIDTH = GROUP * LANES


def cut(const double[:, :] x, const Py_ssize_t[::1] centres, Py_ssize_t half, Py_ssize_t step):
    cdef Py_ssize_t row, i, t, first, n = x.shape[1], width = 2 * half + 1
    if n == 0 or half < 0 or step < 1:
        raise ValueError("Expected a signal, a half that is not negative, and a positive step.")
    result = np.empty((x.shape[0], centres.shape[0], width))
    cdef double[:, :, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            for i in range(centres.shape[0]):
                first = centres[i] - half * step
                for t in range(width):
                    out[row, i, t] = x[row, max(0, min(first + t * step, n - 1))]
    return result


def align(const double[:, ::1] patches, Py_ssize_t before, Py_ssize_t after, Py_ssize_t max_shift):
    cdef Py_ssize_t n = patches.shape[0], width = patches.shape[1], n_rows = before + 1 + after
    cdef Py_ssize_t i, k, t, stride, size = width - 2 * max_shift, n_shifts = 2 * max_shift + 1
    cdef const double* fixed
    cdef const double* moving
    cdef double* columns
    cdef double* costs
    if min(before, after, max_shift) < 0 or size < 1:
        raise ValueError("Expected no negative count, and patches wider than twice max_shift.")
    owners = (
        allocate_planes(&costs, &stride, 1, n_shifts * WIDTH, 0),
        allocate_planes(&columns, &stride, width, n + n_rows + WIDTH, 0),
    )
    result = np.empty((2, n_rows, round_up(n, WIDTH)))
    cdef double[:, :, ::1] out = result
    with nogil:
        for i in range(n):  # transposed, so that each lane takes a patch
            for t in range(width):
                columns[t * stride + before + i] = patches[i, t]
        for i from 0 <= i < n by WIDTH:
            fixed = columns + max_shift * stride + before + i
            for k in range(n_rows):
                moving = columns + i + k
                for t from 0 <= t <= n_shifts - GROUP by GROUP:
                    _compare(GROUP, fixed, moving + t * stride, size, stride, costs + t * WIDTH)
                for t in range(n_shifts - n_shifts % GROUP, n_shifts):
                    _compare(1, fixed, moving + t * stride, size, stride, costs + t * WIDTH)
                for t from 0 <= t < WIDTH by LANES:
                    _minimise(costs + t, max_shift, &out[0, k, i + t], &out[1, k, i + t])
    return result[:, :, :n]


cdef inline specialised _compare(
    int n_shifts, const double* fixed, const double* moving, Py_ssize_t size, Py_ssize_t stride,
    double* costs,
) noexcept nogil:
    cdef vec sums[GROUP][GROUP]
    cdef vec own, difference
    cdef Py_ssize_t t
    cdef int shift, v
    for shift in range(n_shifts):
        for v in range(GROUP):
            sums[shift][v] = splat(0.0)
    for t in range(size):
        for v in range(GROUP):
            own = vload(fixed + t * stride + v * LANES)
            for shift in range(n_shifts):
                difference = own - vload(moving + (t + shift) * stride + v * LANES)
                sums[shift][v] += difference * difference
    for shift in range(n_shifts):
        for v in range(GROUP):
            vstore(costs + shift * WIDTH + v * LANES, sums[shift][v] * (1.0 / size))


cdef inline void _minimise(
    const double* costs, Py_ssize_t max_shift, double* position, double* lowest
) noexcept nogil:
    """The vertex of the parabola through the first lowest cost and its neighbours."""
    cdef vec cost, best = vload(costs), left = best, right = best, at = splat(0.0), bend, offset
    cdef Py_ssize_t k, side
    for k in range(1, 2 * max_shift + 1):
        cost, side = vload(costs + k * WIDTH), k < 2 * max_shift
        left = where_less(cost, best, vload(costs + (k - side) * WIDTH), left)
        right = where_less(cost, best, vload(costs + (k + side) * WIDTH), right)
        at = where_less(cost, best, splat(k), at)
        best = where_less(cost, best, cost, best)
    bend = (left - best) + (right - best)
    offset = 0.5 * (left - right) / vmax(bend, splat(1e-300))
    vstore(position, at + offset - <double> max_shift)
    vstore(lowest, vmax(splat(0.0), best - 0.5 * bend * offset * offset))


def stack(
    const double[::1] x,
    const Py_ssize_t[::1] centres,
    const Py_ssize_t[:, ::1] extents,
    const double[::1] limits,
    Py_ssize_t before,
    const double[:, :] shifts,
    const double[:, :] weights,
    double ramp,
):
    cdef Py_ssize_t i, j, k, whole, stride, start, stop, n = x.shape[0], count = centres.shape[0]
    cdef float* planes
    cdef double unit, limit
    cdef Scale scale
    if n == 0 or extents.shape[0] != 2 or shifts.shape[0] != weights.shape[0] or not ramp > 0:
        raise ValueError("Expected a signal, two extents, equal tables and a positive ramp.")
    if not count == extents.shape[1] == limits.shape[0] == shifts.shape[1] == weights.shape[1]:
        raise ValueError("Expected a column for each centre.")
    owner = allocate_floats(&planes, &stride, 3, n, 0)
    result = np.empty((2, n))
    cdef double[:, ::1] out = result
    with nogil:
        mode = flush_denormals()
        scale = find_scale(&x[0], n)
        narrow(&x[0], n, scale, planes)
        for i in range(count):
            for k in range(max(0, before - i), min(weights.shape[0], before + count - i)):
                j = i + k - before
                limit = min(limits[i], limits[j])
                if not (weights[k, i] > 0 and -n < shifts[k, i] < n and limit > 0):
                    continue
                whole = <Py_ssize_t> floor(shifts[k, i])
                start = max(centres[i] - min(extents[0, i], extents[0, j]), 0, 1 - whole)
                stop = min(centres[i] + min(extents[1, i], extents[1, j]), n, n - 2 - whole)
                if start < stop:
                    add_stretch(
                        planes, stride, start, stop, whole, shifts[k, i] - whole, weights[k, i],
                        1 / max(limit * scale.factor, 1e-15), 1 / ramp,
                    )
        unit = 1 / scale.factor
        for i in range(n):
            out[1, i] = planes[2 * stride + i]
            out[0, i] = unit * planes[stride + i] + scale.offset * planes[2 * stride + i]
        restore_denormals(mode)
    return result
