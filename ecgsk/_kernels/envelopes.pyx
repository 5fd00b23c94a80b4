"""From samples to slowly varying values, one per block of `hop` samples, and back."""

import numpy as np

from .frames cimport mean_blocks
from .lanes cimport ceil_div, check_shape
from .simd cimport LANES, splat, vec, vload, vstore

cdef enum:
    TILE = 64  # blocks


def mean_square(const double[:, ::1] x, Py_ssize_t hop):
    cdef Py_ssize_t row, tile, t, size, n = x.shape[1]
    cdef const double* source
    cdef double* target
    result = np.empty((x.shape[0], _count_blocks(n, hop)))
    cdef double[:, ::1] out = result
    cdef double[::1] squares = np.empty(min(n, TILE * hop))
    with nogil:
        for row in range(x.shape[0]):
            for tile in range(ceil_div(n, TILE * hop)):
                source, target = &x[row, tile * TILE * hop], &out[row, tile * TILE]
                size = min(TILE * hop, n - tile * TILE * hop)
                for t in range(size):
                    squares[t] = source[t] * source[t]
                if hop == 3:  # the usual one, which fills no vector
                    for t in range(size // 3):
                        target[t] = (squares[3 * t] + squares[3 * t + 1] + squares[3 * t + 2]) / 3
                else:
                    mean_blocks(&squares[0], hop, size // hop, target)
                if size % hop:
                    target[size // hop] = _mean(&squares[size - size % hop], size % hop)
    return result


cdef inline double _mean(const double* x, Py_ssize_t n) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t t
    for t in range(n):
        total += x[t]
    return total / n


def mix(const double[:, ::1] x, const double[:, ::1] gains, Py_ssize_t hop):
    cdef Py_ssize_t row, block, following, t, middle, stop, n_rows = x.shape[0]
    cdef Py_ssize_t n = x.shape[1], n_blocks = _count_blocks(n, hop)
    cdef const double* samples
    cdef const double* own
    cdef double gain
    cdef vec early, late
    check_shape(&gains.shape[0], x.shape[0], n_blocks)
    cdef const double[::1] ramp = np.arange(hop + LANES) / <double> hop
    result = np.empty(n)
    cdef double[::1] out = result
    with nogil:
        for block in range(-1, n_blocks):
            middle, following = block * hop + hop // 2, min(block + 1, n_blocks - 1)
            stop = min(middle + hop, n)
            if 0 <= block < following and stop + LANES <= n:  # the next overwrites the excess
                for t from middle <= t < stop by LANES:
                    early = late = splat(0.0)
                    samples, own = &x[0, t], &gains[0, block]
                    for row in range(n_rows):
                        early = early + own[0] * vload(samples)
                        late = late + own[1] * vload(samples)
                        samples, own = samples + n, own + n_blocks
                    vstore(&out[t], early + vload(&ramp[t - middle]) * (late - early))
                continue
            for t in range(max(middle, 0), stop):
                out[t] = 0.0
                for row in range(x.shape[0]):
                    gain = gains[row, max(block, 0)]
                    out[t] += (gain + (gains[row, following] - gain) * ramp[t - middle]) * x[row, t]
    return result


def interpolate(const double[::1] values, Py_ssize_t hop, Py_ssize_t n):
    cdef Py_ssize_t block, t, middle, n_blocks = _count_blocks(n, hop)
    cdef double rise
    if n < 1 or values.shape[0] != n_blocks:
        raise ValueError(f"Expected a value for each block of {n} samples, got {values.shape[0]}.")
    cdef const double[::1] ramp = np.arange(hop + LANES) / <double> hop
    result = np.empty(n + hop + LANES)  # each block overwrites what the last wrote past its end
    cdef double[::1] out = result
    with nogil:
        for t in range(hop // 2):
            out[t] = values[0]
        for block in range(n_blocks):
            middle = block * hop + hop // 2
            rise = values[min(block + 1, n_blocks - 1)] - values[block]
            for t from 0 <= t < min(hop, n - middle) by LANES:
                vstore(&out[middle + t], values[block] + rise * vload(&ramp[t]))
    return result[:n]


cdef Py_ssize_t _count_blocks(Py_ssize_t n, Py_ssize_t hop) except -1:
    if hop < 1:
        raise ValueError(f"hop must be at least 1, got {hop}.")
    return ceil_div(n, hop)
