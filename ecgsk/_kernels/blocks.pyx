"""Tikhonov smoothing of separate blocks, one in each lane, each with a weight of its own.

A block minimises misfit + weight * roughness, which are |x - y|^2 and |D y|^2. The differences D
run on into the fixed samples, or ties, beside it. Two solvers give the same result. The spectral
one costs O(size) per sample, once, and then tries a weight almost for free. The banded one costs
O(1) per sample and weight, and needs no SVD.
"""

from functools import lru_cache
from math import comb

import numpy as np

from .banded cimport (
    MAX_ORDER, Cost, advance_linear, advance_quadratic, clear_cost, solve_end, step_back
)
from .lanes cimport check_shape
from .rounding cimport ROUNDING
from .simd cimport (
    LANES, allocate, flush_denormals, lane, restore_denormals, specialised, splat, vabs,
    vec, vload, vmax, vmin, vsqrt, where_less,
)

cdef enum:
    FIXED, MISFIT, ROUGHNESS, CORNER
cdef enum:
    MOST_STEPS = 100
    N_HALVINGS = 32
    N_SUMS = 8  # that a matrix product keeps in registers

RULES = {"fixed": FIXED, "misfit": MISFIT, "roughness": ROUGHNESS, "corner": CORNER}

cdef double TINY = 1e-290
cdef double LAST_STEP = 1e-4  # relative. Newton's method leaves an error of about its square.

cdef struct Blocks:
    int order, n_left, n_right
    Py_ssize_t size, n_differences
    const double* ends  # from `_end_rows`, or NULL to use the next three, from `_spectrum`
    const double* analysis
    const double* squares
    const double* synthesis
    vec* x  # with the ties just outside it
    vec* y
    vec* modes
    vec* work

cdef struct Fit:
    vec misfit, roughness
    vec slope  # of misfit / 2, against the logarithm of the weight


def _differences(size, order, n_left, n_right):
    """D, split into its columns for the left ties, the block and the right ties."""
    whole = np.diff(np.eye(n_left + size + n_right), order, axis=0)
    return np.split(whole, [n_left, n_left + size], axis=1)


@lru_cache(maxsize=32)
def _spectrum(size, order, n_left, n_right):
    """U', the squares of S, and V S, where D = U S V'. S is 0 for what the block cannot change."""
    own = _differences(size, order, n_left, n_right)[1]
    u, singular, vt = np.linalg.svd(own)
    squares, synthesis = np.zeros(len(own)), np.zeros((size, len(own)))
    squares[: len(singular)] = singular**2
    synthesis[:, : len(singular)] = vt[: len(singular)].T * singular
    return u.T.copy(), squares, synthesis


@lru_cache(maxsize=None)
def _end_rows(order, n_left, n_right):
    """A row per difference with a tie in it: its terms in banded.pxd's s, then in the ties."""
    samples = [[(-1) ** k * comb(age, k) for k in range(order)] for age in reversed(range(order))]
    left, own, right = _differences(order, order, n_left, n_right)
    return np.hstack([own @ samples, left, right])


cdef inline void _multiply(
    const double* matrix, Py_ssize_t n_rows, Py_ssize_t n_columns, const vec* v, vec* out
) noexcept nogil:
    """This writes up to N_SUMS vectors past the end of `out`."""
    cdef const double* rows[N_SUMS]
    cdef vec sums[N_SUMS]
    cdef Py_ssize_t first, j
    cdef int i
    for first from 0 <= first < n_rows by N_SUMS:
        for i in range(N_SUMS):
            rows[i] = matrix + n_columns * min(first + i, n_rows - 1)
            sums[i] = splat(0.0)
        for j in range(n_columns):
            for i in range(N_SUMS):
                sums[i] += rows[i][j] * v[j]
        for i in range(N_SUMS):
            out[first + i] = sums[i]


cdef inline void _differentiate(const Blocks* b, const vec* block, vec* out) noexcept nogil:
    cdef const vec* source = block - b.n_left
    cdef Py_ssize_t t
    cdef int remaining
    for remaining in range(b.order - 1, -1, -1):
        for t in range(b.n_differences + remaining):
            out[t] = source[t + 1] - source[t]
        source = out


cdef inline void _spectral_fit(const Blocks* b, vec weight, Fit* fit) noexcept nogil:
    """Equations 16 and 17 of Sameni (2017)."""
    cdef vec misfit = splat(0.0), roughness = splat(0.0), slope = splat(0.0), gain, power
    cdef Py_ssize_t i
    for i in range(b.n_differences):
        gain = splat(1.0) / (1.0 + weight * b.squares[i])
        power = gain * b.modes[i]
        power = power * power
        roughness += power
        power = power * b.squares[i]
        misfit += power
        slope += power * gain
    fit[0] = Fit(weight * weight * misfit, roughness, weight * weight * slope)


cdef inline void _spectral_solve(const Blocks* b, vec weight) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(b.n_differences):
        b.work[i] = weight * b.modes[i] / (1.0 + weight * b.squares[i])
    _multiply(b.synthesis, b.size, b.n_differences, b.work, b.y)
    for i in range(b.size):
        b.y[i] = b.x[i] - b.y[i]


cdef inline specialised _add_ends(
    int order, const Blocks* b, int first, int stop, const vec* y, vec weight, Cost* cost
) noexcept nogil:
    cdef const double* row
    cdef vec known
    cdef int i, j, k
    for k in range(first, stop):
        row = b.ends + k * (order + b.n_left + b.n_right)
        known = splat(0.0)
        for i in range(b.n_left + b.n_right):
            known += row[order + i] * y[i - b.n_left + (0 if i < b.n_left else b.size)]
        for i in range(order):
            cost.g[i] -= weight * row[i] * known
            for j in range(order):
                cost.P[i][j] += weight * (row[i] * row[j])


cdef inline specialised _eliminate(int order, const Blocks* b, vec weight, vec* y) noexcept nogil:
    cdef Cost cost
    cdef vec gains[MAX_ORDER + 1]
    cdef Py_ssize_t t
    cdef int i
    clear_cost(order, &cost)
    for t in range(b.size):
        advance_quadratic(order, &cost, weight if t >= order else splat(1.0), gains)
        advance_linear(order, cost.g, gains, y + t)
        for i in range(order):
            b.work[order * t + i] = gains[i]
        if t == order - 1:
            _add_ends(order, b, 0, b.n_left, y, weight, &cost)
    _add_ends(order, b, b.n_left, b.n_left + b.n_right, y, weight, &cost)
    solve_end(order, &cost)
    for t in range(b.size - 1, -1, -1):
        step_back(order, cost.g, b.work + order * t, y + t)


cdef void _solve_in_place(const Blocks* b, vec weight, vec* y) noexcept nogil:
    if b.order == 2:
        _eliminate(2, b, weight, y)
    else:
        _eliminate(b.order, b, weight, y)


cdef void _banded_solve(const Blocks* b, vec weight) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(-b.n_left, b.size + b.n_right):
        b.y[t] = b.x[t]
    _solve_in_place(b, weight, b.y)


cdef void _banded_fit(const Blocks* b, vec weight, Fit* fit) noexcept nogil:
    """The slope is the residual times the smoothed residual, whose ties are 0."""
    cdef vec* smoothed = b.modes + b.n_left
    cdef Py_ssize_t t
    fit[0] = Fit(splat(0.0), splat(0.0), splat(0.0))
    _banded_solve(b, weight)
    for t in range(-b.n_left, b.size + b.n_right):
        smoothed[t] = b.x[t] - b.y[t]
        fit.misfit += smoothed[t] * smoothed[t]
    _solve_in_place(b, weight, smoothed)
    for t in range(b.size):
        fit.slope += (b.x[t] - b.y[t]) * smoothed[t]
    _differentiate(b, b.y, b.work)
    for t in range(b.n_differences):
        fit.roughness += b.work[t] * b.work[t]


cdef inline void _try_weight(const Blocks* b, vec weight, Fit* fit) noexcept nogil:
    if b.ends == NULL:
        _spectral_fit(b, weight, fit)
    else:
        _banded_fit(b, weight, fit)


cdef vec _meet_bound(const Blocks* b, int rule, vec rms, vec low, vec high) noexcept nogil:
    """Newton's method, on one over the norm (Reinsch 1971).

    That is concave, in 1 / weight for the misfit and in the weight for the roughness. So at most
    the first step overshoots, and no bracket is needed.
    """
    cdef vec goal = rms * rms * <double> (b.size if rule == MISFIT else b.n_differences)
    cdef vec weight = splat((b.size / 4.0) ** b.order)  # halfway through the block's modes
    cdef vec norm, step, following, change
    cdef Fit fit
    cdef int i, n_moving
    for _ in range(MOST_STEPS):
        _try_weight(b, weight, &fit)
        norm = vmax(fit.misfit if rule == MISFIT else fit.roughness, splat(TINY))
        step = vsqrt(norm / vmax(goal, splat(2 * TINY))) - 1.0
        step = step * (norm / vmax(fit.slope, splat(TINY)))
        if rule == MISFIT:
            following = weight / vmax(1.0 + step, splat(0.0))
        else:
            following = weight * (1.0 + weight * step)
        following = vmin(vmax(following, low), high)
        change = vabs(following - weight) - LAST_STEP * weight
        weight, n_moving = following, 0
        for i in range(LANES):
            n_moving += lane(change, i) > 0
        if n_moving == 0:
            break
    return weight


cdef vec _find_corner(const Blocks* b, vec low, vec high) noexcept nogil:
    """The sum of the two norms falls as long as misfit > weight^2 roughness."""
    cdef vec weight, balance
    cdef Fit fit
    for _ in range(N_HALVINGS):
        weight = vsqrt(low * high)
        _try_weight(b, weight, &fit)
        balance = weight * weight * fit.roughness
        low = where_less(fit.misfit, balance, low, weight)
        high = where_less(fit.misfit, balance, weight, high)
    return vsqrt(low * high)


cdef void _gather(const Blocks* b, int i, const double* x, const double* ties) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(-b.n_left, 0):
        (<double*> (b.x + t))[i] = ties[t]
    for t in range(b.size):
        (<double*> (b.x + t))[i] = x[t]
    for t in range(b.size, b.size + b.n_right):
        (<double*> (b.x + t))[i] = ties[t]


cdef inline vec _normalise(const Blocks* b, vec offset) noexcept nogil:
    """Bring x within -1 and 1, where no square overflows. Returns what it was divided by."""
    cdef vec scale = splat(TINY), inverse
    cdef Py_ssize_t t
    for t in range(-b.n_left, b.size + b.n_right):
        scale = vmax(scale, vabs(b.x[t] - offset))
    inverse = splat(1.0) / scale
    for t in range(-b.n_left, b.size + b.n_right):
        b.x[t] = (b.x[t] - offset) * inverse
    return scale


cdef vec _smooth_group(const Blocks* b, int rule, vec goal, vec low, vec high) noexcept nogil:
    """Leave in y what is to be taken from x, and return the weights."""
    cdef vec offset = b.x[-1 if b.n_left else 0], scale = _normalise(b, offset), weight = goal
    cdef vec largest = splat(0.0), floor = ROUNDING * (vabs(offset) + scale), change
    cdef Py_ssize_t t
    _differentiate(b, b.x, b.work)
    for t in range(b.n_differences):
        largest = vmax(largest, vabs(b.work[t]))
    if b.ends == NULL:
        _multiply(b.analysis, b.n_differences, b.n_differences, b.work, b.modes)
    if rule == CORNER:
        weight = _find_corner(b, low, high)
    elif rule != FIXED:
        weight = _meet_bound(b, rule, vmax(goal, floor) / scale, low, high)
    if rule != FIXED:  # any weight fits a block that is smooth but for rounding: settle on a limit
        goal = low if rule == ROUGHNESS else high
        weight = where_less(largest * scale, floor, goal, weight)
    if b.ends == NULL:
        _spectral_solve(b, weight)
    else:
        _banded_solve(b, weight)
    for t in range(b.size):  # rounding error would pass for detail where the result is a tie
        change = b.x[t] - b.y[t]
        b.y[t] = where_less(vabs(change), splat(ROUNDING), splat(0.0), change * scale)
    return weight


def smooth(
    const double[:, ::1] x,
    const double[:, ::1] ties,
    double[:, ::1] out,
    const Py_ssize_t[::1] starts,
    shape,
    int order,
    int rule,
    const double[:, ::1] goals,
    limits,
    bint spectral,
):
    cdef Blocks b
    cdef const double[:, ::1] analysis, synthesis, ends
    cdef const double[::1] squares
    cdef Py_ssize_t n_times = x.shape[1], n_starts = starts.shape[0], k
    cdef double low = limits[0], high = limits[1]
    b.n_left, b.size, b.n_right = shape
    b.order, b.n_differences = order, b.n_left + b.size + b.n_right - order
    check_shape(ties.shape, x.shape[0], n_times)
    check_shape(out.shape, x.shape[0], n_times)
    check_shape(goals.shape, x.shape[0], n_starts)
    if not (1 <= order <= MAX_ORDER and 0 <= b.n_left <= order and 0 <= b.n_right <= order):
        raise ValueError(f"Order {order} is not from 1 to {MAX_ORDER}, or {shape} has more ties.")
    for k in range(n_starts):
        if not b.n_left <= starts[k] < starts[k] + b.size <= n_times - b.n_right:
            raise ValueError(f"A block of {shape} at {starts[k]} is not within {n_times} samples.")

    b.ends = NULL
    if b.n_differences <= 0:
        b.n_differences = 0
    elif spectral or b.size < order:
        analysis, squares, synthesis = _spectrum(b.size, order, b.n_left, b.n_right)
        b.analysis, b.squares, b.synthesis = &analysis[0, 0], &squares[0], &synthesis[0, 0]
    else:
        ends = _end_rows(order, b.n_left, b.n_right) if b.n_left + b.n_right else np.empty((1, 1))
        b.ends = &ends[0, 0]
    cdef Py_ssize_t room = b.size + 2 * order + N_SUMS
    cdef vec* memory
    owner = allocate(&memory, (3 + order) * room)
    b.x, b.y = memory + order, memory + room + order
    b.modes, b.work = memory + 2 * room, memory + 3 * room

    result = np.empty((x.shape[0], n_starts))
    cdef double[:, ::1] weights = result
    cdef Py_ssize_t offsets[LANES]
    cdef double wanted[LANES]
    cdef Py_ssize_t first, t, n_blocks = x.shape[0] * n_starts
    cdef double* target
    cdef vec chosen
    cdef int i
    cdef unsigned int mode
    with nogil:
        mode = flush_denormals()
        for first from 0 <= first < n_blocks by LANES:
            for i in range(LANES):
                k = min(first + i, n_blocks - 1)  # idle lanes repeat the last block
                offsets[i] = k // n_starts * n_times + starts[k % n_starts]
                wanted[i] = (&goals[0, 0])[k]
                _gather(&b, i, &x[0, 0] + offsets[i], &ties[0, 0] + offsets[i])
            chosen = _smooth_group(&b, rule, vload(wanted), splat(low), splat(high))
            for i in range(min(<Py_ssize_t> LANES, n_blocks - first)):
                (&weights[0, 0])[first + i] = lane(chosen, i)
                target = &out[0, 0] + offsets[i]
                for t in range(b.size):
                    target[t] = (&x[0, 0])[offsets[i] + t] - (<double*> (b.y + t))[i]
        restore_denormals(mode)
    return result
