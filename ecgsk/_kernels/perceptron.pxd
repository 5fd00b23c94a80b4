"""A perceptron with two hidden layers of HIDDEN rectified units, and one output.

Its weights are one array: for each layer the biases, and then a row for each input.
"""

from libc.math cimport exp

from .simd cimport LANES, splat, vec, vload, vmax, vstore

cdef enum:
    HIDDEN = 32


cdef inline Py_ssize_t count_weights(Py_ssize_t n_inputs) noexcept nogil:
    return (n_inputs + 1) * HIDDEN + (HIDDEN + 1) * HIDDEN + HIDDEN + 1


cdef inline void _layer(const double* weights, const double* x, int n, double* out) noexcept nogil:
    cdef vec sums[HIDDEN]
    cdef int i, j
    for j in range(HIDDEN // LANES):
        sums[j] = vload(weights + j * LANES)
    for i in range(n):
        for j in range(HIDDEN // LANES):
            sums[j] += x[i] * vload(weights + (i + 1) * HIDDEN + j * LANES)
    for j in range(HIDDEN // LANES):
        vstore(out + j * LANES, vmax(sums[j], splat(0.0)))


cdef inline double log_odds(const double* weights, const double* x, int n) noexcept nogil:
    cdef double first[HIDDEN]
    cdef double second[HIDDEN]
    _layer(weights, x, n, first)
    weights += (n + 1) * HIDDEN
    _layer(weights, first, HIDDEN, second)
    weights += (HIDDEN + 1) * HIDDEN
    return weights[0] + dot(weights + 1, second, HIDDEN)


cdef inline double probability(double odds) noexcept nogil:
    return 1.0 / (1.0 + exp(-odds))


cdef inline double dot(const double* a, const double* b, int n) noexcept nogil:
    """`n` is a multiple of 8."""
    cdef vec sums = splat(0.0)
    cdef double parts[8]
    cdef double total = 0.0
    cdef int i
    for i in range(n // LANES):
        sums += vload(a + i * LANES) * vload(b + i * LANES)
    vstore(parts, sums)
    for i in range(LANES):
        total += parts[i]
    return total
