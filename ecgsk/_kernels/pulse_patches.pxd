"""Short stretches of a trace at fixed steps of time, and how well two of them match."""

from libc.math cimport sqrt

from .pulse_state cimport CORE, LAGS
from .simd cimport LANES, splat, vec, vload, vsqrt, vstore


cdef inline void cut_patch(
    const double* x, double start, double step, int n, double gain, double* out
) noexcept nogil:
    """out[i] = gain * x[start + i * step], on straight lines between the samples."""
    cdef int i
    cdef Py_ssize_t whole, back = 2 - <Py_ssize_t> start if start < 0 else 0
    cdef double position
    x, start = x - back, start + back  # so that truncation rounds down
    for i in range(n):
        position = start + i * step
        whole = <Py_ssize_t> position
        out[i] = gain * (x[whole] + (position - whole) * (x[whole + 1] - x[whole]))


cdef inline double norm(const double* x, int n) noexcept nogil:
    """`n` is even."""
    cdef double even = 0.0, odd = 0.0
    cdef int i
    for i in range(n // 2):
        even += x[2 * i] * x[2 * i]
        odd += x[2 * i + 1] * x[2 * i + 1]
    return sqrt(even + odd)


cdef inline double normalise(double* x, int n) noexcept nogil:
    """Scale to a norm of 1, and return the norm that it had."""
    cdef double size = norm(x, n), gain = 1.0 / size if size > 0.0 else 0.0
    cdef int i
    for i in range(n):
        x[i] *= gain
    return size


cdef inline void inverse_norms(const double* patch, double* out) noexcept nogil:
    """Of the CORE points from each of LAGS lags on. The patch's own norm is about 1."""
    cdef vec total, value
    cdef int i, lag
    for lag from 0 <= lag < LAGS by LANES:
        total = splat(1e-6)
        for i in range(CORE):
            value = vload(patch + lag + i)
            total += value * value
        vstore(out + lag, splat(1.0) / vsqrt(total))


cdef inline void correlate(
    const double* patch, const double* inverses, const double* core, double* out
) noexcept nogil:
    """The cosine between a `core` of unit norm and the patch, at each of LAGS lags."""
    cdef vec even, odd
    cdef int i, lag
    for lag from 0 <= lag < LAGS by LANES:
        even = odd = splat(0.0)
        for i in range(CORE // 2):
            even += core[2 * i] * vload(patch + lag + 2 * i)
            odd += core[2 * i + 1] * vload(patch + lag + 2 * i + 1)
        vstore(out + lag, (even + odd) * vload(inverses + lag))


cdef inline double vertex(const double* y, int i, double* height) noexcept nogil:
    """Where the parabola through y[i - 1 : i + 2] turns, no further than half a step from `i`."""
    cdef double slope = 0.5 * (y[i + 1] - y[i - 1]), bend = y[i + 1] + y[i - 1] - 2.0 * y[i]
    cdef double shift = max(-0.5, min(0.5, -slope / bend)) if bend * bend > 1e-12 else 0.0
    height[0] = y[i] + shift * (slope + 0.5 * bend * shift)
    return i + shift


cdef inline double highest(const double* y, int n, double* where) noexcept nogil:
    """The top of a sampled curve of values up to 1. Of equals, the first."""
    cdef int i, best = 0
    cdef double height = y[0]
    for i in range(1, n):
        best = i if y[i] > height + 1e-8 else best
        height = max(height, y[i])
    where[0] = vertex(y, best, &height) if 0 < best < n - 1 else best
    return min(height, 1.0)


cdef inline double likeness(double cosine, double size, double other_size) noexcept nogil:
    """2ab / (aa + bb), which is 1 only for equal shapes of equal size."""
    cdef double ratio = size / other_size
    return 2.0 * cosine / (ratio + 1.0 / ratio)
