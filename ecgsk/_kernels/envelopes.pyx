"""From samples to slowly varying values, one per block of `hop` samples, and back."""

import numpy as np

from .lanes cimport ceil_div, check_shape


def mean_square(const double[:, ::1] x, Py_ssize_t hop):
    cdef Py_ssize_t row, block, t, stop, n = x.shape[1]
    cdef double total
    result = np.empty((x.shape[0], _count_blocks(n, hop)))
    cdef double[:, ::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            for block in range(out.shape[1]):
                total, stop = 0.0, min(n, (block + 1) * hop)
                for t in range(block * hop, stop):
                    total += x[row, t] * x[row, t]
                out[row, block] = total / (stop - block * hop)
    return result


def mix(const double[:, ::1] x, const double[:, ::1] gains, Py_ssize_t hop):
    cdef Py_ssize_t row, block, t, middle, n = x.shape[1], n_blocks = _count_blocks(n, hop)
    cdef double gain, slope
    check_shape(&gains.shape[0], x.shape[0], n_blocks)
    result = np.zeros(n)
    cdef double[::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            for block in range(-1, n_blocks):
                middle = block * hop + hop // 2
                gain = gains[row, max(block, 0)]
                slope = (gains[row, min(block + 1, n_blocks - 1)] - gain) / hop
                for t in range(max(middle, 0), min(middle + hop, n)):
                    out[t] += (gain + slope * (t - middle)) * x[row, t]
    return result


cdef Py_ssize_t _count_blocks(Py_ssize_t n, Py_ssize_t hop) except -1:
    if hop < 1:
        raise ValueError(f"hop must be at least 1, got {hop}.")
    return ceil_div(n, hop)
