"""A second-order section, run forward and then backward."""

from libc.string cimport memset

from .lanes cimport Lanes, check_shape, gather, gather_state, plan_lanes, scatter, scatter_state
from .simd cimport LANES, all_finite, allocate, flush_denormals, restore_denormals, splat, vec, vmin

cdef enum:
    ZERO, HERMITE, STEADY
    N_SETTLING = 3  # samples of constant input after which the turning matrix holds
    N_STATE = 8

BOUNDARIES = {"zero": ZERO, "hermite": HERMITE, "steady": STEADY}
STATE_BYTES = N_STATE * sizeof(double)

cdef struct Section:
    double b0, b1, a1, a2  # y[t] = b0 (x[t] + x[t-2]) + b1 x[t-1] + a1 y[t-1] + a2 y[t-2]
    double dc_gain
    double turning[2][2]
    double memory  # the pole of the level tracker

cdef struct Delays:
    vec x1, x2, y1, y2

cdef struct Tracker:
    vec once, twice, thrice  # exponential sums, each of the one before

cdef struct State:
    Delays delays
    Tracker tracker
    vec offset  # taken off the input, so that the recursion starts at rest


cdef inline vec _step(const Section* section, Delays* delays, vec x) noexcept nogil:
    cdef vec y = section.b0 * (x + delays.x2) + section.b1 * delays.x1 + section.a2 * delays.y2
    y += section.a1 * delays.y1
    delays[0] = Delays(x, delays.x1, y, delays.y1)
    return y


cdef inline void _track(Tracker* tracker, double memory, vec x) noexcept nogil:
    tracker.once = memory * tracker.once + x
    tracker.twice = memory * tracker.twice + tracker.once
    tracker.thrice = memory * tracker.thrice + tracker.twice


cdef inline vec _level(const Tracker* tracker, double memory) noexcept nogil:
    """Triple exponential smoothing, which does not lag behind a parabola."""
    cdef double rate = 1.0 - memory
    return rate * (3.0 * tracker.once - rate * (3.0 * tracker.twice - rate * tracker.thrice))


cdef vec _first_level(const vec* data, Py_ssize_t span, double memory) noexcept nogil:
    """Track the level backward over the first samples, starting from their mean."""
    cdef vec mean = splat(0.0)
    cdef Tracker tracker = Tracker(mean, mean, mean)
    cdef Py_ssize_t t
    for t in range(span):
        mean += data[t] - data[0]
    mean = data[0] + mean * (1.0 / span)
    for t in range(span - 1, -1, -1):
        _track(&tracker, memory, data[t] - mean)
    return mean + _level(&tracker, memory)


cdef void _forward(Section section, State* state, vec* data, Py_ssize_t n) noexcept nogil:
    cdef Delays delays = state.delays
    cdef Tracker tracker = state.tracker
    cdef vec x, offset = state.offset
    cdef Py_ssize_t t
    for t in range(n):
        x = data[t] - offset
        _track(&tracker, section.memory, x)
        data[t] = _step(&section, &delays, x)
    state.delays, state.tracker = delays, tracker


cdef void _backward(
    Section section, Delays delays, vec offset, vec* data, Py_ssize_t n
) noexcept nogil:
    cdef Py_ssize_t t
    for t in range(n - 1, -1, -1):
        data[t] = _step(&section, &delays, data[t]) + offset


cdef Delays _turn(
    const Section* section, Delays delays, vec level, vec* tail, Py_ssize_t n_ghosts
) noexcept nogil:
    """The backward pass's state at the end, if ghost points follow and then `level` for ever."""
    cdef vec last = delays.x1, slope = vmin(splat(0.0), delays.x1 - delays.x2) * (n_ghosts - 1.0)
    cdef Py_ssize_t t, n = n_ghosts + N_SETTLING
    cdef double u
    cdef vec ghost
    for t in range(n_ghosts):
        u = t / (n_ghosts - 1.0)
        ghost = (1.0 - u) * (1.0 - u) * ((1.0 + 2.0 * u) * last + u * slope)  # Hermite's cubic
        tail[t] = _step(section, &delays, ghost)
    for t in range(n_ghosts, n):
        tail[t] = _step(section, &delays, level)

    cdef vec settled = section.dc_gain * level
    cdef vec newer = tail[n - 2] - settled, older = tail[n - 3] - settled
    settled = section.dc_gain * settled
    delays = Delays(
        tail[n - 2],
        tail[n - 1],
        settled + section.turning[0][0] * newer + section.turning[0][1] * older,
        settled + section.turning[1][0] * newer + section.turning[1][1] * older,
    )
    for t in range(n - 3, -1, -1):
        _step(section, &delays, tail[t])
    return delays


def forward_backward(
    const double[:, ::1] x,
    double[:, ::1] out,
    bytes coefficients not None,
    int boundary,
    Py_ssize_t n_edge,
    Py_ssize_t margin,
    bytearray state=None,
    Py_ssize_t n_past=0,
    Py_ssize_t n_final=0,
):
    cdef bint finite = True, carry = state is not None
    check_shape(out.shape, x.shape[0], x.shape[1])
    if carry and len(state) != x.shape[0] * N_STATE * <Py_ssize_t> sizeof(double):
        raise ValueError("The state does not fit the number of rows.")
    if len(coefficients) != <Py_ssize_t> sizeof(Section) or n_edge < 2:
        raise ValueError("Expected ten coefficients and an edge of two samples or more.")
    cdef Section section = (<const Section*> <const char*> coefficients)[0]
    cdef double* carried = <double*> <char*> state if carry else NULL
    cdef Lanes lanes = plan_lanes(x.shape[0], x.shape[1], x.shape[1] if carry else margin)
    cdef Py_ssize_t group, n = lanes.length, n_ghosts = n_edge if boundary == HERMITE else 0
    cdef vec level, offset, zero = splat(0.0)
    cdef Delays turned, rest = Delays(zero, zero, zero, zero)
    cdef State now
    cdef vec* data
    cdef unsigned int mode
    n_final = max(0, min(n_final, n))
    owner = allocate(&data, n + n_ghosts + N_SETTLING)
    with nogil:
        mode = flush_denormals()
        for group in range(lanes.n_groups):
            gather(&lanes, group, &x[0, 0], data)
            memset(&now, 0, sizeof(State))
            if carry and n_past:
                gather_state(&lanes, group, carried, N_STATE, <vec*> &now)
            elif boundary == STEADY:
                now.offset = _first_level(data, min(n, n_edge), section.memory)
            _forward(section, &now, data, n_final)
            if carry:
                scatter_state(&lanes, group, <vec*> &now, N_STATE, carried)
            _forward(section, &now, data + n_final, n - n_final)

            level = _level(&now.tracker, section.memory) if boundary == STEADY else zero
            turned = rest
            if boundary != ZERO:
                turned = _turn(&section, now.delays, level, data + n, n_ghosts)
            offset = section.dc_gain * section.dc_gain * now.offset
            _backward(section, turned, offset, data, n)
            finite &= all_finite(<double*> data, LANES)  # every sample reaches the first
            scatter(&lanes, group, data, &out[0, 0])
        restore_denormals(mode)
    return finite
