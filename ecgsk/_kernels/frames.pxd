"""Helpers for kernels whose vectors hold consecutive samples of one signal."""

from libc.string cimport memcpy, memset

from .simd cimport LANES, allocate, load_once, specialised, transpose, vec, vload, vstore


cdef inline Py_ssize_t round_up(Py_ssize_t n, Py_ssize_t multiple) noexcept nogil:
    return (n + multiple - 1) // multiple * multiple


cdef inline object allocate_planes(
    double** first, Py_ssize_t* stride, Py_ssize_t count, Py_ssize_t n, Py_ssize_t margin
):
    """Make `count` aligned arrays of `n` zeros, `stride` apart, with `margin` more on each side.

    They live as long as the returned object.
    """
    cdef vec* vectors
    margin = round_up(margin + LANES, LANES)
    stride[0] = round_up(n, LANES) + 2 * margin
    owner = allocate(&vectors, count * stride[0] // LANES)
    memset(vectors, 0, count * stride[0] * sizeof(double))
    first[0] = <double*> vectors + margin
    return owner


cdef inline void copy_mirrored(
    const double* x, Py_ssize_t n, Py_ssize_t start, Py_ssize_t stop, double* out
) noexcept nogil:
    """Copy `x[start:stop]`, which must overlap `x`, with `x` reflected about its end samples."""
    cdef Py_ssize_t t, first = max(start, 0), last = min(stop, n)
    for t in range(start, first):
        out[t - start] = x[_reflect(-t, n)]
    memcpy(out + first - start, x + first, (last - first) * sizeof(double))
    for t in range(last, stop):
        out[t - start] = x[_reflect(t, n)]


cdef inline Py_ssize_t _reflect(Py_ssize_t t, Py_ssize_t n) noexcept nogil:
    cdef Py_ssize_t period = max(1, 2 * n - 2)
    if t >= period:
        t %= period
    return t if t < n else period - t


cdef inline specialised dot_frames(
    const double* x, Py_ssize_t hop, Py_ssize_t width, Py_ssize_t n_frames, int n_sets,
    const double* weights, double** out,
) noexcept nogil:
    """`out[j][k] = x[k * hop : k * hop + width] @ weights[j]`, for one or two sets of weights."""
    cdef vec sums[2][LANES]
    cdef vec samples
    cdef double rest[2][LANES]
    cdef double total
    cdef Py_ssize_t k, t, last = width - LANES, n_whole = n_frames - n_frames % LANES
    cdef int i, j
    if last < 0:
        n_whole = 0
    else:  # the last vector ends with the frame, and ignores what it shares with the one before
        for j in range(n_sets):
            for i in range(LANES):
                rest[j][i] = weights[j * width + last + i] if i >= (-width & (LANES - 1)) else 0.0

    for k from 0 <= k < n_whole by LANES:
        for i in range(LANES):
            samples = load_once(x + (k + i) * hop + last)
            for j in range(n_sets):
                sums[j][i] = vload(rest[j]) * samples
        for t from 0 <= t < last by LANES:
            for i in range(LANES):
                samples = load_once(x + (k + i) * hop + t)
                for j in range(n_sets):
                    sums[j][i] = sums[j][i] + vload(weights + j * width + t) * samples
        for j in range(n_sets):
            transpose(sums[j])
            for i in range(1, LANES):
                sums[j][0] = sums[j][0] + sums[j][i]
            vstore(out[j] + k, sums[j][0])

    for j in range(n_sets):
        for k in range(n_whole, n_frames):
            total = 0.0
            for t in range(width):
                total += weights[j * width + t] * x[k * hop + t]
            out[j][k] = total
