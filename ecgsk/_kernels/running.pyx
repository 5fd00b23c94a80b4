"""Running statistics over a centred window, with each row reflected at its ends."""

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

ctypedef vec (*Statistic)(const double* window, Py_ssize_t half) noexcept nogil


def median(const double[:, ::1] x):
    return _slide(x, HALF, _median)


def mean(const double[:, ::1] x, Py_ssize_t half):
    return _slide(x, half, _mean)


def spread(const double[:, ::1] x, Py_ssize_t half):
    return _slide(x, half, _spread)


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


cdef vec _median(const double* window, Py_ssize_t half) noexcept nogil:
    """An insertion sort that keeps only the lower half. Its fixed size lets it stay in registers."""
    cdef vec lowest[HALF + 1]
    cdef vec value, kept
    cdef int i, t
    for i in range(HALF + 1):
        lowest[i] = splat(INFINITY)
    for t in range(2 * HALF + 1):
        value = vload(window + t)
        for i in range(HALF + 1):
            kept = lowest[i]
            lowest[i] = vmin(kept, value)
            value = vmax(kept, value)
    return lowest[HALF]


cdef vec _mean(const double* window, Py_ssize_t half) noexcept nogil:
    """Summed afresh: a running sum would carry the rounding of one huge value for good."""
    cdef vec left = splat(0.0), right = vload(window + 2 * half)
    cdef Py_ssize_t t
    for t in range(half):
        left = left + vload(window + t)
        right = right + vload(window + half + t)
    return (left + right) * (1.0 / (2 * half + 1))


cdef vec _spread(const double* window, Py_ssize_t half) noexcept nogil:
    cdef vec lowest = vload(window), highest = lowest
    cdef Py_ssize_t t
    for t in range(1, 2 * half + 1):
        lowest, highest = vmin(lowest, vload(window + t)), vmax(highest, vload(window + t))
    return highest - lowest


cdef object _slide(const double[:, ::1] x, Py_ssize_t half, Statistic statistic):
    cdef Py_ssize_t row, tile, start, size, t, stride, n = x.shape[1]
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
                for t from 0 <= t < size by LANES:
                    vstore(values + t, statistic(values + t, half))
                memcpy(&out[row, start], values, size * sizeof(double))
    return result
