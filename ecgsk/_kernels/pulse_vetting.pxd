"""Which peaks of the envelope are pulses.

One perceptron screens each candidate by its form and by the candidates before it. A second judges
it among the screened candidates on both sides. Neither sees an earlier verdict of its own, so a
verdict depends on a bounded stretch of signal, and no mistake can feed on itself. Every input is a
ratio, the same in any unit and polarity. Limits such as 0.613 are odd so that no drawn signal ties
with them.
"""

from libc.math cimport fabs, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from .perceptron cimport log_odds, probability
from .pulse_patches cimport correlate, cut_patch, highest, inverse_norms, likeness, norm
from .pulse_state cimport (
    AHEAD, CONTEXT, CORE, ISOLATION, JUDGE_INPUTS, LAGS, PATCH_STEP, SCREEN_INPUTS, SPAN, SPANS,
    Candidate, Memory, Signal, candidate, exceeds, oldest_candidate, samples, share,
)
from .simd cimport LANES, splat, vabs, vec, vload, vmax, vmin, vstore, where_less
from .sorting cimport median, sort

cdef enum:
    HOPELESS = -5  # log odds under which a screened candidate is not judged again
    PEERS = 8  # earlier pulses that a candidate is compared with
    HINT_REACH = 150  # milliseconds
    OUTLINE = 12  # points, from 0.26 s before a candidate to 0.4 s after
    # Inputs that later stages read too.
    SPANS_INPUT = 0
    VALLEY_INPUT = 6
    COSINE_INPUT = 12


cdef inline void find_candidates(Signal* s) noexcept nogil:
    cdef Memory* m = s.memory
    cdef Py_ssize_t reach = samples(s, ISOLATION)
    cdef Py_ssize_t t = m.scanned - m.origin, stop = m.enveloped - reach - m.origin
    cdef const double* envelope = s.envelope
    while t < stop:
        if exceeds(envelope[t], envelope[t - 1]) and not exceeds(envelope[t + 1], envelope[t]):
            if 0 <= t + m.origin < s.end and _is_isolated(envelope + t, reach):
                _screen(s, t)
                t += reach
        t += 1
    m.scanned = max(m.scanned, stop + m.origin)


cdef inline bint _is_isolated(const double* peak, Py_ssize_t reach) noexcept nogil:
    cdef Py_ssize_t k
    for k in range(reach, 0, -1):
        if exceeds(peak[k], peak[0]) or not exceeds(peak[0], peak[-k]):
            return False
    return True


cdef inline double _cosine(const Candidate* a, const Candidate* b) noexcept nogil:
    cdef double cosines[LAGS]
    cdef double lag
    correlate(a.patch, a.inverse_norms, b.patch + LAGS // 2, cosines)
    return highest(cosines, LAGS, &lag)


cdef inline void _screen(Signal* s, Py_ssize_t t) noexcept nogil:
    """Append the candidate at index `t` of the traces."""
    cdef Memory* m = s.memory
    cdef int64_t index, at = t + m.origin
    cdef double height = s.envelope[t], step = 0.001 * PATCH_STEP * s.fs
    cdef Py_ssize_t span = samples(s, SPAN), close = samples(s, 220), near = samples(s, 450)
    cdef const Candidate* tallest[SPANS]
    cdef const Candidate* other
    cdef double heights[SPANS]
    cdef double sharpnesses[SPANS]
    cdef double cosines[SPANS]
    cdef double close_height = 0.0, near_height = 0.0, since_rival = 1.5
    cdef Py_ssize_t span_end = 0
    cdef int i, n = 0
    # Rounding is all that the smoothing leaves of a tone, and a tone is not near 0 at both samples.
    if height <= 1e-10 * (fabs(s.raw[t]) + fabs(s.raw[t + samples(s, 3)]) + fabs(m.offset)):
        return

    for index in range(m.n_candidates - 1, oldest_candidate(s) - 1, -1):
        other = candidate(s, index)
        if at - other.at >= SPANS * span:
            break
        if at - other.at >= span_end:
            while at - other.at >= span_end:
                span_end += span
            tallest[n] = other
            n += 1
        elif exceeds(other.height, tallest[n - 1].height):
            tallest[n - 1] = other
        if at - other.at < 2 * span:
            if at - other.at < near:
                near_height = max(near_height, other.height)
                close_height = near_height if at - other.at < close else close_height
            if since_rival == 1.5 and other.height > 0.613 * height:
                since_rival = min(1.5, (at - other.at) / s.fs)
    for i in range(n):
        heights[i], sharpnesses[i] = tallest[i].height, tallest[i].sharpness
    sort(heights, n)

    cdef Candidate* c = candidate(s, m.n_candidates)
    m.n_candidates += 1
    c.at, c.height, c.sharpness = at, height, s.curvature[t]
    cut_patch(s.band + t, -0.5 * (CORE + LAGS - 1) * step, step, CORE + LAGS, 1 / height, c.patch)
    cdef double size = norm(c.patch + LAGS // 2, CORE) + 1e-6
    for i in range(CORE + LAGS):
        c.patch[i] *= 1.0 / size
    c.size, c.screened, c.chance = size * height, -10.0, 0.0
    if n > 1 and height < 0.11 * heights[0]:  # too small to be worth a look
        return
    inverse_norms(c.patch, c.inverse_norms)
    for i in range(n):
        cosines[i] = _cosine(c, tallest[i])

    cdef double* x = c.inputs
    x[SPANS_INPUT] = n / <double> SPANS
    x[1] = share(height, heights[0]) if n else 0.5
    x[2] = share(height, median(heights, n)) if n else 0.5
    x[3] = share(height, heights[n - 1]) if n else 0.5
    x[4] = share(c.sharpness, median(sharpnesses, n)) if n else 0.5
    x[5] = since_rival
    _describe_background(s, t, x + VALLEY_INPUT)
    x[11] = median(cosines, n)
    x[COSINE_INPUT] = cosines[n - 1] if n else 0.0
    x[13] = share(close_height, height)
    x[14] = share(near_height, height)
    _describe_form(s, t, c, x + 15)
    c.screened = log_odds(s.screen_weights, x, SCREEN_INPUTS)
    c.chance = probability(c.screened)


cdef inline void _describe_background(const Signal* s, Py_ssize_t t, double* x) noexcept nogil:
    """Five inputs: how far the envelope falls beside a peak, and over the second before it."""
    cdef Py_ssize_t k, stride = samples(s, 40)
    cdef const double* envelope = s.envelope + t
    cdef double valley = envelope[-stride], lowest, total = 0.0, curvature = 0.0
    for k in range(2, 6):
        valley = min(valley, envelope[-k * stride])
    lowest = valley
    for k in range(3, 27, 2):
        lowest = min(lowest, envelope[-k * stride])
        total += envelope[-k * stride]
        curvature += s.curvature[t - k * stride]
    x[0] = share(valley, envelope[0])
    x[1] = share(lowest, envelope[0])
    x[2] = share(total / 12, envelope[0])
    x[3] = share(curvature / 12, s.curvature[t])
    x[4] = share(envelope[samples(s, ISOLATION)], envelope[0])


cdef inline void _describe_form(
    const Signal* s, Py_ssize_t t, const Candidate* c, double* x
) noexcept nogil:
    """Seven inputs that tell a pulse from a slow wave, a square glitch, a step or a gap's edge."""
    cdef Py_ssize_t k, half = 4 * ((samples(s, 70) + 3) // 4), lag = samples(s, 3)
    cdef const double* y = s.despiked + t - half
    cdef vec here, low = splat(y[0]), high = low, jump = splat(0.0), held = splat(0.0)
    cdef vec rounding = splat(1e-9 * c.height)
    cdef double parts[4][8]
    for k from 0 <= k < 2 * half by LANES:
        here = vload(y + k)
        low, high = vmin(low, here), vmax(high, here)
        jump = vmax(jump, vabs(here - vload(y + k - lag)))
        held += where_less(vabs(here - vload(y + k - lag)), rounding, splat(1.0), splat(0.0))
    vstore(parts[0], low)
    vstore(parts[1], high)
    vstore(parts[2], jump)
    vstore(parts[3], held)
    for k in range(1, LANES):
        parts[0][0], parts[1][0] = min(parts[0][0], parts[0][k]), max(parts[1][0], parts[1][k])
        parts[2][0], parts[3][0] = max(parts[2][0], parts[2][k]), parts[3][0] + parts[3][k]
    cdef double extent = parts[1][0] - parts[0][0] + 1e-3 * c.height
    k = samples(s, 110)
    x[0] = share(c.sharpness, c.height)
    x[1] = share(c.size, 6.0 * c.height)
    x[2] = share(extent, 4.0 * c.height)
    x[3] = min(1.0, parts[2][0] / extent)
    x[4] = min(2.0, 100.0 * lag / s.fs)  # how large a jump to expect
    x[5] = parts[3][0] / (2 * half)
    x[6] = share(fabs(s.smooth[t + k] - s.smooth[t - k]), extent)


cdef inline void judge_candidates(Signal* s) noexcept nogil:
    cdef Memory* m = s.memory
    cdef Candidate* c
    cdef double x[JUDGE_INPUTS]
    cdef double* row
    while m.n_judged < m.n_candidates:
        c = candidate(s, m.n_judged)
        if c.at + samples(s, AHEAD) >= m.scanned:
            return
        c.judged = c.screened
        if c.screened > HOPELESS:
            memcpy(x, c.inputs, sizeof(c.inputs))
            x[SCREEN_INPUTS] = _squashed(c.screened)
            _describe_rivals(s, m.n_judged, x + SCREEN_INPUTS + 1)
            _describe_rhythm(s, m.n_judged, x + SCREEN_INPUTS + 12)
            _describe_twins(s, m.n_judged, x + SCREEN_INPUTS + 31)
            _describe_outline(s, c, x + SCREEN_INPUTS + 34)
            c.judged = log_odds(s.judge_weights, x, JUDGE_INPUTS)
            if s.candidate_log.values:
                row = s.candidate_log.values + s.candidate_log.count * (2 + JUDGE_INPUTS)
                row[0], row[1] = c.at, c.height
                memcpy(row + 2, x, sizeof(x))
                s.candidate_log.count += 1
        if s.hints:
            c.judged = c.judged + 1.0 if _is_hinted(s, c.at) else -10.0
        m.n_judged += 1


cdef inline double _squashed(double odds) noexcept nogil:
    return odds / (4.0 + fabs(odds))


cdef inline bint _is_hinted(const Signal* s, int64_t at) noexcept nogil:
    cdef Py_ssize_t low = 0, high = s.n_hints, reach = samples(s, HINT_REACH)
    while low < high:
        if s.hints[(low + high) // 2] < at - reach:
            low = (low + high) // 2 + 1
        else:
            high = (low + high) // 2
    return low < s.n_hints and s.hints[low] <= at + reach


cdef inline const Candidate* _rival(const Signal* s, int64_t index, int way) noexcept nogil:
    """The likeliest other candidate shortly before (`way` is -1) or after (1), or NULL."""
    cdef int64_t at = candidate(s, index).at
    cdef Py_ssize_t reach = samples(s, AHEAD if way > 0 else 420)
    cdef const Candidate* best = NULL
    index += way
    while oldest_candidate(s) <= index < s.memory.n_candidates:
        if way * (candidate(s, index).at - at) > reach:
            break
        if candidate(s, index).screened > (best.screened + 1e-5 if best else HOPELESS):
            best = candidate(s, index)
        index += way
    return best


cdef inline void _describe_rivals(const Signal* s, int64_t index, double* x) noexcept nogil:
    """Five inputs on the rival at each side, and the tallest candidate ahead."""
    cdef const Candidate* c = candidate(s, index)
    cdef const Candidate* rival
    cdef int side
    for side in range(2):
        rival = _rival(s, index, 2 * side - 1)
        x[0] = _squashed(rival.screened) if rival else -1.0
        x[1] = fabs(<double> (rival.at - c.at)) / s.fs if rival else 0.5
        x[2] = share(rival.height, c.height) if rival else 0.0
        x[3] = share(rival.sharpness, c.sharpness) if rival else 0.0
        x[4] = _cosine(c, rival) if rival else 0.0
        x += 5
    x[0] = 0.0
    for index in range(index + 1, s.memory.n_candidates):
        if candidate(s, index).at - c.at > samples(s, AHEAD):
            break
        x[0] = max(x[0], share(candidate(s, index).height, c.height))


cdef inline void _describe_rhythm(const Signal* s, int64_t index, double* x) noexcept nogil:
    """Nineteen inputs on the likely pulses before: their size, shape and spacing."""
    cdef const Candidate* c = candidate(s, index)
    cdef const Candidate* peers[PEERS]
    cdef const Candidate* other
    cdef const Candidate* following = _rival(s, index, 1)
    cdef double heights[PEERS]
    cdef double sharpnesses[PEERS]
    cdef double cosines[PEERS]
    cdef double likenesses[PEERS]
    cdef double intervals[PEERS]
    cdef double doubt = 0.0, confidence = 0.0, spread = 0.0, usual, since
    cdef Py_ssize_t context = samples(s, CONTEXT), apart = samples(s, 170)
    cdef int i, n = 0
    for index in range(index - 1, oldest_candidate(s) - 1, -1):
        other = candidate(s, index)
        if c.at - other.at > context:
            break
        doubt += other.chance * (1.0 - other.chance)
        if other.screened <= 0.0 or c.at - other.at < apart:
            continue
        if n and peers[n - 1].at - other.at < apart:
            if other.screened > peers[n - 1].screened + 1e-5:
                peers[n - 1] = other
        elif n < PEERS:
            peers[n] = other
            n += 1
    for i in range(19):
        x[i] = 0.0
    x[0], x[1] = n / <double> PEERS, share(doubt, 1.0)
    if n == 0:
        return

    for i in range(n):
        heights[i], sharpnesses[i] = peers[i].height, peers[i].sharpness
        cosines[i] = _cosine(c, peers[i])
        likenesses[i] = likeness(cosines[i], c.size, peers[i].size)
        confidence += _squashed(peers[i].screened) / n
        x[17] += share(c.size, peers[i].size) / n
        x[18] += sqrt(peers[i].inputs[VALLEY_INPUT + 1] + 1e-4) / n
        if i:
            intervals[i - 1] = (peers[i - 1].at - peers[i].at) / s.fs
    since = (c.at - peers[0].at) / s.fs
    x[2], x[3], x[4] = confidence, share(since, 0.6), _squashed(peers[0].screened)
    x[5] = share(c.height, median(heights, n))
    x[6] = share(c.sharpness, median(sharpnesses, n))
    x[7] = share(heights[0], heights[n - 1])
    x[8] = sqrt(1.0 + 1e-4 - median(cosines, n))
    x[9] = sqrt(1.0 + 1e-4 - median(likenesses, n))
    x[10] = sqrt(1.0 + 1e-4 - likenesses[n - 1])
    if n == 1:
        return

    usual = median(intervals, n - 1)
    for i in range(n - 1):
        spread += min(0.5, fabs(intervals[i] / usual - 1.0)) / (n - 1)
    x[11], x[12], x[13] = share(usual, 0.6), spread, min(2.5, since / usual)
    # How far from its due time this is, after the last pulse or the one before; and the rival.
    x[14] = min(0.5, fabs(since / usual - 1.0))
    x[15] = min(0.5, _off_beat((c.at - peers[1].at) / s.fs / usual))
    x[16] = min(0.5, fabs((following.at - peers[0].at) / s.fs / usual - 1.0)) if following else 0.5


cdef inline void _describe_twins(const Signal* s, int64_t index, double* x) noexcept nogil:
    """Three inputs on earlier candidates of this size, likely or not. Noise has no twin."""
    cdef const Candidate* c = candidate(s, index)
    cdef const Candidate* other
    cdef Py_ssize_t context = samples(s, CONTEXT)
    cdef double value, best = 0.0, screened = 0.0
    cdef int n = 0
    for index in range(index - 1, oldest_candidate(s) - 1, -1):
        other = candidate(s, index)
        if c.at - other.at > context or n == PEERS:
            break
        if 0.713 * c.size < other.size < 1.403 * c.size:
            n += 1
            value = _cosine(c, other)
            if value > best + 1e-8:
                best, screened = value, other.screened
    x[0], x[1], x[2] = n / <double> PEERS, sqrt(1.0 + 1e-4 - best), _squashed(screened)


cdef inline void _describe_outline(const Signal* s, const Candidate* c, double* x) noexcept nogil:
    """The slow waves around a candidate, turned so that it points up; and two inputs more."""
    cdef Py_ssize_t t = c.at - s.memory.origin
    cdef double skewness = 0.0, level = s.smooth[t - samples(s, 110)]
    cdef int i
    for i in range(LAGS // 2, LAGS // 2 + CORE):
        skewness += c.patch[i] * c.patch[i] * c.patch[i]
    skewness /= 0.03 + fabs(skewness)  # a sign, but with no jump for rounding to decide
    cut_patch(s.smooth + t, -0.26 * s.fs, 0.06 * s.fs, OUTLINE, 1.0, x)
    for i in range(OUTLINE):
        x[i] = skewness * (x[i] - level) / (fabs(x[i] - level) + 0.5 * c.size)
    x[OUTLINE] = fabs(skewness)
    x[OUTLINE + 1] = share(
        min(s.envelope[t + samples(s, 160)], s.envelope[t + samples(s, 260)]), c.height
    )


cdef inline double _off_beat(double intervals) noexcept nogil:
    return fabs(intervals - <int64_t> (intervals + 0.5))
