"""Helpers for kernels whose vectors hold consecutive samples of one signal."""

from libc.string cimport memcpy, memset

from .simd cimport LANES, allocate, splat, transpose, vec, vload, vstore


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


cdef inline void dot_frames(
    const double* x, Py_ssize_t hop, const double* weights, Py_ssize_t width, double* out,
    Py_ssize_t n_frames,
) noexcept nogil:
    """`out[k] = x[k * hop : k * hop + width] @ weights`."""
    cdef vec sums[LANES]
    cdef vec weight
    cdef double rest[LANES]
    cdef double total
    cdef Py_ssize_t i, k = 0, t, n_vectors = width // LANES
    while width >= LANES and k + LANES <= n_frames:
        # The last vector ends with the frame, so it ignores the samples that it shares.
        if k == 0:
            for i in range(LANES):
                rest[i] = weights[width - LANES + i] if LANES - i <= width % LANES else 0.0
        for i in range(LANES):
            sums[i] = vload(rest) * vload(x + (k + i) * hop + width - LANES)
        for t in range(n_vectors):
            weight = vload(weights + t * LANES)
            for i in range(LANES):
                sums[i] = sums[i] + weight * vload(x + (k + i) * hop + t * LANES)
        transpose(sums)
        for i in range(1, LANES):
            sums[0] = sums[0] + sums[i]
        vstore(out + k, sums[0])
        k += LANES
    for i in range(k, n_frames):
        total = 0.0
        for t in range(width):
            total += weights[t] * x[i * hop + t]
        out[i] = total
