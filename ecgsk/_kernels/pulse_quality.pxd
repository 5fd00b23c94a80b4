"""For each second, the chance that its pulses can be told from what lies between them.

A perceptron reads the same measures over two zones: the second with a little on each side, and the
four seconds that end half a second after it.
"""

from libc.math cimport ceil, fabs, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .perceptron cimport log_odds, probability
from .pulse_shapes cimport settled_until
from .pulse_state cimport (
    MEMORY, QUALITY_INPUTS, SCORES, Candidate, Memory, Pulse, Signal, candidate,
    oldest_candidate, oldest_pulse, pulse, samples, share,
)
from .sorting cimport median

cdef enum:
    ZONE_INPUTS = 16
    RECENT = 9  # pulses that set the scale
    # In milliseconds.
    MARGIN = 250
    SCORE_AHEAD = 500
    WIDE_ZONE = 4000
    PULSE_REACH = 130  # nearer than this, the envelope is the pulse's own
    WAVES_REACH = 450  # and the same for the slow wave that follows it
    SILENCE = 1500  # no shorter wait for a pulse is doubted


cdef struct Scale:
    double height, sharpness, size


cdef inline int64_t start_of_second(const Signal* s, int64_t second) noexcept nogil:
    return <int64_t> ceil(second * s.fs)


cdef inline int64_t scored_after(const Signal* s, int64_t second) noexcept nogil:
    """A second's score needs the pulses before this position. The first few wait for more."""
    return max(start_of_second(s, second + 1) + samples(s, SCORE_AHEAD), samples(s, WIDE_ZONE))


cdef inline void score_seconds(Signal* s) noexcept nogil:
    cdef Memory* m = s.memory
    cdef double x[QUALITY_INPUTS]
    cdef double* row
    cdef int64_t stop
    cdef bint has_pulses
    while start_of_second(s, m.n_seconds) < s.end:
        stop = min(scored_after(s, m.n_seconds), s.end)
        if stop > settled_until(s):
            return
        has_pulses = _describe_second(s, m.n_seconds, stop, x)
        m.scores[m.n_seconds % SCORES] = (
            probability(log_odds(s.quality_weights, x, QUALITY_INPUTS)) if has_pulses else 0.0
        )
        if s.second_log.values and has_pulses:
            row = s.second_log.values + s.second_log.count * (1 + QUALITY_INPUTS)
            row[0] = m.n_seconds
            memcpy(row + 1, x, sizeof(x))
            s.second_log.count += 1
        m.n_seconds += 1


cdef inline double _unlike(double likeness) noexcept nogil:
    """About the ratio of noise to pulse, in amplitude."""
    return sqrt(max(1.0 - likeness, 1e-4))


cdef inline bint _describe_second(
    const Signal* s, int64_t second, int64_t stop, double* x
) noexcept nogil:
    """Fill the inputs. False if no pulse is recent enough to measure by, or the signal is lost."""
    cdef double heights[RECENT]
    cdef double sharpnesses[RECENT]
    cdef double sizes[RECENT]
    cdef double matches[RECENT]
    cdef const Pulse* p
    cdef Scale scale
    cdef int n = 0
    cdef int64_t index, last = s.memory.n_pulses - 1
    while last >= oldest_pulse(s) and pulse(s, last).at >= stop:
        last -= 1
    if last < oldest_pulse(s) or stop - pulse(s, last).at > samples(s, MEMORY):
        return False
    x[0] = 0.0
    for index in range(last, max(last - RECENT, oldest_pulse(s) - 1), -1):
        p = pulse(s, index)
        if stop - p.at > samples(s, 2 * MEMORY):
            break
        heights[n], sharpnesses[n], sizes[n], matches[n] = p.height, p.sharpness, p.size, p.best
        x[0] += share(p.judged, 4.0)
        n += 1
    scale.height, scale.sharpness = median(heights, n), median(sharpnesses, n)
    scale.size = median(sizes, n)
    if _is_lost(s, second, stop, last, scale.size):
        return False
    x[0] /= n
    x[1] = n / <double> RECENT
    x[2] = _unlike(median(matches, n))
    x[3] = _unlike(matches[n - 1])
    x[4] = share((stop - pulse(s, last).at) / s.fs, 2.0)
    x[5] = share(scale.sharpness, scale.height)

    cdef int64_t near = min(start_of_second(s, second + 1) + samples(s, MARGIN), stop)
    _describe_zone(s, near - samples(s, 1000 + 2 * MARGIN), near, last, &scale, 30, x + 6)
    _describe_zone(s, stop - samples(s, WIDE_ZONE), stop, last, &scale, 60, x + 6 + ZONE_INPUTS)
    return True


cdef inline bint _is_lost(
    const Signal* s, int64_t second, int64_t stop, int64_t last, double size
) noexcept nogil:
    """Whether this second's middle lies in an overlong wait, over which the level moves by `size`.

    An amplifier that was overloaded is silent while it recovers. A true pause keeps its level.
    """
    cdef int64_t until = stop, middle = start_of_second(s, second) + samples(s, 500)
    while last >= oldest_pulse(s) and pulse(s, last).at > middle:
        until, last = pulse(s, last).at, last - 1
    if last < oldest_pulse(s):
        return False
    if s.memory.lost_at == last + 1:
        return True
    cdef int64_t at = pulse(s, last).at, first = max(last - RECENT, oldest_pulse(s))
    if until - at <= samples(s, SILENCE) or stop - at >= samples(s, WIDE_ZONE):
        return False
    if 2 * (until - at) * (last - first) <= 3 * (at - pulse(s, first).at):
        return False
    cdef const double* x = s.smooth + (at - s.memory.origin)
    cdef double low = x[-samples(s, MARGIN)], high = low
    cdef Py_ssize_t t = samples(s, WAVES_REACH)
    while t < until - at - samples(s, MARGIN):
        low, high = min(low, x[t]), max(high, x[t])
        t += samples(s, 60)
    if high - low > 0.913 * size:
        s.memory.lost_at = last + 1
    return s.memory.lost_at == last + 1


cdef inline void _describe_zone(
    const Signal* s, int64_t start, int64_t stop, int64_t last, const Scale* scale,
    double stride, double* x,
) noexcept nogil:
    start = max(start, 0)
    _describe_pulses(s, start, stop, last, scale, x)
    _describe_doubt(s, start, stop, x + 8)
    _describe_between(s, start, stop, last, scale, samples(s, stride), x + 10)


cdef inline void _describe_pulses(
    const Signal* s, int64_t start, int64_t stop, int64_t last, const Scale* scale, double* x
) noexcept nogil:
    """Eight inputs: how sure the pulses are, and how like earlier ones."""
    cdef const Pulse* p
    cdef int64_t index
    cdef int i, n = 0, n_compared = 0
    cdef double unlike
    for i in range(8):
        x[i] = 0.0
    for index in range(last, oldest_pulse(s) - 1, -1):
        p = pulse(s, index)
        if p.at < start:
            break
        if p.at >= stop:
            continue
        n += 1
        x[1] = max(x[1], share(4.0, p.judged))
        x[2] += p.valley
        x[3] = max(x[3], fabs(share(p.height, scale.height) - 0.5))
        if p.n_compared:
            unlike = _unlike(p.second if p.n_compared > 2 else p.best)
            x[4] += unlike
            x[5] = max(x[5], unlike)
            x[6] = min(x[6], unlike) if n_compared else unlike
            n_compared += 1
    x[0] = share(n * s.fs, 2.0 * (stop - start))
    x[2] /= max(n, 1)
    x[4] /= max(n_compared, 1)
    x[7] = share(n_compared, 1.0)


cdef inline void _describe_doubt(
    const Signal* s, int64_t start, int64_t stop, double* x
) noexcept nogil:
    """Two inputs: how many verdicts were close, and the likeliest candidate that was refused."""
    cdef const Candidate* c
    cdef int64_t index
    cdef double doubt = 0.0, refused = -10.0
    for index in range(s.memory.n_judged - 1, oldest_candidate(s) - 1, -1):
        c = candidate(s, index)
        if c.at < start:
            break
        if c.at < stop:
            doubt += max(0.0, 1.0 - 0.2 * fabs(c.judged))
            refused = max(refused, c.judged) if c.judged <= 0.0 else refused
    x[0] = share(doubt * s.fs, stop - start)
    x[1] = 0.1 * refused


cdef inline void _describe_between(
    const Signal* s, int64_t start, int64_t stop, int64_t last, const Scale* scale,
    Py_ssize_t stride, double* x,
) noexcept nogil:
    """Six inputs: how much goes on away from the pulses, and how long the signal stands still."""
    cdef Py_ssize_t t, reach = samples(s, PULSE_REACH), n = 0, n_probes = 0, n_held = 0
    cdef int64_t at = stop - 1, oldest = oldest_pulse(s)
    cdef double total = 0.0, top = 0.0, curvature = 0.0, band = 0.0, low = 0.0, high = 0.0
    while at >= start:
        t = at - s.memory.origin
        while last >= oldest and pulse(s, last).at - reach > at:
            last -= 1
        n_probes += 1
        n_held += fabs(s.raw[t] - s.raw[t - stride]) + s.envelope[t] < 1e-4 * scale.height
        if last < oldest or at - pulse(s, last).at > reach:
            total, top = total + s.envelope[t], max(top, s.envelope[t])
            curvature, band = curvature + s.curvature[t], max(band, fabs(s.band[t]))
            low = min(low, s.smooth[t]) if n else s.smooth[t]
            high = max(high, s.smooth[t]) if n else s.smooth[t]
            n += 1
        at -= stride
    n = max(n, 1)
    x[0] = sqrt(share(total / n, scale.height) + 1e-4)
    x[1] = sqrt(share(top, scale.height) + 1e-4)
    x[2] = sqrt(share(curvature / n, scale.sharpness) + 1e-4)
    x[3] = sqrt(share(band, 0.5 * scale.size) + 1e-4)
    x[4] = share(high - low, scale.size)
    x[5] = n_held / <double> max(n_probes, 1)
