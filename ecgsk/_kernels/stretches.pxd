"""The inner loop of `patches.stack`, in float32."""

from .floats cimport LANES, splat, vec, vload, vmax, vmin, vstore


cdef inline void add_stretch(
    float* x, Py_ssize_t stride, Py_ssize_t start, Py_ssize_t stop, Py_ssize_t whole, float u,
    float weight, float per_limit, float per_ramp,
) noexcept nogil:
    """The sums lie `stride` after `x`, and the weights as far again.

    The vectors are aligned. Their lanes outside the stretch add zero.
    """
    cdef float* sums = x + stride
    cdef float* totals = sums + stride
    cdef const float* source = x + whole
    cdef float centres[LANES]
    cdef float length = stop - start, rise = weight * per_ramp, sixth = 1 / 6.0
    cdef Py_ssize_t t, first = start - start % LANES
    cdef vec since, value, taper, miss, share, zero = splat(0.0)
    # Lagrange's cubic through the samples at -1, 0, 1 and 2.
    cdef float a = -u * (u - 1) * (u - 2) * sixth, b = (u + 1) * (u - 1) * (u - 2) / 2
    cdef float c = -(u + 1) * u * (u - 2) / 2, d = (u + 1) * u * (u - 1) * sixth
    cdef int i
    for i in range(LANES):
        centres[i] = i + 0.5
    since = vload(centres) + <float> (first - start)
    for t from first <= t < stop by LANES:
        value = (
            a * vload(source + t - 1) + b * vload(source + t)
            + c * vload(source + t + 1) + d * vload(source + t + 2)
        )
        taper = vmax(zero, vmin(splat(weight), vmin(since, length - since) * rise))
        since = since + <float> LANES
        miss = (value - vload(x + t)) * per_limit
        share = vmax(zero, 1.0 - miss * miss)
        share = share * share * taper
        vstore(sums + t, vload(sums + t) + share * value)
        vstore(totals + t, vload(totals + t) + share)
