"""Mixes signals by small matrices that change with time, and divides many such matrices."""

import numpy as np

from libc.string cimport memcpy

from .frames cimport allocate_planes
from .simd cimport LANES, allocate, splat, vec, vload, vstore

cdef enum:
    UNROLL = 4  # vectors, so that each matrix entry is loaded once for several
cdef double RIDGE = 1e-12  # of the diagonal: it keeps every pivot above its rounding error


def add(
    double[:, ::1] out,
    const double[:, :, ::1] x,
    const double[:, :, :, ::1] matrices,
    const double[:, :, :, ::1] gains,
):
    cdef Py_ssize_t n_blocks = gains.shape[0], n_bands = x.shape[0], n_rows = x.shape[1]
    cdef Py_ssize_t block, band, row, t, stride, hop, n_steps = gains.shape[3] - 1
    cdef double* planes
    if (
        min(n_blocks, n_bands, n_rows, n_steps, x.shape[2]) < 1
        or x.shape[2] % (n_blocks * n_steps)
        or (out.shape[0], out.shape[1]) != (n_rows, x.shape[2])
        or (gains.shape[1], gains.shape[2]) != (n_bands, n_rows)
        or (matrices.shape[0], matrices.shape[1]) != (n_blocks + 1, n_bands)
        or (matrices.shape[2], matrices.shape[3]) != (n_rows, n_rows)
    ):
        raise ValueError("Expected shapes that agree, and whole steps in whole blocks.")
    hop = x.shape[2] // n_blocks
    # A block's rows, their sums, the progress through it, and one row's gain. All have room after.
    owner = allocate_planes(&planes, &stride, 2 * n_rows + 2, hop + UNROLL * LANES, 0)
    cdef double* sums = planes + n_rows * stride
    cdef double* ramp = sums + n_rows * stride
    cdef double* gain = ramp + stride
    with nogil:
        for t in range(hop):
            ramp[t] = (t + 0.5) / hop
        for block in range(n_blocks):
            for band in range(n_bands):
                for row in range(n_rows):
                    memcpy(planes + row * stride, &x[band, row, block * hop], hop * sizeof(double))
                for row in range(n_rows):
                    _spread(&gains[block, band, row, 0], n_steps, hop // n_steps, ramp, gain)
                    _add_mixture(
                        planes, stride, n_rows, hop, &matrices[block, band, row, 0],
                        &matrices[block + 1, band, row, 0], ramp, gain, sums + row * stride,
                    )
            for row in range(n_rows):
                for t in range(hop):
                    out[row, block * hop + t] += sums[row * stride + t]
                    sums[row * stride + t] = 0.0


cdef inline void _spread(
    const double* knots, Py_ssize_t n_steps, Py_ssize_t step, const double* ramp, double* out
) noexcept nogil:
    """Interpolate. Each step overwrites what the last wrote past its end."""
    cdef Py_ssize_t k, t
    cdef double rise
    for k in range(n_steps):
        rise = (knots[k + 1] - knots[k]) * n_steps
        for t from 0 <= t < step by LANES:
            vstore(out + k * step + t, knots[k] + rise * vload(ramp + t))


cdef inline void _add_mixture(
    const double* x, Py_ssize_t stride, Py_ssize_t n_rows, Py_ssize_t n, const double* first,
    const double* last, const double* ramp, const double* gain, double* sums,
) noexcept nogil:
    cdef vec early[UNROLL]
    cdef vec late[UNROLL]
    cdef vec value
    cdef Py_ssize_t tile, row, t
    cdef int i
    for tile in range((n - 1) // (UNROLL * LANES) + 1):
        for i in range(UNROLL):
            early[i] = late[i] = splat(0.0)
        for row in range(n_rows):
            for i in range(UNROLL):
                value = vload(x + row * stride + (tile * UNROLL + i) * LANES)
                early[i] = early[i] + first[row] * value
                late[i] = late[i] + last[row] * value
        for i in range(UNROLL):
            t = (tile * UNROLL + i) * LANES
            value = early[i] + (late[i] - early[i]) * vload(ramp + t)
            vstore(sums + t, vload(sums + t) + vload(gain + t) * value)


def divide(const double[:, :, ::1] b, const double[:, :, ::1] a):
    cdef Py_ssize_t first, k, count = a.shape[0], n = a.shape[1]
    cdef vec* factors
    cdef const double* source
    cdef double* target
    cdef int i
    if n < 1 or not (count == b.shape[0] and n == a.shape[2] == b.shape[1] == b.shape[2]):
        raise ValueError("Expected shapes that agree, of square matrices.")
    owner = allocate(&factors, 2 * n * n + n)  # each lane holds one pair of matrices
    cdef vec* rows = factors + n * n
    result = np.empty((count, n, n))
    cdef double[:, :, ::1] out = result
    with nogil:
        for first from 0 <= first < count by LANES:
            for i in range(LANES):
                _into_lane(&a[min(first + i, count - 1), 0, 0], n * n, <double*> factors + i)
                _into_lane(&b[min(first + i, count - 1), 0, 0], n * n, <double*> rows + i)
            _eliminate(factors, rows, rows + n * n, n)
            for i in range(min(LANES, count - first)):
                source, target = <double*> rows + i, &out[first + i, 0, 0]
                for k in range(n * n):
                    target[k] = source[k * LANES]
    return result


cdef inline void _into_lane(const double* x, Py_ssize_t n, double* lane) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(n):
        lane[k * LANES] = x[k]


cdef inline void _eliminate(vec* a, vec* b, vec* inverse_pivots, Py_ssize_t n) noexcept nogil:
    """Gauss's method on the columns. A positive definite matrix needs no exchange of them."""
    cdef Py_ssize_t i, j, k
    cdef vec factor
    for j in range(n):
        a[j * n + j] = a[j * n + j] * (1.0 + RIDGE)
    for j in range(n):
        inverse_pivots[j] = splat(1.0) / a[j * n + j]
        for k in range(j + 1, n):
            factor = a[j * n + k] * inverse_pivots[j]
            for i in range(k, n):
                a[k * n + i] = a[k * n + i] - factor * a[j * n + i]
            for i in range(n):
                b[i * n + k] = b[i * n + k] - factor * b[i * n + j]
    for j in range(n - 1, -1, -1):
        for i in range(n):
            b[i * n + j] = b[i * n + j] * inverse_pivots[j]
        for k in range(j):
            factor = a[k * n + j]
            for i in range(n):
                b[i * n + k] = b[i * n + k] - factor * b[i * n + j]
