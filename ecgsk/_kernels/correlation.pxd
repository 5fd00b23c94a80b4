"""Correlation with a short filter, on LANES consecutive samples at once."""

from .simd cimport LANES, lane, specialised, splat, vec, vload, vstore

cdef enum:
    _N_SUMS = 8  # vectors of output under way, enough to hide the latency of an addition
    _N_SHARED = 4  # taps that share their loads


cdef inline specialised _add_taps(
    vec* sums, const double* x, const double* taps, int count
) noexcept nogil:
    """Add `count` taps that lie LANES apart, and so meet the same vectors of `x`."""
    cdef vec weights[_N_SHARED]
    cdef int i, j
    for j in range(count):
        weights[j] = splat(taps[j * LANES])
    for i in range(_N_SUMS):
        for j in range(count):
            sums[i] += weights[j] * vload(x + (i + j) * LANES)


cdef inline void _correlate_tile(
    const double* x, const double* taps, Py_ssize_t n_taps, double* out
) noexcept nogil:
    cdef vec sums[_N_SUMS]
    cdef Py_ssize_t phase, j
    cdef int i
    for i in range(_N_SUMS):
        sums[i] = splat(0.0)
    for phase in range(min(n_taps, LANES)):
        j = phase
        while j + (_N_SHARED - 1) * LANES < n_taps:
            _add_taps(sums, x + j, taps + j, _N_SHARED)
            j += _N_SHARED * LANES
        if j + 2 * LANES < n_taps:
            _add_taps(sums, x + j, taps + j, 3)
        elif j + LANES < n_taps:
            _add_taps(sums, x + j, taps + j, 2)
        elif j < n_taps:
            _add_taps(sums, x + j, taps + j, 1)
    for i in range(_N_SUMS):
        vstore(out + i * LANES, sums[i])


cdef inline double dot(const double* a, const double* b, Py_ssize_t n) noexcept nogil:
    cdef vec sums = splat(0.0)
    cdef double total = 0.0
    cdef Py_ssize_t j
    for j in range(n // LANES):
        sums += vload(a + j * LANES) * vload(b + j * LANES)
    for j in range(LANES):
        total += lane(sums, j)
    for j in range(n - n % LANES, n):
        total += a[j] * b[j]
    return total


cdef inline void correlate(
    const double* x, const double* taps, Py_ssize_t n_taps, double* out, Py_ssize_t n_out
) noexcept nogil:
    """out[t] is the sum of taps[j] * x[t + j]. `out` must not overlap `x`."""
    cdef Py_ssize_t k, t, width = _N_SUMS * LANES
    if n_out < width:
        for t in range(n_out):
            out[t] = dot(x + t, taps, n_taps)
        return
    for k in range((n_out + width - 1) // width):
        t = min(k * width, n_out - width)  # the last tile overlaps the one before
        _correlate_tile(x + t, taps, n_taps, out + t)
