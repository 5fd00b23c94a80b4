"""Moving sums that are added up afresh at each sample, always in the same order.

A running sum would carry one huge value's rounding for good.
"""

from libc.math cimport sqrt

from .simd cimport LANES, specialised, vec, vload, vstore

cdef struct Terms:  # `count` values of `x`, `step` apart
    const double* x
    Py_ssize_t count, step


cdef inline void moving_sum(
    const double* x, double* out, Py_ssize_t n, Py_ssize_t width, double gain, double* scratch
) noexcept nogil:
    """out[t] = gain * sum(x[t : t + width]), from short sums and what is left. `out` may be `x`."""
    cdef Terms none = Terms(x, 0, 1)
    if width <= 8:
        _add(Terms(x, width, 1), none, gain, n, out)
        return
    cdef Py_ssize_t short_sum = _best_short_sum(width), count = width // short_sum
    _add(Terms(x, short_sum, 1), none, 1.0, n + (count - 1) * short_sum, scratch)
    _add(
        Terms(scratch, count, short_sum), Terms(x + count * short_sum, width % short_sum, 1), gain,
        n, out,
    )


cdef inline int _best_short_sum(int width) noexcept nogil:
    """The length that leaves the fewest terms to add."""
    cdef int size, best = 1, fewest = width + 1
    for size in range(<int> sqrt(width / 3.0 + 0.1), <int> sqrt(width + 0.5) + 1):
        if size + width // size + width % size <= fewest:
            best, fewest = size, size + width // size + width % size
    return best


cdef inline void _add(
    Terms first, Terms more, double gain, Py_ssize_t n, double* out
) noexcept nogil:
    cdef Py_ssize_t t, n_whole = n - n % (8 * LANES)
    for t from 0 <= t < n_whole by 8 * LANES:
        _add_vectors(8, first, more, gain, t, out)
    for t from n_whole <= t < n by LANES:
        _add_vectors(1, first, more, gain, t, out)


cdef inline specialised _add_vectors(
    int n_vectors, Terms first, Terms more, double gain, Py_ssize_t t, double* out
) noexcept nogil:
    cdef vec sums[8]
    cdef Py_ssize_t k
    cdef int i
    for i in range(n_vectors):
        sums[i] = vload(first.x + t + i * LANES)
    for k in range(1, first.count):
        for i in range(n_vectors):
            sums[i] += vload(first.x + t + k * first.step + i * LANES)
    for k in range(more.count):
        for i in range(n_vectors):
            sums[i] += vload(more.x + t + k * more.step + i * LANES)
    for i in range(n_vectors):
        vstore(out + t + i * LANES, gain * sums[i])
