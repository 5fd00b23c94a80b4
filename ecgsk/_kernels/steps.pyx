"""Finds and measures the steps of a signal. Blocks on a fixed grid only tell where to look."""

from libc.math cimport fabs
from libc.string cimport memcpy

from .frames cimport mean_blocks
from .lanes cimport check_shape
from .ranges cimport Ranges, Sides, allocate_sides, margin_of, pad, separate, widen
from .rounding cimport ROUNDING, TIE
from .simd cimport LANES, allocate, vec
from .sorting cimport median
from .sums cimport moving_sum

cdef enum:
    TILE = 1024
    MOST_NEAR = 16

cdef struct Ramp:
    double low, high

cdef struct Search:
    const double* x
    Py_ssize_t row, n, block, guard, near, flat
    Ramp gaps, rises, slopes

cdef struct Stretch:  # of samples whose sides lie apart, in one direction
    double total, moment, highest  # of their weights
    Py_ssize_t last

cdef struct Side:
    double level, spread, slope


def find(
    const double[:, ::1] x, Py_ssize_t block, Py_ssize_t guard, Py_ssize_t side, Py_ssize_t near,
    Py_ssize_t flat, gaps, rises, slopes,
):
    cdef Py_ssize_t row, t, n = x.shape[1]
    check_shape(&x.shape[0], x.shape[0], n)
    if min(block, guard, flat) < 1 or flat > side or not flat <= near <= MOST_NEAR:
        raise ValueError(f"Lengths must be positive, flat the least, and near up to {MOST_NEAR:d}.")
    cdef Search search = Search(
        NULL, 0, n, block, guard, near, flat,
        Ramp(gaps[0], gaps[1]), Ramp(rises[0], rises[1]), Ramp(slopes[0], slopes[1]),
    )
    cdef Py_ssize_t n_blocks = n // block
    cdef Sides coarse, fine
    cdef double* apart
    cdef bint suspect = False
    coarse.guard, coarse.side, coarse.flat, coarse.step = guard, side, flat, 1
    owners = [
        allocate_sides(&coarse, min(n_blocks, <Py_ssize_t> TILE)),
        allocate(<vec**> &apart, x.shape[0] * n_blocks // LANES + 1),
    ]
    with nogil:
        for row in range(x.shape[0]):
            _separate_blocks(&coarse, &x[row, 0], n_blocks, block, apart + row * n_blocks)
        for t in range(x.shape[0] * n_blocks):
            suspect |= fabs(apart[t]) > search.gaps.low
    found = []
    if suspect:
        fine = coarse
        fine.step = block
        owners.append(allocate_sides(&fine, _most_blocks(&fine) * block + block))
        for row in range(x.shape[0]):
            search.x, search.row = &x[row, 0], row
            with nogil:
                _search(&search, &fine, apart + row * n_blocks, found)
    return sorted(found)


cdef inline Py_ssize_t _most_blocks(const Sides* sides) noexcept nogil:
    return sides.guard + sides.side


cdef void _separate_blocks(
    Sides* sides, const double* x, Py_ssize_t n, Py_ssize_t block, double* out
) noexcept nogil:
    cdef Py_ssize_t start, size, first, stop, origin, margin = margin_of(sides)
    for start from 0 <= start < n by TILE:
        size, origin = min(<Py_ssize_t> TILE, n - start), start - margin
        first, stop = max(origin, 0), min(start + size + margin, n)
        mean_blocks(x + first * block, block, stop - first, sides.values + first - origin)
        pad(sides, 0, first - origin)
        pad(sides, stop - origin, size + 2 * margin)
        separate(sides, size)
        memcpy(out + start, sides.values, size * sizeof(double))


cdef int _search(const Search* s, Sides* sides, const double* apart, list found) except -1 nogil:
    """Only within half a block of a suspect block can all the phases of the grid agree."""
    cdef Stretch stretches[2]
    cdef Py_ssize_t first = 0, stop, n_blocks = s.n // s.block
    stretches[0] = stretches[1] = Stretch(0.0, 0.0, 0.0, 0)
    while first < n_blocks:
        stop = first
        while stop < min(n_blocks, first + _most_blocks(sides)) and fabs(apart[stop]) > s.gaps.low:
            stop += 1
        if stop > first:
            _scan(s, sides, first, stop, stretches, found)
        first = max(stop, first + 1)
    _close(s, stretches, found)
    return _close(s, stretches + 1, found)


cdef int _scan(
    const Search* s, Sides* sides, Py_ssize_t first, Py_ssize_t stop, Stretch* stretches, list found
) except -1 nogil:
    """Add the samples around some blocks to the rising and the falling stretch."""
    cdef Py_ssize_t t, way, block = s.block, size = (stop - first) * block
    cdef Py_ssize_t start = first * block - (block - 1) // 2
    cdef Stretch* stretch
    cdef double weight
    _slide_means(s, sides, start - block // 2, size + block)
    separate(sides, size + block)
    widen(Ranges(sides.values, sides.values), 1, block, 1, size + block, sides.near)
    for t in range(size):
        way = sides.near.low[t] < 0.0
        weight = _ramp(-sides.near.high[t] if way else sides.near.low[t], s.gaps)
        if weight > 0.0:
            stretch = stretches + way
            if start + t - stretch.last > 2 * s.guard * block:
                _close(s, stretch, found)
            stretch.total += weight
            stretch.moment += weight * (start + t)
            stretch.highest, stretch.last = max(stretch.highest, weight), start + t
    return 0


cdef void _slide_means(
    const Search* s, Sides* sides, Py_ssize_t start, Py_ssize_t size
) noexcept nogil:
    """The mean of the block that begins at each sample of a tile."""
    cdef Py_ssize_t origin = start - margin_of(sides), n = size + 2 * margin_of(sides)
    cdef Py_ssize_t first = max(origin, 0), stop = min(origin + n, s.n - s.block + 1)
    cdef double* values = sides.values + first - origin
    memcpy(values, s.x + first, (stop - first + s.block - 1) * sizeof(double))
    moving_sum(values, values, stop - first, s.block, 1.0 / s.block, sides.near.low)
    pad(sides, 0, first - origin)
    pad(sides, stop - origin, n)


cdef int _close(const Search* s, Stretch* stretch, list found) except -1 nogil:
    """Measure the step in the middle of a stretch, and begin anew."""
    cdef Stretch own = stretch[0]
    stretch[0] = Stretch(0.0, 0.0, 0.0, 0)
    if own.total == 0.0:
        return 0
    # A half would hang on rounding.
    return _measure(s, <Py_ssize_t> (own.moment / own.total + 0.3), own.highest, found)


cdef int _measure(const Search* s, Py_ssize_t middle, double weight, list found) except -1 nogil:
    cdef Py_ssize_t start, stop, low, high, guard = s.guard * s.block
    cdef Side left, right
    cdef double height
    for _ in range(2):  # the second time about where the trace is halfway
        if not guard + s.block <= middle <= s.n - guard - s.block:
            return 0
        left = _side(s, s.x + middle - guard - 1, -1, middle - guard)
        right = _side(s, s.x + middle + guard, 1, s.n - middle - guard)
        height = right.level - left.level
        if fabs(height) <= ROUNDING * fabs(left.level):
            return 0
        start, stop = max(0, middle - guard - guard // 2), min(s.n, middle + guard + guard // 2)
        middle = _crossing(s.x, start, stop, left.level, height, 0.5)
    low = _crossing(s.x, start, stop, left.level, height, 0.25)
    high = _crossing(s.x, start, stop, left.level, height, 0.75)
    weight *= 1 - _ramp((high - low) / <double> s.block, s.rises)
    weight *= 1 - _ramp((right.slope - left.slope) * (s.guard + s.near / 2.0) / height, s.slopes)
    if weight > 0.0:
        with gil:
            found.append((
                s.row, start, stop, low, middle, high, left.level, right.level,
                max(left.spread, right.spread), weight,
            ))
    return 0


cdef Side _side(const Search* s, const double* x, Py_ssize_t way, Py_ssize_t n) noexcept nogil:
    """From the blocks that lead away from `x`, which has `n` samples in that direction."""
    cdef double means[MOST_NEAR]
    cdef double slopes[MOST_NEAR * MOST_NEAR]
    cdef double low, high, level
    cdef int i, j, n_slopes = 0, count = <int> min(n // s.block, s.near)
    cdef Py_ssize_t t
    means[0] = 0.0  # quiets a compiler warning
    for i in range(count):
        means[i] = 0.0
        for t in range(i * s.block, (i + 1) * s.block):
            means[i] += x[way * t]
        means[i] /= s.block
        for j in range(i):
            slopes[n_slopes] = (means[i] - means[j]) / (i - j)
            n_slopes += 1
    low = high = means[0]
    for i in range(min(count, s.flat)):
        low, high = min(low, means[i]), max(high, means[i])
    if high - low <= ROUNDING * fabs(means[0]):
        return Side(means[0], 0.0, 0.0)
    level = median(means, count)  # which sorts them
    return Side(level, means[count - 1] - means[0], median(slopes, n_slopes))


cdef Py_ssize_t _crossing(
    const double* x, Py_ssize_t start, Py_ssize_t stop, double level, double height, double share
) noexcept nogil:
    """The cut that leaves the fewest samples on the wrong side of that share of the height."""
    cdef Py_ssize_t t, cut = start, balance = 0, lowest = 2
    cdef double inverse = 1 / height
    for t in range(start, stop):
        balance += 1 if (x[t] - level) * inverse > share + TIE else -1
        if balance < lowest:
            lowest, cut = balance, t + 1
    return cut


cdef inline double _ramp(double x, Ramp ramp) noexcept nogil:
    return min(1.0, max(0.0, (x - ramp.low) / (ramp.high - ramp.low)))
