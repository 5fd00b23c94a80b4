"""How far the range of a signal on one side of a sample lies from its range on the other."""

from .frames cimport allocate_planes
from .rounding cimport ROUNDING
from .simd cimport LANES, splat, vabs, vec, vload, vmax, vmin, vstore, where_less

cdef struct Range:
    vec low
    vec high

cdef struct Ranges:  # of the stretches that start at each sample
    double* low
    double* high

cdef struct Sides:  # each is `side` values, `step` apart, that begin `guard` steps away
    Py_ssize_t guard, side, flat, step
    double* values  # a tile, with `margin_of` on each side
    Ranges near, whole


cdef inline Py_ssize_t margin_of(const Sides* sides) noexcept nogil:
    return (sides.guard + sides.side) * sides.step


cdef inline object allocate_sides(Sides* sides, Py_ssize_t size):
    """For tiles of up to `size`. The arrays live as long as the returned object."""
    cdef double* p
    cdef Py_ssize_t s
    owner = allocate_planes(&p, &s, 5, size + 3 * margin_of(sides), 0)
    sides.values = p
    sides.near, sides.whole = Ranges(p + s, p + 2 * s), Ranges(p + 3 * s, p + 4 * s)
    return owner


cdef inline void pad(Sides* sides, Py_ssize_t first, Py_ssize_t stop) noexcept nogil:
    """Fill the values beyond an end, so that a side that passes it spans everything."""
    cdef Py_ssize_t t
    for t in range(first, stop):
        sides.values[t] = 1e290 if t // sides.step % 2 else -1e290


cdef inline void separate(Sides* sides, Py_ssize_t size) noexcept nogil:
    """Replace the first `size` values by the separation at each sample of the tile."""
    cdef Py_ssize_t t, k, step = sides.step, margin = margin_of(sides), n = size + 2 * margin
    cdef Py_ssize_t side = sides.side, flat = sides.flat
    cdef double* x = sides.values
    cdef Ranges near = sides.near, whole = sides.whole
    cdef Range left, right
    cdef vec floor, rise, fall, spread
    widen(Ranges(x, x), 1, flat, step, n, near)
    widen(near, flat, side, step, n, whole)
    for t from 0 <= t < size by LANES:
        left = _side(x + t + (side - 1) * step, near, t + (side - flat) * step, whole, t)
        k = t + margin + sides.guard * step
        right = _side(x + k, near, k, whole, k)
        floor = ROUNDING * (vabs(left.low) + vabs(right.low))
        rise = vmax(right.low - left.high - floor, splat(0.0))
        fall = vmax(left.low - right.high - floor, splat(0.0))
        spread = vmax(left.high - left.low, right.high - right.low)
        vstore(x + t, (rise - fall) / (rise + fall + spread + 1e-300))


cdef inline void widen(
    Ranges x, Py_ssize_t width, Py_ssize_t wanted, Py_ssize_t step, Py_ssize_t n, Ranges out
) noexcept nogil:
    """From the ranges of `width` values to those of `wanted`, at most doubling in each pass."""
    cdef Py_ssize_t t, more
    while True:
        more = min(width, wanted - width)
        for t from 0 <= t < n - (width + more - 1) * step by LANES:
            vstore(out.low + t, vmin(vload(x.low + t), vload(x.low + t + more * step)))
            vstore(out.high + t, vmax(vload(x.high + t), vload(x.high + t + more * step)))
        x, width = out, width + more
        if width == wanted:
            return


cdef inline Range _side(
    const double* nearest, Ranges near, Py_ssize_t i, Ranges whole, Py_ssize_t j
) noexcept nogil:
    cdef vec first = vload(nearest), zero = splat(0.0)
    cdef vec excess = vload(near.high + i) - vload(near.low + i) - ROUNDING * vabs(first)
    return Range(
        where_less(zero, excess, vload(whole.low + j), first),
        where_less(zero, excess, vload(whole.high + j), first),
    )
