"""Helpers like those of `frames`, in float32. They work in whole vectors, and so pass the ends."""

from .floats cimport LANES, load_once, splat, sum_each, vec, vload, vstore
from .frames cimport allocate_planes as allocate_doubles
from .simd cimport specialised


cdef inline object allocate_planes(
    float** first, Py_ssize_t* stride, Py_ssize_t count, Py_ssize_t n, Py_ssize_t margin
):
    """Make `count` aligned arrays of `n` zeros, with `margin` and a vector more on each side."""
    cdef double* doubles
    owner = allocate_doubles(&doubles, stride, count, (n + 1) // 2, (margin + 1) // 2)
    first[0], stride[0] = <float*> doubles, 2 * stride[0]
    return owner


cdef inline void fill(float* out, Py_ssize_t n, float value) noexcept nogil:
    cdef Py_ssize_t t
    for t from 0 <= t < n by LANES:
        vstore(out + t, splat(value))


cdef inline specialised dot_frames(
    const float* x, Py_ssize_t hop, Py_ssize_t width, Py_ssize_t n_frames, int n_sets,
    const float** weights, float** out,
) noexcept nogil:
    """`out[j][k] = x[k * hop : k * hop + width] @ weights[j]`, for one or two sets of weights.

    A vector of zeros must follow each set.
    """
    cdef vec tiles[2][LANES]
    cdef vec sums[2][4]
    cdef vec samples
    cdef Py_ssize_t k, t
    cdef int first, i, j, together = min(4, <int> LANES)  # so many sums stay in registers
    for k from 0 <= k < n_frames by LANES:
        for first from 0 <= first < LANES by together:
            for i in range(together):
                for j in range(n_sets):
                    sums[j][i] = splat(0.0)
            for t from 0 <= t < width by LANES:
                for i in range(together):
                    samples = load_once(x + (k + first + i) * hop + t)
                    for j in range(n_sets):
                        sums[j][i] = sums[j][i] + vload(weights[j] + t) * samples
            for i in range(together):
                for j in range(n_sets):
                    tiles[j][first + i] = sums[j][i]
        for j in range(n_sets):
            vstore(out[j] + k, sum_each(tiles[j]))
