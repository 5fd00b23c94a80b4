"""Correlation with a short filter, on LANES consecutive samples at once."""

from .simd cimport LANES, lane, prefetch, specialised, splat, vec, vload, vstore

cdef extern from * nogil:
    """
    #if LANES == 8
    #define load_shifted(p, shift) _mm512_permutex2var_pd(vload(p), \\
        _mm512_add_epi64(_mm512_set1_epi64(shift), _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7)), \\
        vload((p) + LANES))
    #define TAP_GROUP 5
    #else
    #define TAP_GROUP 3
    #define load_shifted(p, shift) vload((p) + (shift))
    #endif
    """
    # vload(p + shift), for a shift below LANES. It may read two whole vectors from p: an unaligned
    # load of 64 bytes always spans two cache lines, and a shuffle of shared loads is twice as fast.
    vec load_shifted(const double* p, Py_ssize_t shift)
    enum: _GROUP "TAP_GROUP"  # taps at a time: as many as the registers hold

cdef enum:
    _AHEAD = 1024  # samples
    _N_SUMS = 8  # vectors of output under way, enough to hide the latency of an addition


cdef inline specialised _add_taps(
    vec* sums, const double* x, const double* taps, Py_ssize_t first, int count
) noexcept nogil:
    """Add a group of taps that lie LANES apart, and so meet the same vectors of `x`."""
    cdef vec weights[_GROUP]
    cdef int i, j
    for j in range(count):
        weights[j] = splat(taps[first + j * LANES])
    for i in range(_N_SUMS):
        for j in range(count):
            sums[i] += weights[j] * load_shifted(x + (i + j) * LANES, first)


cdef inline specialised _add_last_taps(
    vec* sums, const double* x, const double* taps, Py_ssize_t n_left, int count
) noexcept nogil:
    """Add those groups of the last `n_left` taps that have `count` members."""
    cdef Py_ssize_t j
    if count <= _GROUP:
        for j in range(max(0, n_left - count * LANES), min(n_left - (count - 1) * LANES, LANES)):
            _add_taps(sums, x, taps, j, count)


cdef inline specialised _correlate_tile(
    const double* x, const double* taps, Py_ssize_t n_taps, double* out
) noexcept nogil:
    cdef vec sums[_N_SUMS]
    cdef Py_ssize_t j, n_left = n_taps - 1
    cdef int i
    for i in range(_N_SUMS):
        sums[i] = taps[n_left] * vload(x + n_left + i * LANES)  # zeros would become a slow memset
        prefetch(x, _AHEAD + i * LANES)
        prefetch(out, _AHEAD + i * LANES)
    # Plain loops, one after the other: with branches, the sums would not stay in registers.
    while n_left > _GROUP * LANES:
        for j in range(LANES):
            _add_taps(sums, x, taps, j, _GROUP)
        x, taps, n_left = x + _GROUP * LANES, taps + _GROUP * LANES, n_left - _GROUP * LANES
    _add_last_taps(sums, x, taps, n_left, 5)
    _add_last_taps(sums, x, taps, n_left, 4)
    _add_last_taps(sums, x, taps, n_left, 3)
    _add_last_taps(sums, x, taps, n_left, 2)
    _add_last_taps(sums, x, taps, n_left, 1)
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
    cdef Py_ssize_t n_tiled = n_out - LANES if n_out >= width + LANES else 0  # see load_shifted
    # Tiles start where stores are aligned. The first and the last overlap their neighbours instead.
    cdef Py_ssize_t skew = (<size_t> out // sizeof(double)) % LANES if n_tiled else 0
    for k in range((skew + n_tiled + width - 1) // width):
        t = max(0, min(k * width - skew, n_tiled - width))
        _correlate_tile(x + t, taps, n_taps, out + t)
    for t in range(n_tiled, n_out):
        out[t] = dot(x + t, taps, n_taps)
