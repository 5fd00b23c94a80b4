"""Complex series, held as one array of real parts and one of imaginary parts."""

from .floats cimport LANES, vec, vload, vstore
from .simd cimport specialised

cdef struct Series:
    float* re
    float* im

cdef struct Phasor:  # LANES consecutive values of a series
    vec re
    vec im


cdef inline Phasor load(Series series, Py_ssize_t k) noexcept nogil:
    return Phasor(vload(series.re + k), vload(series.im + k))


cdef inline void store(Series series, Py_ssize_t k, Phasor z) noexcept nogil:
    vstore(series.re + k, z.re)
    vstore(series.im + k, z.im)


cdef inline vec norm(Phasor z) noexcept nogil:
    """The squared magnitude."""
    return z.re * z.re + z.im * z.im


cdef inline Phasor scaled(Phasor z, vec factor) noexcept nogil:
    return Phasor(z.re * factor, z.im * factor)


cdef inline Phasor times(Phasor a, Phasor b) noexcept nogil:
    return Phasor(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)


cdef inline Phasor times_conjugate(Phasor a, Phasor b) noexcept nogil:
    return Phasor(a.re * b.re + a.im * b.im, a.im * b.re - a.re * b.im)


cdef inline Phasor power_of(Series series, Py_ssize_t k, Py_ssize_t order) noexcept nogil:
    cdef Phasor z = load(series, k), power = z
    for _ in range(1, order):
        power = times(power, z)
    return power


cdef inline void accumulate(Series turns, Series out, Py_ssize_t n) noexcept nogil:
    """The running product. To go a vector at a time, `turns` become products of LANES turns."""
    cdef float re = 1.0, im = 0.0
    cdef Py_ssize_t k, span = 1
    cdef Phasor z
    for k in range(LANES):
        re, im = re * turns.re[k] - im * turns.im[k], re * turns.im[k] + im * turns.re[k]
        out.re[k], out.im[k] = re, im
    while span < LANES:
        for k from n - LANES >= k >= 0 by LANES:
            store(turns, k, times(load(turns, k), load(turns, k - span)))
        span *= 2
    z = load(out, 0)
    for k from LANES <= k < n by LANES:
        z = times(z, load(turns, k))
        store(out, k, z)


cdef inline vec _triangle(const float* x, int size, Py_ssize_t step) noexcept nogil:
    cdef vec pair, total = vload(x) * <float> (1.0 / size)
    cdef int i
    for i in range(1, size):
        pair = vload(x - i * step) + vload(x + i * step)
        total = total + pair * <float> ((size - i) / <double> (size * size))
    return total


cdef inline specialised blur(
    const float* x, float* out, Py_ssize_t n, int root, float* scratch
) noexcept nogil:
    """Average over a triangle that reaches `root ** 2` values to each side, as two short ones.

    `x` must have that many zeros on each side.
    """
    cdef Py_ssize_t k, margin = (root + LANES - 1) // LANES * LANES
    for k from -margin <= k < n + margin by LANES:
        vstore(scratch + k, _triangle(x + k, root, root))
    for k from 0 <= k < n by LANES:
        vstore(out + k, _triangle(scratch + k, root, 1))


cdef inline specialised blur_series(
    Series x, Series out, Py_ssize_t n, int root, float* scratch
) noexcept nogil:
    blur(x.re, out.re, n, root, scratch)
    blur(x.im, out.im, n, root, scratch)
