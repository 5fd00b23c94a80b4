"""Running statistics of the powers of a framelet transform, by level, row and block."""

import numpy as np

from libc.string cimport memcpy

from .frames cimport allocate_planes, copy_mirrored
from .lanes cimport check_shape
from .simd cimport LANES, splat, vec, vload, vmax, vmin, vsqrt, vstore
from .windows cimport HALF, TILE, means, medians

cdef double TINY = 1e-300


cdef inline void _read(
    const double* x, Py_ssize_t n, Py_ssize_t start, Py_ssize_t margin, double* out
) noexcept nogil:
    copy_mirrored(x, n, start - margin, min(start + TILE, n) + margin, out)


def track(
    const double[:, :, ::1] powers,
    const double[::1] scales,
    const double[::1] widths,
    Py_ssize_t half,
    double negligible,
    double ceiling,
    double lowest,
    double strength,
):
    cdef Py_ssize_t row, level, t, start, size, stride, n = powers.shape[2]
    cdef Py_ssize_t last = scales.shape[0] - 1, top = powers.shape[0] - 1
    cdef double* sizes
    cdef vec power, total, most, own, coarser, ratio
    check_shape(&powers.shape[1], powers.shape[1], n)
    if top < 1 or not 0 <= last <= top or widths.shape[0] != last + 1 or half < 0:
        raise ValueError("There must be two levels, and a scale and a width for each measured one.")
    size = min(n, <Py_ssize_t> TILE)
    owner = allocate_planes(&sizes, &stride, 2 + last, size + 2 * (half + HALF), 0)
    cdef double* floors = sizes + stride
    results = np.empty((last + 1, powers.shape[1], n)), np.empty((powers.shape[1], n))
    cdef double[:, :, ::1] noise = results[0]
    cdef double[:, ::1] share = results[1]
    with nogil:
        for row in range(powers.shape[1]):
            for start from 0 <= start < n by TILE:
                size = min(<Py_ssize_t> TILE, n - start)
                _read(&powers[top, row, 0], n, start, half, sizes)
                _read(&powers[top - 1, row, 0], n, start, half, floors)
                for t from 0 <= t < size + 2 * half by LANES:
                    vstore(sizes + t, vsqrt(vload(sizes + t) + vload(floors + t)))
                means(sizes, size, half, floors)
                for level in range(last + 1):
                    _read(&powers[level, row, 0], n, start, HALF, floors + level * stride)
                    medians(floors + level * stride, size)

                for t from 0 <= t < size by LANES:
                    power = vload(sizes + t) * vload(sizes + t)
                    own = scales[0] * vload(floors + t)
                    total, most = widths[0] * own, vmax(ceiling * power, lowest * own)
                    for level in range(last):
                        coarser = scales[level + 1] * vload(floors + (level + 1) * stride + t)
                        vstore(floors + level * stride + t, strength * vmax(own, coarser))
                        own = coarser
                        total = total + widths[level + 1] * own
                    vstore(floors + last * stride + t, strength * vmin(own, most))
                    ratio = vmin(strength * total / (negligible * power + TINY), splat(1e9))
                    vstore(sizes + t, ratio * ratio / (1.0 + ratio * ratio))

                memcpy(&share[row, start], sizes, size * sizeof(double))
                for level in range(last + 1):
                    memcpy(&noise[level, row, start], floors + level * stride, size * sizeof(double))
    return results


def towering(const double[:, ::1] x, Py_ssize_t span, Py_ssize_t half, double low, double high):
    cdef Py_ssize_t row, t, start, size, stride, n = x.shape[1], margin = span + HALF + half
    cdef Py_ssize_t tile = TILE - 2 * margin
    cdef double* spans
    cdef double least = 1.0
    cdef vec typical, ratio
    check_shape(&x.shape[0], x.shape[0], n)
    if span < 0 or half < 0 or tile < 1 or low >= high:
        raise ValueError("span and half must be small counts, and low must be less than high.")
    owner = allocate_planes(&spans, &stride, 2, min(n, tile) + 2 * margin, 0)
    cdef double* work = spans + stride
    result = np.empty((x.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            for start from 0 <= start < n by tile:
                size = min(tile, n - start)
                copy_mirrored(&x[row, 0], n, start - margin, start + size + margin, spans)
                means(spans, size + 2 * (HALF + half), span, work)
                memcpy(work, spans, (size + 2 * (HALF + half)) * sizeof(double))
                medians(work, size + 2 * half)
                for t from 0 <= t < size + 2 * half by LANES:
                    typical = vload(work + t)
                    ratio = vmin(vload(spans + HALF + t), high * typical) / (typical + TINY)
                    vstore(work + t, vmax((ratio - low) * (1.0 / (high - low)), splat(0.0)))
                means(work, size, half, spans)
                memcpy(&out[row, start], work, size * sizeof(double))
                for t in range(size):
                    least = min(least, work[t])
    return result, least
