"""Into float32 and back, for kernels that compute a correction which no offset affects.

A stretch is shifted as near to zero as its range allows, and scaled to one size. So its unit does
not matter, and no sample loses more than float32 would cost it. The correction is subtracted in
float64: where it is zero, the signal comes back bit for bit.
"""

from libc.math cimport NAN

from .rounding cimport LARGEST
from .simd cimport LANES, lane, splat, vec, vload, vmax, vmin

cdef struct Scale:
    double offset
    double factor


cdef inline Scale find_scale(const double* x, Py_ssize_t n) noexcept nogil:
    """The factor is NaN if a sample is, or is too large to square."""
    cdef vec sums[4]
    cdef vec lows[4]
    cdef vec highs[4]
    cdef vec value
    cdef double low = x[0], high = x[0], total = 0.0, offset
    cdef Py_ssize_t t, n_whole = n - n % (4 * LANES)
    cdef int i
    for i in range(4):
        sums[i] = lows[i] = highs[i] = splat(x[0])
    for t from 0 <= t < n_whole by 4 * LANES:
        for i in range(4):
            value = vload(x + t + i * LANES)
            sums[i], lows[i], highs[i] = sums[i] + value, vmin(lows[i], value), vmax(highs[i], value)
    for i in range(LANES):
        total += lane(sums[0] + sums[1] + sums[2] + sums[3], i)
        low = min(low, lane(vmin(vmin(lows[0], lows[1]), vmin(lows[2], lows[3])), i))
        high = max(high, lane(vmax(vmax(highs[0], highs[1]), vmax(highs[2], highs[3])), i))
    for t in range(n_whole, n):
        total, low, high = total + x[t], min(low, x[t]), max(high, x[t])
    if total != total or max(high, -low) > LARGEST:
        return Scale(0.0, NAN)
    offset = min(max(0.0, low), high)
    # With a peak of 1e4, waves 1e19 times smaller can still be squared.
    return Scale(offset, 1e4 / max(high - offset, offset - low, 1 / LARGEST))


cdef inline float narrowed(double x, Scale scale) noexcept nogil:
    return <float> ((x - scale.offset) * scale.factor)


cdef inline void narrow(const double* x, Py_ssize_t n, Scale scale, float* out) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(n):
        out[t] = narrowed(x[t], scale)
