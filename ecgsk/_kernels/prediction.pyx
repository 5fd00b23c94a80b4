"""Linear prediction, with coefficients by Burg's method."""

import numpy as np

from .frames cimport allocate_planes, mean_blocks
from .simd cimport LANES, lane, splat, vec, vload, vstore


def forecast(
    const double[:, ::1] x, Py_ssize_t block, Py_ssize_t n_past, Py_ssize_t order,
    Py_ssize_t n_ahead, double loading,
):
    cdef Py_ssize_t row, k, t, stride, n = x.shape[1]
    cdef double* planes
    cdef double level, value
    if not (block >= 1 and 1 <= order < n_past <= n // block and n_ahead >= 0):
        raise ValueError(f"order must be under n_past, and n_past blocks must fit in {n} samples.")
    owner = allocate_planes(&planes, &stride, 4, n_past + n_ahead + LANES, 0)
    result = np.empty((x.shape[0], n_ahead * block))
    cdef double[:, ::1] out = result
    cdef double* means = planes
    cdef double* coefficients = planes + stride
    with nogil:
        for row in range(x.shape[0]):
            mean_blocks(&x[row, n - n_past * block], block, n_past, means)
            level = 0.0
            for t in range(n_past):
                level += means[t] / n_past
            for t in range(n_past):
                means[t] -= level
            _burg(means, n_past, order, loading, coefficients, planes + 2 * stride, stride)
            for t in range(n_past, n_past + n_ahead):
                value = 0.0
                for k in range(order, 0, -1):
                    value -= coefficients[k] * means[t - k]
                means[t] = value
                for k in range(block):
                    out[row, (t - n_past) * block + k] = level + value
    return result


cdef void _burg(
    const double* x, Py_ssize_t n, Py_ssize_t order, double loading, double* a, double* scratch,
    Py_ssize_t stride,
) noexcept nogil:
    """Each step takes the reflection that leaves the least error, forward and backward."""
    cdef double* forward = scratch
    cdef double* backward = scratch + stride
    cdef double floor = 0.0, cross, energy, reflection, low, high
    cdef vec crosses, energies, f, b
    cdef Py_ssize_t k, t
    for t in range(n + LANES):
        forward[t] = backward[t] = x[t] if t < n else 0.0
        floor += 2 * loading * forward[t] * forward[t]
    for k in range(1, order + 1):
        forward += 1
        backward[n - k] = 0.0  # whole vectors may then run past the end
        crosses = energies = splat(0.0)
        for t from 0 <= t < n - k by LANES:
            f, b = vload(forward + t), vload(backward + t)
            crosses, energies = crosses + f * b, energies + (f * f + b * b)
        cross, energy = 0.0, floor + 1e-300
        for t in range(LANES):
            cross, energy = cross + lane(crosses, <int> t), energy + lane(energies, <int> t)
        reflection = -2 * cross / energy
        for t from 0 <= t < n - k by LANES:
            f, b = vload(forward + t), vload(backward + t)
            vstore(forward + t, f + reflection * b)
            vstore(backward + t, b + reflection * f)
        for t in range(1, k // 2 + 1):
            low, high = a[t], a[k - t]
            a[t], a[k - t] = low + reflection * high, high + reflection * low
        a[k] = reflection
