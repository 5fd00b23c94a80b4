"""From samples to the traces in which pulses are sought.

Every filter is a moving sum that is added up afresh at each sample, always in the same order. So
a value depends on its neighbours alone, to the last bit, and a huge one leaves nothing behind.
Nothing is squared, so any unit will do.
"""

from libc.math cimport isnan
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .pulse_state cimport BRIDGE, ENVELOPE, SLOPE_LAG, SPIKE, TREND, Memory, Signal, samples
from .simd cimport LANES, all_finite, vabs, vec, vload, vmax, vmin, vstore, where_less
from .sums cimport moving_sum


cdef inline void despike(
    const double* x, double* out, Py_ssize_t n, Py_ssize_t lag, double ranges
) noexcept nogil:
    """Replace a value that lies outside its four neighbours by so many times their range."""
    cdef Py_ssize_t t
    cdef vec a, b, c, d, low, high, here
    for t from 0 <= t < n by LANES:
        a, b = vload(x + t - lag), vload(x + t + lag)
        c, d = vload(x + t - 2 * lag), vload(x + t + 2 * lag)
        low, high = vmin(vmin(a, b), vmin(c, d)), vmax(vmax(a, b), vmax(c, d))
        here = vload(x + t)
        vstore(
            out + t,
            where_less(ranges * (high - low), vmax(here - high, low - here), 0.5 * (a + b), here),
        )


cdef inline void receive(Signal* s, const double* x, Py_ssize_t n) noexcept nogil:
    """Append samples. A short gap becomes a line, and a long one holds the last value."""
    cdef Memory* m = s.memory
    cdef double* raw = s.raw + (m.received - m.origin)
    cdef Py_ssize_t t, k, longest = samples(s, BRIDGE)
    m.received += n
    if m.has_started and m.gap == 0 and m.offset == 0.0 and all_finite(x, n):
        memcpy(raw, x, n * sizeof(double))
        return
    for t in range(n):
        if isnan(x[t]):
            raw[t] = raw[t - 1]
            m.gap += 1
            continue
        if not m.has_started:
            m.has_started = True
            for k in range(raw + t - s.raw):
                s.raw[k] = s.despiked[k] = s.smooth[k] = x[t]
        elif m.gap > longest:
            m.offset = raw[t - 1] - x[t]
        raw[t] = x[t] + m.offset
        if m.gap <= longest:
            for k in range(1, m.gap + 1):
                raw[t - k] = raw[t] + (raw[t - k] - raw[t]) * k / (m.gap + 1.0)
        m.gap = 0


cdef inline Py_ssize_t _smoothing_reach(const Signal* s) noexcept nogil:
    return samples(s, 1000 / 50.0) + samples(s, 1000 / 60.0) - 2


cdef inline double skew(const Signal* s) noexcept nogil:
    """A trace's element shows the input this many samples after its own position."""
    return 0.5 * (_smoothing_reach(s) % 2)


cdef inline void extend_traces(Signal* s) noexcept nogil:
    """Take each trace as far as the one before it allows."""
    _extend_smooth(s)
    _extend_band(s)
    _extend_envelopes(s)


cdef inline void _extend_smooth(Signal* s) noexcept nogil:
    """Two moving means, with their zeros at 50 and 60 Hz."""
    cdef Memory* m = s.memory
    cdef Py_ssize_t first = samples(s, 1000 / 50.0), second = samples(s, 1000 / 60.0)
    cdef Py_ssize_t reach = _smoothing_reach(s)
    cdef Py_ssize_t lag = samples(s, SPIKE + 0.2)  # two samples from 360 Hz on
    cdef int64_t stop = m.received - samples(s, BRIDGE) - 2 * lag - (reach + 1) // 2
    cdef Py_ssize_t n = stop - m.smoothed, start = m.smoothed - m.origin - reach // 2
    if n <= 0:
        return
    # Where `lag` is rounded far up, a pulse can be as narrow. Whole counts tie with neither limit.
    cdef double ranges = 5.0137 if s.fs >= 190 * lag else 9.0137
    despike(s.raw + start, s.despiked + start, n + reach, lag, ranges)
    moving_sum(s.despiked + start, s.scratch[1], n + second - 1, first, 1.0 / first, s.scratch[0])
    moving_sum(s.scratch[1], s.smooth + start + reach // 2, n, second, 1.0 / second, s.scratch[0])
    m.smoothed = stop


cdef inline void _extend_band(Signal* s) noexcept nogil:
    cdef Memory* m = s.memory
    cdef Py_ssize_t t, half = samples(s, TREND / 2.0), start = m.banded - m.origin
    cdef Py_ssize_t n = m.smoothed - half - m.banded
    cdef double* trend = s.scratch[1]
    cdef double* band = s.band + start
    cdef const double* smooth = s.smooth + start
    if n <= 0:
        return
    moving_sum(smooth - half, trend, n, 2 * half + 1, 1.0 / (2 * half + 1), s.scratch[0])
    for t from 0 <= t < n by LANES:
        vstore(band + t, vload(smooth + t) - vload(trend + t))
    m.banded += n


cdef inline void _extend_envelopes(Signal* s) noexcept nogil:
    cdef Memory* m = s.memory
    cdef Py_ssize_t t, lag = samples(s, SLOPE_LAG), start = m.enveloped - m.origin
    cdef Py_ssize_t wide = samples(s, ENVELOPE / 2.0), narrow = samples(s, ENVELOPE / 4.0)
    cdef Py_ssize_t n = m.banded - lag - wide - narrow - m.enveloped
    cdef double* rough = s.scratch[1]
    cdef double per_lag = 0.001 * SLOPE_LAG * s.fs / lag  # makes up for the rounding of `lag`
    cdef const double* x = s.band + start - wide - narrow
    if n <= 0:
        return
    for t from 0 <= t < n + 2 * (wide + narrow) by LANES:
        vstore(rough + t, vabs(vload(x + t + lag) - vload(x + t - lag)))
    moving_sum(
        rough, s.scratch[2], n + 2 * narrow, 2 * wide + 1, per_lag / (2 * wide + 1), s.scratch[0]
    )
    moving_sum(
        s.scratch[2], s.envelope + start, n, 2 * narrow + 1, 1.0 / (2 * narrow + 1), s.scratch[0]
    )
    x = s.band + start - wide
    for t from 0 <= t < n + 2 * wide by LANES:
        vstore(rough + t, vabs(vload(x + t + lag) + vload(x + t - lag) - 2.0 * vload(x + t)))
    moving_sum(
        rough, s.curvature + start, n, 2 * wide + 1, per_lag * per_lag / (2 * wide + 1),
        s.scratch[0],
    )
    m.enveloped += n
