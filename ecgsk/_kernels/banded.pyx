"""Tikhonov solves, (I + D' W D) y = x: tridiagonal, pentadiagonal and banded up to order 6."""

import numpy as np

from .lanes cimport (
    Lanes, check_shape, gather, gather_state, plan_lanes, scatter, scatter_from, scatter_state
)
from .simd cimport (
    LANES, all_finite, allocate, flush_denormals, lane, restore_denormals, specialised, splat, vec
)

cdef enum:
    PAIR = 2

cdef struct Job:
    const double* gains
    const double* end
    Py_ssize_t n_gains, n_past, n_final


cdef int _check_order(Py_ssize_t order) except -1:
    if not 1 <= order <= MAX_ORDER:
        raise ValueError(f"The order must be from 1 to {MAX_ORDER}, got {order}.")
    return <int> order


def factor(const double[::1] weights, Py_ssize_t n):
    cdef int i, j, order = _check_order(weights.shape[0])
    cdef Py_ssize_t t
    cdef Cost cost
    cdef vec step[MAX_ORDER + 1]
    gains_array, end_array = np.empty((n, order + 1)), np.empty((order, order))
    cdef double[:, ::1] gains = gains_array, end = end_array
    with nogil:
        clear_cost(order, &cost)
        for t in range(n):
            advance_quadratic(order, &cost, splat(weights[order - 1] if t >= order else 1.0), step)
            for i in range(1, min(order, t + 1)):
                cost.P[i][i] += weights[i - 1]
            for i in range(order + 1):
                gains[t, i] = lane(step[i], 0)
        for i in range(order):
            for j in range(order):
                end[i, j] = lane(cost.P[i][j], 0)
            if i >= n:
                end[i, i] = 1.0  # a difference that so short a signal does not have
    return gains_array, end_array


cdef inline specialised _load_gains(
    int order, const Job* job, Py_ssize_t t, vec* gains
) noexcept nogil:
    cdef const double* row = job.gains + (order + 1) * min(t, job.n_gains - 1)
    cdef int i
    for i in range(order + 1):
        gains[i] = splat(row[i])


cdef inline specialised _solve_factored(
    int order, int n_groups, Job job, vec* data, Py_ssize_t n, vec* state
) noexcept nogil:
    """The groups lie `n` apart in `data`, and each fills the time in which the other waits.

    `state` is the first one's g and offset, as after `n_past` samples. It leaves `n_final` on.
    """
    cdef Cost cost
    cdef vec gains[MAX_ORDER + 1]
    cdef vec s[PAIR][MAX_ORDER]
    cdef vec offsets[PAIR]
    cdef vec value
    cdef Py_ssize_t t
    cdef int g, i, j
    for g in range(n_groups):
        offsets[g] = state[order] if job.n_past else data[g * n]
        for i in range(order):
            s[g][i] = state[i] if job.n_past else splat(0.0)
    state[order] = offsets[0]
    for t in range(n):
        _load_gains(order, &job, job.n_past + t, gains)
        for g in range(n_groups):
            value = data[g * n + t] - offsets[g]
            advance_linear(order, s[g], gains, &value)
            data[g * n + t] = value
        if n_groups == 1 and t + 1 == job.n_final:
            for i in range(order):
                state[i] = s[0][i]

    for g in range(n_groups):
        for i in range(order):
            cost.g[i] = s[g][i]
            for j in range(order):
                cost.P[i][j] = splat(job.end[order * i + j])
        solve_end(order, &cost)
        for i in range(order):
            s[g][i] = cost.g[i]
    for t in range(n - 1, -1, -1):
        _load_gains(order, &job, job.n_past + t, gains)
        for g in range(n_groups):
            value = data[g * n + t]
            step_back(order, s[g], gains, &value)
            data[g * n + t] = value + offsets[g]


cdef inline specialised _solve_groups(
    int order, int n_groups, Job job, vec* data, Py_ssize_t n, vec* state
) noexcept nogil:
    if order == 1:
        _solve_factored(1, n_groups, job, data, n, state)
    elif order == 2:
        _solve_factored(2, n_groups, job, data, n, state)
    elif order == 3:
        _solve_factored(3, n_groups, job, data, n, state)
    elif order == 4:
        _solve_factored(4, n_groups, job, data, n, state)
    else:
        _solve_factored(order, n_groups, job, data, n, state)


cdef Py_ssize_t _width(const double[:, ::1] extension, Py_ssize_t n_rows) except -1:
    if extension is None or extension.shape[1] == 0:
        return 0
    check_shape(extension.shape, n_rows, extension.shape[1])
    return extension.shape[1]


def solve(
    const double[:, ::1] x,
    double[:, ::1] out,
    const double[:, ::1] gains,
    const double[:, ::1] end,
    Py_ssize_t margin,
    bint residual,
    double[:, ::1] state=None,
    Py_ssize_t n_past=0,
    Py_ssize_t n_final=0,
    const double[:, ::1] before=None,
    const double[:, ::1] after=None,
):
    cdef int order = _check_order(end.shape[0])
    cdef bint finite = True, carry = state is not None
    check_shape(out.shape, x.shape[0], x.shape[1])
    check_shape(gains.shape, gains.shape[0], order + 1)
    check_shape(end.shape, order, order)
    if carry:
        check_shape(state.shape, x.shape[0], order + 1)
    cdef Py_ssize_t lead = _width(before, x.shape[0]), trail = _width(after, x.shape[0])
    if carry or lead or trail:
        margin = x.shape[1]
    cdef Job job = Job(&gains[0, 0], &end[0, 0], gains.shape[0], n_past, n_final)
    cdef Lanes lanes = plan_lanes(x.shape[0], x.shape[1], margin)
    cdef Py_ssize_t first, group, stop, n = lead + lanes.length + trail
    cdef Py_ssize_t together = 1 if carry else min(lanes.n_groups, <Py_ssize_t> PAIR)
    cdef vec carried[MAX_ORDER + LANES]  # room for a whole tile, which quiets a compiler warning
    cdef vec* data
    cdef vec* own
    cdef unsigned int mode
    owner = allocate(&data, together * n)
    with nogil:
        mode = flush_denormals()
        for first from 0 <= first < lanes.n_groups by together:
            stop = min(first + together, lanes.n_groups)
            for group in range(first, stop):
                own = data + (group - first) * n
                gather(&lanes, group, &x[0, 0], own + lead)
                if lead:
                    gather_state(&lanes, group, &before[0, 0], lead, own)
                if trail:
                    gather_state(&lanes, group, &after[0, 0], trail, own + n - trail)
            if carry:
                gather_state(&lanes, first, &state[0, 0], order + 1, carried)
            if stop - first == PAIR:
                _solve_groups(order, PAIR, job, data, n, carried)
            else:
                _solve_groups(order, 1, job, data, n, carried)
            if carry:
                scatter_state(&lanes, first, carried, order + 1, &state[0, 0])
            for group in range(first, stop):
                own = data + (group - first) * n
                finite &= all_finite(<double*> own, LANES)  # every sample reaches the first
                scatter_from(&lanes, group, own + lead, &x[0, 0] if residual else NULL, &out[0, 0])
        restore_denormals(mode)
    return finite


def solve_varying(
    const double[:, ::1] x, double[:, ::1] out, const double[:, ::1] weights, int order,
    Py_ssize_t margin,
):
    _check_order(order)
    check_shape(out.shape, x.shape[0], x.shape[1])
    check_shape(weights.shape, x.shape[0], x.shape[1])
    cdef Lanes lanes = plan_lanes(x.shape[0], x.shape[1], margin)
    cdef Py_ssize_t group, n = lanes.length
    cdef vec* data
    cdef unsigned int mode
    owner = allocate(&data, (order + 2) * n)
    cdef vec* lams = data + n
    cdef vec* work = lams + n
    with nogil:
        mode = flush_denormals()
        for group in range(lanes.n_groups):
            gather(&lanes, group, &x[0, 0], data)
            gather(&lanes, group, &weights[0, 0], lams)
            if order == 1:
                solve_weighted(1, data, lams, data, work, n)
            elif order == 2:
                solve_weighted(2, data, lams, data, work, n)
            else:
                solve_weighted(order, data, lams, data, work, n)
            scatter(&lanes, group, data, &out[0, 0])
        restore_denormals(mode)
