"""Between samples and the coefficients of a spline, whose knots lie `hop` samples apart."""

import numpy as np

from .lanes cimport check_shape
from .simd cimport LANES, splat, transpose, vec, vload, vstore

cdef enum:
    SPAN = 4  # hops that one basis function covers
    GROUP = 8  # the widest vector

HOP_MULTIPLE = GROUP


cdef Py_ssize_t _hop_of(const double[::1] basis, Py_ssize_t n) except -1:
    cdef Py_ssize_t hop = basis.shape[0] // SPAN
    if hop == 0 or basis.shape[0] % (SPAN * GROUP) or n < (SPAN + GROUP) * hop:
        raise ValueError("A hop must be a multiple of 8, and the signal at least 12 hops.")
    return hop


def project(const double[:, ::1] x, const double[::1] basis):
    cdef Py_ssize_t row, k, t, first, hop = _hop_of(basis, x.shape[1])
    cdef Py_ssize_t n = x.shape[1] // hop - SPAN + 1
    cdef const double* source
    cdef vec sums[LANES]
    cdef vec weights
    cdef int i
    result = np.empty((x.shape[0], n))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            for k from 0 <= k < n by LANES:
                first = min(k, n - LANES)
                source = &x[row, first * hop]
                for i in range(LANES):
                    sums[i] = splat(0.0)
                for t from 0 <= t < SPAN * hop by LANES:
                    weights = vload(&basis[t])
                    for i in range(LANES):
                        sums[i] += weights * vload(source + i * hop + t)
                transpose(sums)
                for i in range(1, LANES):
                    sums[0] += sums[i]
                vstore(&out[row, first], sums[0] * (1.0 / hop))
    return result


def subtract(
    const double[:, ::1] x, const double[::1] basis, const double[:, ::1] coefficients,
    double[:, ::1] out,
):
    cdef Py_ssize_t row, k, t, hop = _hop_of(basis, x.shape[1])
    cdef vec near[SPAN]
    cdef vec rest
    cdef int i
    check_shape(&out.shape[0], x.shape[0], x.shape[1])
    check_shape(&coefficients.shape[0], x.shape[0], x.shape[1] // hop - SPAN + 1)
    cdef const double* shape = &basis[0]
    cdef const double* source
    cdef double* target
    with nogil:
        for row in range(x.shape[0]):
            for k in range(SPAN - 1, coefficients.shape[1]):
                source, target = &x[row, k * hop], &out[row, k * hop]
                for i in range(SPAN):
                    near[i] = splat(coefficients[row, k - i])
                for t from 0 <= t < hop by LANES:
                    rest = vload(source + t)
                    for i in range(SPAN):
                        rest -= near[i] * vload(shape + i * hop + t)
                    vstore(target + t, rest)
