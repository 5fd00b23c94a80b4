"""The passes of `tones` that touch every sample. Hop k starts at the centre of frame k."""

from .floats cimport LANES, splat, sum_each, vabs, vec, vload, vstore
from .phasors cimport Series


cdef inline void subtract_frames(
    Series z, Series waves, const float* x, Py_ssize_t n, Py_ssize_t hop, float* out
) noexcept nogil:
    """`waves` are one frame's samples. Each hop overwrites what the last wrote past its end."""
    cdef vec a, b, c, d, fading, rising
    cdef Py_ssize_t k, t
    for k in range((n + hop - 1) // hop):
        a, b, c, d = splat(z.re[k]), splat(z.im[k]), splat(z.re[k + 1]), splat(z.im[k + 1])
        for t from 0 <= t < hop by LANES:
            fading = a * vload(waves.re + hop + t) + b * vload(waves.im + hop + t)
            rising = c * vload(waves.re + t) + d * vload(waves.im + t)
            vstore(out + t, vload(x + t) - (fading + rising))
        x += hop
        out += hop


cdef inline void compare_bends(
    const float* x, const float* y, Py_ssize_t n, Py_ssize_t hop, Py_ssize_t step, float** out
) noexcept nogil:
    """For each inner hop, the summed magnitude of the bends of x, of y and of their difference.

    The sums stop at a multiple of 8 samples, which spares a vector that is nearly empty.
    """
    cdef vec tiles[3][LANES]
    cdef vec sums[3]
    cdef vec before, after, counts
    cdef float mask[2 * LANES]
    cdef Py_ssize_t k, t, start, size = hop // 8 * 8 if hop >= 8 else hop
    cdef int i, j
    for i in range(2 * LANES):
        mask[i] = i < LANES
    for k from 1 <= k < n // hop - 1 by LANES:
        for i in range(LANES):
            start = (k + i) * hop
            sums[0] = sums[1] = sums[2] = splat(0.0)
            for t from 0 <= t < size by LANES:
                before, after = _bends(x + start + t, step), _bends(y + start + t, step)
                counts = vload(mask + max(0, t + LANES - size))
                sums[0] = sums[0] + counts * vabs(before)
                sums[1] = sums[1] + counts * vabs(after)
                sums[2] = sums[2] + counts * vabs(before - after)
            for j in range(3):
                tiles[j][i] = sums[j]
        for j in range(3):
            vstore(out[j] + k, sum_each(tiles[j]))


cdef inline vec _bends(const float* x, Py_ssize_t step) noexcept nogil:
    return vload(x - step) + vload(x + step) - 2.0 * vload(x)


cdef inline void fade(
    const float* x, float* y, Py_ssize_t n, Py_ssize_t hop, const float* shares
) noexcept nogil:
    """Keep only a share of the change from x to y. It runs linearly from frame to frame."""
    cdef float rise
    cdef Py_ssize_t k
    cdef int t
    for k in range((n + hop - 1) // hop):
        if shares[k] < 1.0 or shares[k + 1] < 1.0:
            rise = (shares[k + 1] - shares[k]) / hop
            for t in range(<int> hop):
                y[t] = x[t] + (shares[k] + t * rise) * (y[t] - x[t])
        x += hop
        y += hop
