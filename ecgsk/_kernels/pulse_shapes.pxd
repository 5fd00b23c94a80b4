"""From judged candidates to pulses, each with a shape and a mark.

A few running means of recent pulses stand for the shapes. A pulse is aligned with the one that it
matches, and takes its mark from the peak of that mean. So noise hardly moves a mark, and of two
peaks of like size it stays on the same.
"""

from libc.math cimport NAN, fabs
from libc.stdint cimport int64_t

from .perceptron cimport dot
from .pulse_patches cimport (
    correlate, cut_patch, highest, inverse_norms, likeness, normalise, vertex,
)
from .pulse_state cimport (
    AHEAD, CORE, ISOLATION, LAGS, MEMORY, PARTS, PATCH_STEP, REFRACTORY, SHAPES, SPAN, SPANS,
    SURROUND, Candidate, Memory, Pulse, Shape, Signal, candidate, oldest_candidate, pulse, samples,
)
from .pulse_traces cimport skew
from .pulse_vetting cimport COSINE_INPUT, SPANS_INPUT, VALLEY_INPUT

cdef enum:
    COMPARED = 16  # earlier pulses whose surroundings are matched
    AVERAGED = 16  # about how many pulses a shape is the mean of


cdef inline int64_t settled_until(const Signal* s) noexcept nogil:
    """Every pulse before this position is known."""
    return s.memory.scanned - samples(s, AHEAD) - samples(s, REFRACTORY)


cdef inline void settle_pulses(Signal* s) noexcept nogil:
    cdef Memory* m = s.memory
    cdef const Candidate* c
    while m.n_settled < m.n_judged and candidate(s, m.n_settled).at < settled_until(s):
        c = candidate(s, m.n_settled)
        if c.judged > 0.0 and _beats_rivals(s, m.n_settled):
            if not (_is_false_start(s, c) or _is_beside_gap(s, c)):
                _add_pulse(s, c)
        m.n_settled += 1


cdef inline bint _is_false_start(const Signal* s, const Candidate* c) noexcept nogil:
    """With hardly any past to go by, all that is known of the future counts against a candidate."""
    cdef const double* envelope = s.envelope + (c.at - s.memory.origin)
    cdef Py_ssize_t t
    if c.inputs[SPANS_INPUT] * SPANS < 1.5:
        for t in range(samples(s, AHEAD) + samples(s, REFRACTORY) + samples(s, ISOLATION)):
            if envelope[t] > 5.03 * c.height:
                return True
    return False


cdef inline bint _is_beside_gap(const Signal* s, const Candidate* c) noexcept nogil:
    """A gap may hide a pulse and leave its slow waves, so one like no other must be certain."""
    cdef const double* x = s.raw + (c.at - s.memory.origin)
    cdef Py_ssize_t k, held = 0, stride = samples(s, 25)
    if c.judged > 4.0 or c.inputs[COSINE_INPUT] > 0.93 or c.inputs[SPANS_INPUT] * SPANS < 1.5:
        return False
    for k in range(-samples(s, 450) // stride, samples(s, AHEAD) // stride):
        held = held + 1 if x[k * stride] == x[(k + 1) * stride] == x[k * stride + 1] else 0
        if held == 4:
            return True
    return False


cdef inline bint _beats_rivals(const Signal* s, int64_t index) noexcept nogil:
    """Whether no likelier candidate is within REFRACTORY. Of equals, the first stands."""
    cdef const Candidate* c = candidate(s, index)
    cdef Py_ssize_t reach = samples(s, REFRACTORY)
    cdef int64_t other
    for other in range(index - 1, oldest_candidate(s) - 1, -1):
        if c.at - candidate(s, other).at > reach:
            break
        if c.judged <= candidate(s, other).judged + 1e-5:
            return False
    for other in range(index + 1, s.memory.n_judged):
        if candidate(s, other).at - c.at > reach:
            break
        if candidate(s, other).judged > c.judged + 1e-5:
            return False
    return True


cdef inline void _add_pulse(Signal* s, const Candidate* c) noexcept nogil:
    cdef Pulse* p = pulse(s, s.memory.n_pulses)
    p.at, p.height, p.sharpness, p.size = c.at, c.height, c.sharpness, c.size
    p.judged, p.valley = c.judged, c.inputs[VALLEY_INPUT]
    cdef Shape* shape = _place(s, p)
    p.passed_over = _passed_over(s, p.at)
    if s.quality_weights:
        _compare_surroundings(s, p)
        _compare_with_median(shape, p)
    s.memory.n_pulses += 1


cdef inline double _passed_over(const Signal* s, int64_t at) noexcept nogil:
    """The highest log odds among the candidates well between the last pulse and this one."""
    cdef Py_ssize_t margin = samples(s, 2 * REFRACTORY)
    cdef int64_t index, first = at - samples(s, SPANS * SPAN)
    cdef double odds = -10.0
    if s.memory.n_pulses:
        first = max(first, pulse(s, s.memory.n_pulses - 1).at + margin)
    for index in range(s.memory.n_settled - 1, oldest_candidate(s) - 1, -1):
        if candidate(s, index).at < first:
            break
        if candidate(s, index).at < at - margin:
            odds = max(odds, candidate(s, index).judged)
    return odds


cdef inline Shape* _place(Signal* s, Pulse* p) noexcept nogil:
    cdef Memory* m = s.memory
    cdef const double* band = s.band + (p.at - m.origin)
    cdef double step = 0.001 * PATCH_STEP * s.fs, middle = 0.5 * (CORE - 1)
    cdef double wide[CORE + 2 * LAGS]
    cdef double inverses[2 * LAGS]
    cdef double cosines[2 * LAGS]
    cdef double own[CORE]
    cdef double cosine, lag, merit, size, rate, best_merit = -1.0, best_lag = 0.0
    cdef Shape* shape
    cdef Shape* best = NULL
    cdef Shape* commonest = m.shapes
    cdef Shape* rarest = m.shapes
    cdef int i
    for i in range(SHAPES):
        commonest = &m.shapes[i] if m.shapes[i].weight > commonest.weight else commonest
        rarest = &m.shapes[i] if m.shapes[i].weight < rarest.weight else rarest

    cut_patch(band, -(middle + LAGS) * step, step, CORE + 2 * LAGS, 1.0 / p.size, wide)
    inverse_norms(wide, inverses)
    inverse_norms(wide + LAGS, inverses + LAGS)
    p.correlation = 0.0
    for i in range(SHAPES):
        shape = &m.shapes[i]
        if shape.weight == 0.0:
            continue
        correlate(wide, inverses, shape.patch, cosines)
        correlate(wide + LAGS, inverses + LAGS, shape.patch, cosines + LAGS)
        cosine = highest(cosines, 2 * LAGS, &lag)
        # The common shapes come first, lest noise split one in two.
        merit = 1.0 + shape.weight if _is_match(shape, cosine, p.size) else cosine
        if merit > best_merit + 1e-8:
            best, best_merit, best_lag, p.correlation = shape, merit, lag - LAGS, cosine

    if best and _is_match(best, p.correlation, p.size):
        shape = best
        # Not quite aligned, so that the mean is drawn toward the middle of the envelope.
        cut_patch(band, (0.95 * best_lag - middle) * step, step, CORE, 1.0 / p.size, own)
        size = p.size * normalise(own, CORE)
        p.mark = (best_lag + shape.peak - middle) * step
        rate = max(1.0 / (shape.weight + 1.0), 1.0 / AVERAGED)
        for i in range(CORE):
            shape.patch[i] += rate * (own[i] - shape.patch[i])
        normalise(shape.patch, CORE)
        shape.mismatch *= 1.1 if 1.0 - p.correlation > shape.mismatch + 1e-4 else 0.8
        shape.mismatch = max(shape.mismatch, 1e-3)
        shape.size += rate * (size - shape.size)
        shape.peak = _follow_peak(shape.patch, shape.peak)
    else:
        # A new shape that resembles an old one is marked at the same point.
        lag = best.peak + best_lag if p.correlation > 0.6 else -1.0
        shape = rarest
        shape.serial, shape.weight, shape.size, shape.mismatch = m.n_shapes, 0.0, p.size, 0.01
        m.n_shapes += 1
        for i in range(CORE):
            shape.patch[i] = wide[LAGS + i]
        normalise(shape.patch, CORE)
        shape.peak = _follow_peak(shape.patch, lag)
        p.correlation, p.mark = 0.0, (shape.peak - middle) * step
    p.shape, p.is_usual = shape.serial, shape == commonest and p.correlation > 0.0
    p.sign = 1.0 if shape.patch[<int> (shape.peak + 0.5)] > 0.0 else -1.0
    p.mark = max(-CORE // 2 * step, min(CORE // 2 * step, p.mark)) + skew(s)
    for i in range(SHAPES):
        m.shapes[i].weight *= 1.0 - 0.25 / AVERAGED
    shape.weight += 1.0
    return shape


cdef inline bint _is_match(const Shape* shape, double cosine, double size) noexcept nogil:
    """The more alike a shape's pulses have been, the less may a new one differ."""
    cdef double limit = max(0.06, min(0.18, 35.0 * shape.mismatch))
    return 1.0 - cosine < limit and 0.49 * shape.size < size < 2.03 * shape.size


cdef inline double _follow_peak(const double* patch, double last) noexcept nogil:
    """The peak nearest to `last`, while it is over half the largest. Else the first large one."""
    cdef double top = 0.0, height
    cdef int i
    for i in range(1, CORE - 1):
        top = max(top, fabs(patch[i]))
    if 0.5 <= last < CORE - 1.5:
        i = _climb(patch, <int> (last + 0.5))
        if fabs(patch[i]) > 0.55 * top:
            return vertex(patch, i, &height)
    i = 1
    while fabs(patch[i]) < 0.8 * top:
        i += 1
    return vertex(patch, _climb(patch, i), &height)


cdef inline int _climb(const double* patch, int i) noexcept nogil:
    cdef double sign = 1.0 if patch[i] > 0.0 else -1.0
    while i < CORE - 2 and sign * (patch[i + 1] - patch[i]) > 1e-8:
        i += 1
    while i > 1 and sign * (patch[i - 1] - patch[i]) > 1e-8:
        i -= 1
    return i


cdef inline void _compare_surroundings(const Signal* s, Pulse* p) noexcept nogil:
    """The two best matches among earlier pulses, from 0.19 s before the mark to 0.24 s after."""
    cdef const double* band = s.band + (p.at - s.memory.origin)
    cdef const Pulse* other
    cdef int64_t index, n = s.memory.n_pulses
    cdef double value
    cut_patch(band, p.mark - 0.19 * s.fs, 0.011 * s.fs, SURROUND, 1.0 / p.size, p.surround)
    p.surround_size = p.size * (normalise(p.surround, SURROUND) + 1e-6)
    p.best = p.second = 0.0
    p.n_compared = 0
    for index in range(n - 1, max(n - COMPARED, 0) - 1, -1):
        other = pulse(s, index)
        if p.at - other.at > samples(s, 2 * MEMORY):
            break
        value = dot(p.surround, other.surround, SURROUND)
        value = likeness(value, p.surround_size, other.surround_size)
        p.best, p.second = max(p.best, value), max(p.second, min(p.best, value))
        p.n_compared += 1


cdef inline void _compare_with_median(Shape* shape, Pulse* p) noexcept nogil:
    """Squared distances from a shape's usual surroundings, which each pulse moves only so far."""
    cdef double step, total = 0.0, rate = max(1.0 / shape.weight, 1.0 / AVERAGED)
    cdef double limit = 1.5 * shape.spread if shape.weight > 3.0 else 1.0
    cdef int i
    for i in range(PARTS):
        p.distances[i] = 0.0 if p.correlation else NAN
    for i in range(SURROUND):
        step = p.surround[i] - shape.surround[i]
        p.distances[(i >= 10) + (i >= 27)] += step * step  # from 0.08 s before to 0.1 s after
        step = max(-limit, min(limit, step))
        shape.surround[i] += rate * step
        total += fabs(step)
    rate = 1.0 if shape.weight < 2.0 else rate  # the first pulse has nothing to differ from
    shape.spread += rate * (total / SURROUND + 1e-4 - shape.spread)
