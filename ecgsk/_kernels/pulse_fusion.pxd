"""One train of pulses from those of several signals.

The signals vote on each pulse with their log odds, weighted by their quality. One of them leads,
and gives the marks until another is clearly better. Each signal's delay is tracked, so that a
change of leader moves no mark.
"""

from libc.math cimport NAN, floor
from libc.stdint cimport int64_t

from .pulse_quality cimport scored_after
from .pulse_shapes cimport settled_until
from .pulse_state cimport (
    GROUP, REFRACTORY, SCORES, Candidate, Fusion, Memory, Pulse, Rows, Signal, candidate,
    oldest_candidate, oldest_pulse, pulse, samples,
)

cdef enum:
    SHARED_COLUMNS = 3  # of a row: the mark, the middle of the envelope, and the mark's sign
    SIGNAL_COLUMNS = 5  # then for each signal: the shape or -1, the distances, and `passed_over`


cdef inline void fuse(Signal* signals, int n, Fusion* fusion, Rows* out) noexcept nogil:
    cdef Py_ssize_t reach = samples(signals, GROUP) if n > 1 else 0
    cdef const Pulse* p
    cdef int64_t at = 0
    cdef int i, first
    while True:
        first = -1
        for i in range(n):
            p = _waiting(&signals[i], settled_until(signals))
            if p and (first < 0 or p.at < at):
                first, at = i, p.at
        if first < 0 or at + reach >= settled_until(signals):
            return
        if at - fusion.last_at > samples(signals, REFRACTORY) - reach // 4 and (
            n == 1 or _vote(signals, n, at) > 0.0
        ):
            _emit(signals, n, at + reach, fusion, out)
        else:
            signals[first].memory.n_fused += 1


cdef inline const Pulse* _waiting(const Signal* s, int64_t until) noexcept nogil:
    """A signal's next pulse, if it has one up to this position."""
    cdef const Pulse* p = pulse(s, s.memory.n_fused)
    return p if s.memory.n_fused < s.memory.n_pulses and p.at <= until else NULL


cdef inline double _last_score(const Signal* s, int64_t at) noexcept nogil:
    cdef int64_t second = <int64_t> (at / s.fs)
    while second >= 0 and scored_after(s, second) > at:
        second -= 1
    return s.memory.scores[second % SCORES] if second >= 0 else 0.5


cdef inline double _vote(const Signal* signals, int n, int64_t at) noexcept nogil:
    cdef Py_ssize_t t, reach = samples(signals, GROUP)
    cdef const Signal* s
    cdef const Candidate* c
    cdef double odds, total = 0.0
    cdef int64_t index
    cdef int i
    for i in range(n):
        s, t = &signals[i], at - signals[i].memory.origin
        # A pulse may hardly show in one signal, so no refusal counts as much as a clear pulse.
        odds = -4.5
        for index in range(s.memory.n_judged - 1, oldest_candidate(s) - 1, -1):
            c = candidate(s, index)
            if c.at < at - reach:
                break
            if c.at <= at + reach:
                odds = max(odds, min(c.judged, 7.0))
        if odds > 0.0 or not _is_held(s.raw + t, reach // 2 + 1):
            total += (0.1 + _last_score(s, at)) * _confidence(s, at) * odds
    return total


cdef inline double _confidence(const Signal* s, int64_t at) noexcept nogil:
    """From 0 to 1: how sure a signal has been of its last pulses, and how far they stood out."""
    cdef int64_t index
    cdef const Pulse* p
    cdef double total = 0.5
    cdef int n = 0
    for index in range(s.memory.n_pulses - 1, oldest_pulse(s) - 1, -1):
        p = pulse(s, index)
        if p.at < at:
            total += min(p.judged, 8.0) / 8.0 * max(0.1, 1.0 - 2.0 * p.valley)
            n += 1
            if n == 8:
                break
    return (total / (n + 1)) ** 2


cdef inline bint _is_held(const double* x, Py_ssize_t reach) noexcept nogil:
    """Whether the signal stands still on either side, as in a gap or at a rail."""
    cdef Py_ssize_t k
    cdef bint before = True, after = True
    for k in range(1, reach + 1):
        before, after = before and x[-k] == x[0], after and x[k] == x[0]
        if not (before or after):
            return False
    return True


cdef inline void _emit(
    Signal* signals, int n, int64_t until, Fusion* fusion, Rows* out
) noexcept nogil:
    cdef double* row = out.values + out.count * (SHARED_COLUMNS + n * SIGNAL_COLUMNS)
    cdef int i, giver = _choose_giver(signals, n, until, fusion)
    cdef const Pulse* p = _waiting(&signals[giver], until)
    cdef double mark = p.at + p.mark - signals[giver].memory.delay
    fusion.last_at = p.at
    row[0], row[1], row[2] = floor(mark + 0.5 + 1e-6), p.at, p.sign
    row[0] = max(0, min(row[0], fusion.end - 1))
    if row[0] > fusion.last_mark:
        fusion.last_mark = <int64_t> row[0]
        out.count += 1
    _track_delays(signals, n, until, giver, fusion.reference)
    row += SHARED_COLUMNS
    for i in range(n):
        p = _waiting(&signals[i], until)
        row[0] = -1.0
        row[1] = row[2] = row[3] = row[4] = NAN
        if p:
            row[0], row[4] = p.shape, p.passed_over
            row[1], row[2], row[3] = p.distances[0], p.distances[1], p.distances[2]
            signals[i].memory.n_fused += 1
        row += SIGNAL_COLUMNS


cdef inline int _choose_giver(
    const Signal* signals, int n, int64_t until, Fusion* fusion
) noexcept nogil:
    """The signal to take this mark from. It also becomes the leader if the leader is poor."""
    cdef const Pulse* p
    cdef double merit, best_merit = 0.0
    cdef int i, best = -1
    for i in range(n):
        p = _waiting(&signals[i], until)
        if p:
            merit = _last_score(&signals[i], p.at) + 0.5 * p.correlation - p.valley
            merit += 0.3 if i == fusion.leader else 0.0
            if best < 0 or merit > best_merit + 1e-6:
                best, best_merit = i, merit
    if fusion.leader < 0:
        fusion.leader = fusion.reference = best
    elif _last_score(&signals[fusion.leader], until - samples(signals, GROUP)) < 0.5:
        fusion.leader = best
    return best


cdef inline void _track_delays(
    Signal* signals, int n, int64_t until, int giver, int reference
) noexcept nogil:
    """Against the reference whenever it can be, so that the delays do not drift together."""
    cdef const Pulse* p = _waiting(&signals[reference], until)
    cdef int i, base = reference if p and p.is_usual else giver
    cdef const Pulse* given = _waiting(&signals[base], until)
    cdef Memory* m
    cdef double delay
    for i in range(n):
        p, m = _waiting(&signals[i], until), signals[i].memory
        if i == base or i == reference or not p:
            continue
        if (p.is_usual and given.is_usual) or m.n_delays == 0:
            delay = p.at - given.at + p.mark - given.mark + signals[base].memory.delay
            m.n_delays += p.is_usual and given.is_usual
            m.delay += (delay - m.delay) / max(1, min(m.n_delays, 16))
