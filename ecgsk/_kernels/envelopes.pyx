"""From samples to slowly varying values, one per block of `hop` samples, and back."""

import numpy as np

from .frames cimport mean_blocks
from .lanes cimport ceil_div, check_shape
from .simd cimport specialised

cdef enum:
    TILE = 64  # blocks

# A hop of 2 or 3 fills no vector. Given as a literal, it lets the compiler vectorise over blocks.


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
                if hop == 3:
                    for t in range(size // 3):
                        target[t] = _mean_square(source + 3 * t, 3)
                else:
                    for t in range(size):
                        squares[t] = source[t] * source[t]
                    mean_blocks(&squares[0], hop, size // hop, target)
                if size % hop:
                    target[size // hop] = _mean_square(source + size - size % hop, size % hop)
    return result


cdef inline double _mean_square(const double* x, Py_ssize_t n) noexcept nogil:
    cdef double total = 0.0
    cdef Py_ssize_t t
    for t in range(n):
        total += x[t] * x[t]
    return total * (1.0 / n)


def middles(const double[::1] x, Py_ssize_t hop):
    cdef Py_ssize_t block, n = x.shape[0]
    result = np.empty(_count_blocks(n, hop))
    cdef double[::1] out = result
    with nogil:
        for block in range(out.shape[0]):
            out[block] = x[min(block * hop + hop // 2, n - 1)]
    return result


def mix(const double[:, ::1] x, const double[:, ::1] gains, Py_ssize_t hop):
    cdef Py_ssize_t row, n = x.shape[1]
    check_shape(&gains.shape[0], x.shape[0], _count_blocks(n, hop))
    result = np.zeros(n)
    cdef double[::1] out = result
    with nogil:
        for row in range(x.shape[0]):
            if hop == 3:
                _spread(True, &gains[row, 0], 3, n, &x[row, 0], &out[0])
            else:
                _spread(True, &gains[row, 0], hop, n, &x[row, 0], &out[0])
    return result


def interpolate(const double[::1] values, Py_ssize_t hop, Py_ssize_t n):
    if n < 1 or values.shape[0] != _count_blocks(n, hop):
        raise ValueError(f"Expected a value for each block of {n} samples, got {values.shape[0]}.")
    result = np.empty(n)
    cdef double[::1] out = result
    with nogil:
        if hop == 2:
            _spread(False, &values[0], 2, n, NULL, &out[0])
        elif hop == 3:
            _spread(False, &values[0], 3, n, NULL, &out[0])
        else:
            _spread(False, &values[0], hop, n, NULL, &out[0])
    return result


cdef inline specialised _spread(
    bint as_gains, const double* values, Py_ssize_t hop, Py_ssize_t n, const double* x, double* out
) noexcept nogil:
    """Write the interpolated values, or add `x` times those."""
    cdef Py_ssize_t t, block, last = ceil_div(n, hop) - 1, first = hop // 2
    cdef Py_ssize_t n_whole = min(last, max(0, n - first) // hop)
    cdef double level, slope, value
    cdef int j
    for t in range(min(first, n)):
        out[t] = out[t] + values[0] * x[t] if as_gains else values[0]
    for block in range(n_whole):
        level, slope = values[block], (values[block + 1] - values[block]) * (1.0 / hop)
        for j in range(<int> hop):
            t, value = first + block * hop + j, level + j * slope
            out[t] = out[t] + value * x[t] if as_gains else value
    slope = (values[last] - values[n_whole]) / hop
    for t in range(first + n_whole * hop, n):
        value = values[n_whole] + (t - first - n_whole * hop) * slope
        out[t] = out[t] + value * x[t] if as_gains else value


cdef Py_ssize_t _count_blocks(Py_ssize_t n, Py_ssize_t hop) except -1:
    if hop < 1:
        raise ValueError(f"hop must be at least 1, got {hop}.")
    return ceil_div(n, hop)
