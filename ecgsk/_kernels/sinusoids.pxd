"""The passes of `tones` that touch every sample, on signals as `folding` lays them out.

Hop k starts at the centre of frame k, so it is that frame's second half and the next one's first.
Every `n` counts hops or frames, in whole vectors.
"""

from .floats cimport LANES, load_once, splat, vabs, vec, vload, vstore
from .phasors cimport Phasor, Series, load, store
from .simd cimport specialised


cdef inline void analyse_frames(
    const float* x, Py_ssize_t n, Py_ssize_t hop, Series weights, Series out, Series spare
) noexcept nogil:
    """`weights` are one frame's. `spare` must have a zero before it."""
    cdef Phasor first, second
    cdef Py_ssize_t k
    for k from 0 <= k < n - LANES by 2 * LANES:  # enough sums to hide the latency of each
        _analyse_hops(2, x, k, hop, weights, spare, out)
    if n % (2 * LANES):
        _analyse_hops(1, x, n - LANES, hop, weights, spare, out)
    for k from 0 <= k < n by LANES:
        first, second = load(spare, k - 1), load(out, k)
        store(out, k, Phasor(first.re + second.re, first.im + second.im))


cdef inline specialised _analyse_hops(
    int n_groups, const float* x, Py_ssize_t k, Py_ssize_t hop, Series weights, Series as_first,
    Series as_second,
) noexcept nogil:
    cdef Phasor first[2]
    cdef Phasor second[2]
    cdef vec samples
    cdef Py_ssize_t j
    cdef int g
    for g in range(n_groups):
        first[g] = second[g] = Phasor(splat(0.0), splat(0.0))
    for j in range(hop):
        for g in range(n_groups):
            samples = load_once(x + (k + g * LANES) * hop + j * LANES)
            first[g].re += samples * weights.re[j]
            first[g].im += samples * weights.im[j]
            second[g].re += samples * weights.re[hop + j]
            second[g].im += samples * weights.im[hop + j]
    for g in range(n_groups):
        store(as_first, k + g * LANES, first[g])
        store(as_second, k + g * LANES, second[g])


cdef inline void subtract_frames(
    Series z, Series waves, const float* x, Py_ssize_t n, Py_ssize_t hop, float* out
) noexcept nogil:
    """`waves` are one frame's samples. `out` may be `x`."""
    cdef Phasor own, following
    cdef vec fading, rising
    cdef Py_ssize_t j, k
    for k from 0 <= k < n by LANES:
        own, following = load(z, k), load(z, k + 1)
        for j in range(hop):
            fading = own.re * waves.re[hop + j] + own.im * waves.im[hop + j]
            rising = following.re * waves.re[j] + following.im * waves.im[j]
            vstore(out + k * hop + j * LANES, vload(x + k * hop + j * LANES) - (fading + rising))


cdef inline void compare_bends(
    const float* x, const float* y, Py_ssize_t n, Py_ssize_t hop, Py_ssize_t step, float** out
) noexcept nogil:
    """Within each hop, the summed magnitude of the bends of x, of y and of their difference."""
    cdef vec sums[3]
    cdef vec before, after
    cdef Py_ssize_t j, k
    for k from 0 <= k < n by LANES:
        sums[0] = sums[1] = sums[2] = splat(0.0)
        for j in range(step, hop - step):
            before = _bends(x + k * hop + j * LANES, step * LANES)
            after = _bends(y + k * hop + j * LANES, step * LANES)
            sums[0] += vabs(before)
            sums[1] += vabs(after)
            sums[2] += vabs(before - after)
        for j in range(3):
            vstore(out[j] + k, sums[j])


cdef inline vec _bends(const float* x, Py_ssize_t step) noexcept nogil:
    return vload(x - step) + vload(x + step) - 2.0 * vload(x)


cdef inline specialised fade(
    bint accumulate, float* x, const float* y, Py_ssize_t n, Py_ssize_t hop, const float* shares,
    float* removed,
) noexcept nogil:
    """Take x a share of the way to y, which runs linearly from frame to frame."""
    cdef vec share, rise, change
    cdef Py_ssize_t k, t
    for k from 0 <= k < n by LANES:
        share = vload(shares + k)
        rise = (vload(shares + k + 1) - share) * <float> (1.0 / hop)
        for t from k * hop <= t < (k + LANES) * hop by LANES:
            change = share * (vload(x + t) - vload(y + t))
            vstore(x + t, vload(x + t) - change)
            vstore(removed + t, vload(removed + t) + change if accumulate else change)
            share += rise
