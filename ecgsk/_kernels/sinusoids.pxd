"""The passes of `tones` that touch every sample. Hop k starts at the centre of frame k."""

from libc.math cimport fabs

from .phasors cimport Series
from .simd cimport LANES, splat, transpose, vabs, vec, vload, vstore


cdef inline void subtract_frames(
    Series z, double* x, Py_ssize_t n, Py_ssize_t hop, const double* synthesis
) noexcept nogil:
    cdef const double* real = synthesis
    cdef const double* imaginary = synthesis + 2 * hop
    cdef double a, b, c, d
    cdef vec ending
    cdef Py_ssize_t k, t, size, last
    for k in range((n + hop - 1) // hop):
        a, b, c, d = z.re[k], z.im[k], z.re[k + 1], z.im[k + 1]
        size = min(hop, n - k * hop) if a or b or c or d else 0
        last = size - LANES
        if last < 0:
            for t in range(size):
                x[t] -= a * real[hop + t] + b * imaginary[hop + t] + c * real[t] + d * imaginary[t]
        else:  # the last vector may overlap the one before, so it is read first
            ending = vload(x + last) - _wave(synthesis + last, hop, a, b, c, d)
            for t from 0 <= t < last by LANES:
                vstore(x + t, vload(x + t) - _wave(synthesis + t, hop, a, b, c, d))
            vstore(x + last, ending)
        x += hop


cdef inline vec _wave(
    const double* real, Py_ssize_t hop, double a, double b, double c, double d
) noexcept nogil:
    """The fading half of a frame of amplitude a + ib, and the rising half of one of c + id."""
    cdef const double* imaginary = real + 2 * hop
    cdef vec fading = a * vload(real + hop) + b * vload(imaginary + hop)
    return fading + (c * vload(real) + d * vload(imaginary))


cdef inline void compare_bends(
    const double* x, const double* y, Py_ssize_t n, Py_ssize_t hop, Py_ssize_t step, double** out
) noexcept nogil:
    """For each inner hop, the summed magnitude of the bends of x, of y and of their difference.

    The sums stop at a multiple of 8 samples, which fills the vectors of any instruction set.
    """
    cdef vec sums[3][LANES]
    cdef vec before, after
    cdef double a, b
    cdef Py_ssize_t k, t, first, start, stop = n // hop - 1
    cdef Py_ssize_t size = hop // 8 * 8 if hop >= 8 else hop
    cdef Py_ssize_t n_whole = max(0, stop - 1) // LANES * LANES if hop >= 8 else 0
    cdef int i, j
    for first from 1 <= first < 1 + n_whole by LANES:
        for i in range(LANES):
            start = (first + i) * hop
            sums[0][i] = sums[1][i] = sums[2][i] = splat(0.0)
            for t from start <= t < start + size by LANES:
                before, after = _bends(x + t, step), _bends(y + t, step)
                sums[0][i] = sums[0][i] + vabs(before)
                sums[1][i] = sums[1][i] + vabs(after)
                sums[2][i] = sums[2][i] + vabs(before - after)
        for j in range(3):
            transpose(sums[j])
            for i in range(1, LANES):
                sums[j][0] = sums[j][0] + sums[j][i]
            vstore(out[j] + first, sums[j][0])

    for k in range(1 + n_whole, stop):
        for t in range(k * hop, k * hop + size):
            a, b = x[t - step] + x[t + step] - 2 * x[t], y[t - step] + y[t + step] - 2 * y[t]
            out[0][k] += fabs(a)
            out[1][k] += fabs(b)
            out[2][k] += fabs(a - b)


cdef inline vec _bends(const double* x, Py_ssize_t step) noexcept nogil:
    return vload(x - step) + vload(x + step) - 2.0 * vload(x)


cdef inline void fade(
    const double* x, double* y, Py_ssize_t n, Py_ssize_t hop, const double* shares
) noexcept nogil:
    """Keep only a share of the change from x to y. It runs linearly from frame to frame."""
    cdef double rise
    cdef Py_ssize_t k, t
    for k in range((n + hop - 1) // hop):
        if shares[k] < 1.0 or shares[k + 1] < 1.0:
            rise = (shares[k + 1] - shares[k]) / hop
            for t in range(min(hop, n - k * hop)):
                y[t] = x[t] + (shares[k] + t * rise) * (y[t] - x[t])
        x += hop
        y += hop
