"""The iterative unbiased FIR filter for polynomials, with a weight on its gain.

Each horizon runs a recursion of its own, and a vector holds LANES consecutive horizons. The state
is the polynomial's forward differences at the next sample: there, prediction is a few additions
and the gains have a closed form, so no matrix is inverted.
"""

from libc.string cimport memcpy, memset

from .correlation cimport correlate
from .lanes cimport ceil_div, check_shape
from .simd cimport (
    LANES, allocate, flush_denormals, restore_denormals, specialised, splat, vec, vload, vmax, vmin,
    vsqrt, vstore, where_less,
)

cdef enum:
    MOST_STATES = 8
    N_ABREAST = 3  # vectors of horizons under way, to hide the latency of a step
    WIDTH = N_ABREAST * LANES
    BLOCK = 768  # horizons at a time, which stay in the fastest cache

cdef double LOWEST_WEIGHT = 0.5, HIGHEST_WEIGHT = 1.5
cdef double TINY = 1e-300  # makes the ratio of 0 to 0 count as 1

cdef struct Model:
    Py_ssize_t n_states, size
    Py_ssize_t n_averaged  # ratios in a weight
    const double* innovation  # taps that give a horizon's last innovation, but for a factor
    const double* gains  # (size, n_states)
    const double* ones
    double readout[MOST_STATES]


cdef void _fill_gains(double* gains, Py_ssize_t size, Py_ssize_t k) noexcept nogil:
    """Row m - 1 is the gain for the m-th sample: k (k+j)! (m-1)! / ((k-j-1)! (j+1)! (m+j)!)."""
    cdef Py_ssize_t m, j
    cdef double gain
    for m in range(1, size + 1):
        gain = 1.0
        for j in range(k):
            gain *= (k + j) * (k - j) / ((j + 1.0) * (m + j))
            gains[(m - 1) * k + j] = gain


cdef void _fill_weights(
    const Model* model, const double* x, Py_ssize_t first, Py_ssize_t count,
    double* weights, double* spare,
) noexcept nogil:
    """The weights of `count` horizons, from the one that starts at x[first]."""
    cdef Py_ssize_t t, n_changes = count + model.n_averaged - 1
    cdef Py_ssize_t n_earlier = model.n_averaged + model.n_states - 1
    cdef Py_ssize_t n_absent = max(0, n_earlier - first)  # they would start before the row does
    cdef vec value, enough = splat(HIGHEST_WEIGHT * model.n_averaged)

    memset(spare, 0, n_absent * sizeof(double))
    correlate(
        x + first - n_earlier + n_absent, model.innovation, model.size,
        spare + n_absent, count + n_earlier - n_absent,
    )
    for t in range(count + n_earlier):
        spare[t] *= spare[t]
    correlate(spare, model.ones, model.n_states, weights, n_changes + 1)  # eta squared

    for t in range(ceil_div(n_changes, LANES)):
        value = (vload(weights + t * LANES + 1) + TINY) / (vload(weights + t * LANES) + TINY)
        value = vsqrt(vsqrt(value)) - 1.0
        vstore(spare + t * LANES, where_less(value, enough, value, enough))  # finite after silence
    if first < model.n_averaged:
        spare[model.n_averaged - 1 - first] = 0.0  # the first horizon has none to compare with
    correlate(spare, model.ones, model.n_averaged, weights, count)

    for t in range(ceil_div(count, LANES)):
        value = 1.0 + vload(weights + t * LANES) * (1.0 / model.n_averaged)
        vstore(weights + t * LANES, vmin(vmax(value, splat(LOWEST_WEIGHT)), splat(HIGHEST_WEIGHT)))


cdef inline specialised _iterate(
    const Model* model, const double* x, const double* weights, double* out, int k
) noexcept nogil:
    """Run WIDTH horizons, which start at x[0], x[1] and so on."""
    cdef vec states[N_ABREAST][MOST_STATES]
    cdef vec step
    cdef const double* gain
    cdef Py_ssize_t t
    cdef int a, i, j
    for a in range(N_ABREAST):
        # The polynomial through the first k samples, moved on to the next one.
        for j in range(k):
            states[a][j] = vload(x + a * LANES + j)
        for i in range(1, k):
            for j in range(k - 1, i - 1, -1):
                states[a][j] -= states[a][j - 1]
        for i in range(k):
            for j in range(k - 1):
                states[a][j] += states[a][j + 1]

    for t in range(k, model.size):
        gain = model.gains + t * k
        for a in range(N_ABREAST):
            step = vload(weights + a * LANES) * (vload(x + a * LANES + t) - states[a][0])
            for j in range(k - 1):
                states[a][j] = (states[a][j] + states[a][j + 1]) + gain[j] * step
            states[a][k - 1] += gain[k - 1] * step

    for a in range(N_ABREAST):
        step = states[a][0]
        for j in range(1, k):
            step += model.readout[j] * states[a][j]
        vstore(out + a * LANES, step)


cdef void _estimate(
    const Model* model, const double* x, const double* weights, double* out, Py_ssize_t count
) noexcept nogil:
    cdef Py_ssize_t tile, t
    for tile in range(ceil_div(count, WIDTH)):
        t = tile * WIDTH
        if model.n_states == 2:
            _iterate(model, x + t, weights + t, out + t, 2)
        elif model.n_states == 3:
            _iterate(model, x + t, weights + t, out + t, 3)
        elif model.n_states == 4:
            _iterate(model, x + t, weights + t, out + t, 4)
        else:
            _iterate(model, x + t, weights + t, out + t, model.n_states)


def weighted_recursion(
    const double[:, ::1] x,
    double[:, ::1] out,
    const double[::1] innovation,
    Py_ssize_t n_states,
    Py_ssize_t lag,
):
    cdef Py_ssize_t size = innovation.shape[0], n_horizons = x.shape[1] - size + 1
    check_shape(out.shape, x.shape[0], x.shape[1])
    if not (0 < n_states <= MOST_STATES and n_states < size and 0 <= lag < size and n_horizons > 0):
        raise ValueError("Expected the states and the lag to fit in a horizon, and that in x.")
    cdef Model model
    cdef Py_ssize_t row, k, j, first, count, block = min(n_horizons, max(BLOCK, 4 * size))
    cdef Py_ssize_t room = ceil_div(block + 2 * size + WIDTH, LANES)
    cdef vec* memory
    cdef unsigned int mode
    owner = allocate(&memory, 3 * room + ceil_div((n_states + 1) * size, LANES))
    cdef double* samples = <double*> memory
    cdef double* weights = <double*> (memory + room)
    cdef double* spare = <double*> (memory + 2 * room)
    cdef double* ones = <double*> (memory + 3 * room)
    with nogil:
        mode = flush_denormals()
        memset(memory, 0, 3 * room * sizeof(vec))  # the last vector of a block reads past its end
        for j in range(size):
            ones[j] = 1.0
        _fill_gains(ones + size, size, n_states)
        model.n_states, model.size, model.n_averaged = n_states, size, size // 2
        model.innovation, model.gains, model.ones = &innovation[0], ones + size, ones
        model.readout[0] = 1.0
        for j in range(1, n_states):  # Newton's formula, lag + 1 samples back
            model.readout[j] = -model.readout[j - 1] * (lag + j) / j

        for row in range(x.shape[0]):
            for k in range(ceil_div(n_horizons, block)):
                first = k * block
                count = min(block, n_horizons - first)
                _fill_weights(&model, &x[row, 0], first, count, weights, spare)
                memcpy(samples, &x[row, first], (count + size - 1) * sizeof(double))
                _estimate(&model, samples, weights, spare, count)
                memcpy(&out[row, first + size - 1 - lag], spare, count * sizeof(double))
        restore_denormals(mode)
