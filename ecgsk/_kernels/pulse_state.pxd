"""What `pulses.Tracker` remembers, and how far each of its stages looks.

Positions count samples from the start of the stream. No stage reads anything that could depend on
how the stream was cut into pieces. What is pickled holds no pointer.
"""

from libc.stdint cimport int64_t

# In milliseconds.
cdef enum:
    BRIDGE = 30  # a gap up to this long becomes a line
    SPIKE = 4  # anything this narrow is no pulse
    TREND = 160  # the moving mean that the band is left without
    SLOPE_LAG = 8
    ENVELOPE = 80  # about a pulse's width
    ISOLATION = 80  # a candidate is the envelope's highest point this far each way
    PATCH_STEP = 8
    SPAN = 1300  # a candidate is screened against the tallest in each of SPANS such before it
    CONTEXT = 6000  # and judged among the screened ones from this long before it
    AHEAD = 320  # to this long after it
    REFRACTORY = 175  # of two pulses this close, the likelier stands
    GROUP = 100  # pulses of two signals this close are one
    MEMORY = 10000  # a signal with no pulse for this long has no quality
    KEPT = 6000  # of each trace, behind the newest sample
    BLOCK = 3000  # taken in at once, so that the rings below never overrun

# Counts.
cdef enum:
    SPANS = 4
    CORE = 20  # points in the patch by which pulses are compared
    LAGS = 8
    SURROUND = 40  # points in the patch that also holds what lies around a pulse
    PARTS = 3  # of that patch: before the pulse, the pulse, and after it
    CANDIDATES = 128
    PULSES = 64
    SHAPES = 6
    SCORES = 16
    SCREEN_INPUTS = 22
    JUDGE_INPUTS = 70
    QUALITY_INPUTS = 38
    SLACK = 16  # a vector may run this far past the end of a trace


cdef struct Candidate:
    int64_t at
    double height  # of the envelope
    double sharpness  # the same for the curvature
    double size  # the norm of the patch's core
    double screened  # log odds of being a pulse, from the past alone
    double chance  # the same as a probability
    double judged  # log odds, from both sides
    double patch[CORE + LAGS]  # of the band, over `size`
    double inverse_norms[LAGS]  # of the patch at each lag
    double inputs[SCREEN_INPUTS]


cdef struct Pulse:
    int64_t at
    double mark  # samples from `at` to the peak of its shape
    double sign  # of that peak
    double height, sharpness, size, judged, valley
    double passed_over  # log odds of the likeliest candidate refused since the last pulse
    int64_t shape
    double correlation  # with that shape; 0 for its first pulse
    double distances[PARTS]  # from the earlier pulses of that shape, or NaN
    bint is_usual  # its shape is the commonest so far
    double best, second  # likeness to earlier pulses, surroundings included
    int n_compared
    double surround[SURROUND]  # of unit norm
    double surround_size


cdef struct Shape:
    int64_t serial
    double weight  # pulses seen, with older ones fading; 0 if the slot is free
    double size
    double mismatch  # a running lower third of 1 - correlation
    double peak  # an index into `patch`
    double patch[CORE]  # of unit norm
    double surround[SURROUND]  # a running median, of about unit norm
    double spread  # of a point about that median


cdef struct Memory:
    # How far each stage has come.
    int64_t received, smoothed, banded, enveloped, scanned
    int64_t n_candidates, n_judged, n_settled, n_pulses, n_fused, n_seconds, n_shapes
    int64_t origin  # the position of each trace's first element
    int64_t gap  # the length of the open gap
    bint has_started
    double offset  # added to the input, so that a long gap leaves no step
    double delay  # of this signal's marks behind the fused ones
    int64_t n_delays
    int64_t lost_at  # how many pulses there had been when the signal was last thrown off its level
    Candidate candidates[CANDIDATES]
    Pulse pulses[PULSES]
    Shape shapes[SHAPES]
    double scores[SCORES]


cdef struct Fusion:
    int64_t last_at, last_mark
    int64_t end  # the length of the stream, once it is known
    int leader  # the signal that gives the marks, or -1
    int reference  # the signal whose delay is 0 by definition


cdef struct Rows:
    double* values  # NULL if nobody wants them
    Py_ssize_t count


cdef struct Signal:
    Memory* memory
    double fs
    int64_t end
    double* raw
    double* despiked
    double* smooth
    double* band
    double* envelope  # the mean absolute slope of the band
    double* curvature  # the mean absolute second difference
    double* scratch[3]
    const double* screen_weights
    const double* judge_weights
    const double* quality_weights  # NULL if only the positions are wanted
    const int64_t* hints  # NULL, or the ascending positions near which alone a pulse may be
    Py_ssize_t n_hints
    Rows* candidate_log
    Rows* second_log


cdef inline Py_ssize_t samples(const Signal* s, double milliseconds) noexcept nogil:
    return max(1, <Py_ssize_t> (0.001 * milliseconds * s.fs + 0.5))


cdef inline Candidate* candidate(const Signal* s, int64_t index) noexcept nogil:
    return &s.memory.candidates[index & (CANDIDATES - 1)]


cdef inline Pulse* pulse(const Signal* s, int64_t index) noexcept nogil:
    return &s.memory.pulses[index & (PULSES - 1)]


cdef inline int64_t oldest_candidate(const Signal* s) noexcept nogil:
    return max(0, s.memory.n_candidates - CANDIDATES)


cdef inline int64_t oldest_pulse(const Signal* s) noexcept nogil:
    return max(0, s.memory.n_pulses - PULSES)


cdef inline bint exceeds(double a, double b) noexcept nogil:
    """For values that are not negative: by more than rounding, so that of equals the first wins."""
    return a > (1.0 + 1e-8) * b


cdef inline double share(double a, double b) noexcept nogil:
    """Compares two sizes in any unit, from 0 to 1."""
    return a / (a + b) if a > 0.0 else 0.0
