"""Folds a signal into hops of equal length, in float32, so that each lane works on one hop.

Vector `j` of group `g` holds sample `j` of the hops from `g * WIDTH` on. Hops are too short for
the processor to see them as streams, so the next few are prefetched.
"""

from .floats cimport LANES as WIDTH
from .frames cimport round_up
from .narrowing cimport Scale, narrowed
from .simd cimport LANES, load_floats, prefetch_near, store_floats, transpose, vec, vload, vstore


cdef inline Py_ssize_t _place(Py_ssize_t k, Py_ssize_t hop) noexcept nogil:
    """Of the first sample of hop k."""
    return k // WIDTH * WIDTH * hop + k % WIDTH


cdef inline void fold(
    const double* x, Py_ssize_t n, Py_ssize_t hop, Scale scale, Py_ssize_t n_hops, float* out
) noexcept nogil:
    """Zeros follow `x`, up to `n_hops`."""
    cdef vec tile[LANES]
    cdef float* target
    cdef Py_ssize_t j, k = 0
    cdef int i
    while (k + LANES) * hop + LANES <= n:
        target = out + _place(k, hop)
        for j from 0 <= j < hop by LANES:
            for i in range(LANES):
                prefetch_near(x, (k + LANES + i) * hop + j)
                tile[i] = vload(x + (k + i) * hop + j)
            transpose(tile)
            for i in range(LANES):
                if j + i < hop:
                    store_floats(target + (j + i) * WIDTH, (tile[i] - scale.offset) * scale.factor)
        k += LANES
    for k in range(k, n_hops):
        target = out + _place(k, hop)
        for j in range(hop):
            target[j * WIDTH] = narrowed(x[k * hop + j], scale) if k * hop + j < n else 0.0


cdef inline void subtract_folded(
    const double* x, Py_ssize_t n, Py_ssize_t hop, double unit, const float* folded,
    Py_ssize_t first, double* out,
) noexcept nogil:
    """`x` less `unit` times the hops from `first` on, into another array.

    It may read `LANES` vectors past those hops.
    """
    cdef vec tile[LANES]
    cdef const float* source
    cdef Py_ssize_t j, t, k = 0
    cdef int i
    while k * hop < n:
        source = folded + _place(first + k, hop)
        if (first + k) % LANES or (k + LANES) * hop + LANES > n:
            for j in range(min(hop, n - k * hop)):
                out[k * hop + j] = x[k * hop + j] - unit * source[j * WIDTH]
            k += 1
            continue
        for j from round_up(hop, LANES) - LANES >= j >= 0 by LANES:  # the last spills into the next
            for i in range(LANES):
                tile[i] = load_floats(source + (j + i) * WIDTH)
            transpose(tile)
            for i in range(LANES):
                t = (k + i) * hop + j
                prefetch_near(x, t + LANES * hop)
                prefetch_near(out, t + LANES * hop)
                vstore(out + t, vload(x + t) - unit * tile[i])
        k += LANES
