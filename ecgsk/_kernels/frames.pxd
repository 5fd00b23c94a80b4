"""Helpers for kernels whose vectors hold consecutive samples of one signal."""

from libc.string cimport memcpy, memset

from .simd cimport LANES, allocate, transpose, vec, vload, vstore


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


cdef inline object allocate_floats(
    float** first, Py_ssize_t* stride, Py_ssize_t count, Py_ssize_t n, Py_ssize_t margin
):
    """The same for float32."""
    cdef double* doubles
    owner = allocate_planes(&doubles, stride, count, (n + 1) // 2, (margin + 1) // 2)
    first[0], stride[0] = <float*> doubles, 2 * stride[0]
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


cdef inline void mean_blocks(
    const double* x, Py_ssize_t block, Py_ssize_t n_blocks, double* out
) noexcept nogil:
    cdef vec sums[LANES]
    cdef double unshared[LANES]
    cdef double total
    cdef Py_ssize_t k, t, last = block - LANES
    cdef Py_ssize_t n_whole = n_blocks - n_blocks % LANES if last >= 0 else 0
    cdef int i
    # The last vector ends with the block, and ignores what it shares with the one before.
    for i in range(LANES):
        unshared[i] = i >= (-block & (LANES - 1))
    for k from 0 <= k < n_whole by LANES:
        for i in range(LANES):
            sums[i] = vload(unshared) * vload(x + (k + i) * block + last)
        for t from 0 <= t < last by LANES:
            for i in range(LANES):
                sums[i] += vload(x + (k + i) * block + t)
        transpose(sums)
        for i in range(1, LANES):
            sums[0] += sums[i]
        vstore(out + k, sums[0] * (1.0 / block))
    for k in range(n_whole, n_blocks):
        total = 0.0
        for t in range(block):
            total += x[k * block + t]
        out[k] = total * (1.0 / block)
