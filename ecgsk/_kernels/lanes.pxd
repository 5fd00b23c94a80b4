"""Runs a recursion on LANES windows at once.

A window is a whole row, or a stretch of a long row that overlaps its neighbours. All have one
length, and the kernel treats each as a signal of its own, ends included. The `margin` samples next
to a cut, which feel that false end, are thrown away.

    lanes = plan_lanes(n_rows, n_times, margin)
    owner = allocate(&data, lanes.length)
    for group in range(lanes.n_groups):
        gather(&lanes, group, &x[0, 0], data)
        ...  # work on data[0], ..., data[lanes.length - 1]
        scatter(&lanes, group, data, &out[0, 0])

The arrays are C-contiguous `(n_rows, n_times)`, and `out` may be `x` only if rows stay whole.
"""

from .simd cimport LANES, prefetch_near, transpose, vec, vload, vstore

cdef enum:
    AHEAD = 32  # samples to prefetch: not every processor follows so many streams by itself

cdef struct Lanes:
    Py_ssize_t n_rows, n_times, margin
    Py_ssize_t length, step, per_row  # of the windows
    Py_ssize_t n_groups

cdef struct Window:
    Py_ssize_t row, start  # where it lies
    Py_ssize_t first, stop  # the part of it that is kept: nothing, in an idle lane


cdef inline Py_ssize_t ceil_div(Py_ssize_t a, Py_ssize_t b) noexcept nogil:
    return (a + b - 1) // b


cdef inline Lanes plan_lanes(
    Py_ssize_t n_rows, Py_ssize_t n_times, Py_ssize_t margin
) noexcept nogil:
    """A margin of `n_times` keeps the rows whole."""
    cdef Lanes lanes = Lanes(n_rows, n_times, margin, n_times, n_times, 1, 0)
    cdef Py_ssize_t inner = n_times - 2 * min(margin, n_times), n_groups
    if inner > 1 and n_rows > 0:
        # Long enough that the overlap is cheap, and else short enough to stay in the cache.
        n_groups = ceil_div(n_rows * ceil_div(inner, max(2000, 12 * margin)), LANES)
        lanes.step = ceil_div(inner, n_groups * LANES // n_rows)
        lanes.length = n_times - (inner - lanes.step)
        lanes.per_row = 1 + ceil_div(n_times - lanes.length, lanes.step)
    lanes.n_groups = ceil_div(n_rows * lanes.per_row, LANES)
    return lanes


cdef inline Window window_of(const Lanes* lanes, Py_ssize_t group, int i) noexcept nogil:
    """The window in lane `i`."""
    cdef Py_ssize_t index = group * LANES + i
    if index >= lanes.n_rows * lanes.per_row:
        return Window(lanes.n_rows - 1, 0, 0, 0)
    cdef Py_ssize_t row = index // lanes.per_row, k = index % lanes.per_row
    cdef Py_ssize_t start = min(k * lanes.step, lanes.n_times - lanes.length)
    return Window(
        row,
        start,
        0 if k == 0 else k * lanes.step + lanes.margin - start,
        lanes.length if k == lanes.per_row - 1 else lanes.step + lanes.margin,
    )


cdef inline void gather(
    const Lanes* lanes, Py_ssize_t group, const double* x, vec* data
) noexcept nogil:
    """Lane i of data[t] becomes sample t of the group's window i."""
    cdef const double* sources[LANES]
    cdef vec tile[LANES]
    cdef Window window
    cdef Py_ssize_t k, t, length = lanes.length
    cdef int i
    for i in range(LANES):
        window = window_of(lanes, group, i)
        sources[i] = x + window.row * lanes.n_times + window.start
    for k in range(length // LANES):
        for i in range(LANES):
            prefetch_near(sources[i], k * LANES + AHEAD)
            tile[i] = vload(sources[i] + k * LANES)
        transpose(tile)
        for i in range(LANES):
            data[k * LANES + i] = tile[i]
    for t in range(length - length % LANES, length):
        for i in range(LANES):
            (<double*> (data + t))[i] = sources[i][t]


cdef inline void scatter(
    const Lanes* lanes, Py_ssize_t group, const vec* data, double* out
) noexcept nogil:
    """The reverse of `gather`, for the part of each window that is kept."""
    scatter_from(lanes, group, data, NULL, out)


cdef inline void scatter_from(
    const Lanes* lanes, Py_ssize_t group, const vec* data, const double* x, double* out
) noexcept nogil:
    """As `scatter`, but with an `x` that is not NULL it writes `x - data`."""
    cdef Py_ssize_t offsets[LANES]
    cdef Window windows[LANES]
    cdef vec tile[LANES]
    cdef Py_ssize_t k, t, at, first = 0, stop = lanes.length
    cdef int i, n_busy = 0
    for i in range(LANES):
        windows[i] = window_of(lanes, group, i)
        offsets[i] = windows[i].row * lanes.n_times + windows[i].start
        if windows[i].stop > 0:
            n_busy += 1
            first, stop = max(first, windows[i].first), min(stop, windows[i].stop)

    # What every window keeps goes out in tiles, and the rest sample by sample.
    stop = first + max(0, stop - first) // LANES * LANES
    for k in range((stop - first) // LANES):
        t = first + k * LANES
        for i in range(LANES):
            tile[i] = data[t + i]
        transpose(tile)
        for i in range(LANES):
            if i < n_busy:
                at = offsets[i] + t
                prefetch_near(out, at + AHEAD)
                if x != NULL:
                    prefetch_near(x, at + AHEAD)
                vstore(out + at, tile[i] if x == NULL else vload(x + at) - tile[i])
    for i in range(n_busy):
        _scatter_lane(data, i, windows[i].first, min(first, windows[i].stop), offsets[i], x, out)
        _scatter_lane(data, i, stop, windows[i].stop, offsets[i], x, out)


cdef inline void _scatter_lane(
    const vec* data, int i, Py_ssize_t first, Py_ssize_t stop, Py_ssize_t offset,
    const double* x, double* out,
) noexcept nogil:
    cdef Py_ssize_t t
    cdef double value
    for t in range(first, stop):
        value = (<const double*> (data + t))[i]
        out[offset + t] = value if x == NULL else x[offset + t] - value


cdef inline void gather_state(
    const Lanes* lanes, Py_ssize_t group, const double* state, Py_ssize_t size, vec* data
) noexcept nogil:
    """`gather` for an `(n_rows, size)` array that goes with whole rows."""
    cdef Lanes rows = plan_lanes(lanes.n_rows, size, size)
    gather(&rows, group, state, data)


cdef inline void scatter_state(
    const Lanes* lanes, Py_ssize_t group, const vec* data, Py_ssize_t size, double* state
) noexcept nogil:
    cdef Lanes rows = plan_lanes(lanes.n_rows, size, size)
    scatter(&rows, group, data, state)


cdef inline int check_shape(
    const Py_ssize_t* shape, Py_ssize_t n_rows, Py_ssize_t n_columns
) except -1:
    """The kernels work on raw pointers, so they check their arrays first."""
    if shape[0] != n_rows or shape[1] != n_columns or n_rows == 0 or n_columns == 0:
        raise ValueError(
            f"Expected a non-empty array of shape {(n_rows, n_columns)}, "
            f"got {(shape[0], shape[1])}."
        )
    return 0
