"""Tracking a drifting tone and its harmonics by robust complex demodulation, and subtracting them.

Frame k is centred on sample k * hop, reaches to the centres of its neighbours, and gives one
complex amplitude. All tracking runs on those. A frame that passes an end of the signal has the
amplitude zero, which counts for nothing.
"""

import numpy as np

from libc.math cimport M_PI, cos, fabs, remainder, sin
from libc.string cimport memcpy, memset

from .frames cimport dot_frames, round_up
from .lanes cimport check_shape
from .phasors cimport (
    Phasor, Series, accumulate, blur, blur_series, load, norm, power_of, scaled, store, times,
    times_conjugate,
)
from .rounding cimport ROUNDING
from .simd cimport (
    LANES, allocate, flush_denormals, lane, restore_denormals, splat, vabs, vec, vload, vmax, vmin,
    vsqrt, vstore, where_less,
)
from .sinusoids cimport compare_bends, fade, subtract_frames

cdef enum:
    # Triangular windows, which reach the square of this many frames to each side.
    SHORT = 2  # lets the tone through while its frequency is still unknown
    FIT = 4
    DRIFT = 5
    LONG = 7

cdef double TINY = 1e-300
# The frames that a flat window would need to average as well.
cdef double N_LONG = 1.5 * LONG * LONG
# A frame's window and the interpolation between frames lose this much per squared turn: half the
# sum of their variances, 0.131 and 1 / 6.
cdef double DETUNING_LOSS = 0.149
# Of the usual amplitude. A frame below this lies in a gap or at a rail, not in a lull of the hum.
cdef double QUIET = 0.1
# Of the signal's bends. A change below this is what leaks from far stronger waves, and is undone.
cdef double FAINTEST = 0.005

cdef struct Track:
    Py_ssize_t n  # frames, with some empty ones after the last
    Series carrier  # the phase of the fundamental at each frame
    Series line_carrier  # that of the harmonic in hand
    Series frames
    Series fit
    Series work
    Series sums
    double* detuning  # the fundamental's turn per frame, less the nominal one
    double* presence  # of the fundamental, from 0 to 1
    double* clarity  # likewise, of one so far above the noise that harmonics may show
    double* weights
    double* inverse_total  # of the weights in a FIT window
    double* share
    double* spare
    double* scratch  # for blur


def subtract(
    double[:, :] x, const double[:, :, ::1] analysis, const double[:, :, ::1] synthesis,
    const Py_ssize_t[::1] orders, double turn, int n_rounds, const double[:, :] copy=None,
):
    cdef Py_ssize_t row, line, n = x.shape[1], hop = synthesis.shape[2] // 2
    cdef double n_present = 0.0
    cdef double* samples
    cdef const double* original
    cdef Track track
    check_shape(&x.shape[0], x.shape[0], n)
    check_shape(&analysis.shape[0], orders.shape[0], 2)
    check_shape(&analysis.shape[1], 2, 2 * hop - 1)
    check_shape(&synthesis.shape[0], orders.shape[0], 2)
    check_shape(&synthesis.shape[1], 2, 2 * hop)
    if n < 2 * hop:
        return 0.0
    cdef double[::1] spare = np.empty(n) if copy is None else None
    if copy is not None:
        check_shape(&copy.shape[0], x.shape[0], n)
    if x.strides[1] != 8 or (copy is not None and copy.strides[1] != 8):
        raise ValueError("Expected contiguous rows.")
    owner = _allocate(&track, n // hop + 2)
    with nogil:
        mode = flush_denormals()
        for row in range(x.shape[0]):
            samples = &x[row, 0]
            _measure(&track, samples, n, hop, &analysis[0, 0, 0])
            _drop_rounding(&track, samples, n, hop)
            _lock_on(&track, turn)
            if _sum(track.presence, track.n) == 0.0:
                continue
            if copy is None:
                original = <double*> memcpy(&spare[0], samples, n * sizeof(double))
            else:
                original = &copy[row, 0]
            _fit_robustly(&track, n // hop - 1, n_rounds)
            _finish(&track, track.carrier, track.presence, 1)
            subtract_frames(track.fit, samples, n, hop, &synthesis[0, 0, 0])
            for line in range(1, orders.shape[0] if _sum(track.clarity, track.n) else 1):
                _measure(&track, samples, n, hop, &analysis[line, 0, 0])
                if _fit_harmonic(&track, orders[line]):
                    _finish(&track, track.line_carrier, track.share, orders[line])
                    subtract_frames(track.fit, samples, n, hop, &synthesis[line, 0, 0])
            _judge(&track, original, samples, n, hop, turn)
            if _sum(track.share, track.n) < track.n:
                fade(original, samples, n, hop, track.share)
            n_present += _sum(track.presence, track.n)
        restore_denormals(mode)
    return n_present * hop


cdef object _allocate(Track* track, Py_ssize_t n_frames):
    """The track's arrays live as long as the returned object."""
    cdef vec* memory
    cdef Py_ssize_t k, margin = round_up(LONG * LONG + 2 * LANES, LANES)
    track.n = round_up(n_frames + SHORT * SHORT, LANES)
    cdef Py_ssize_t s = track.n + 2 * margin, tail = track.n - n_frames + 2
    owner = allocate(&memory, 20 * s // LANES)
    cdef double* p = <double*> memory + margin
    for k in range(20):  # only what lies outside the whole frames is read before it is written
        memset(p + k * s - margin, 0, (margin + 1) * sizeof(double))
        memset(p + k * s + track.n - tail, 0, (tail + margin) * sizeof(double))
    track.carrier, track.line_carrier = Series(p, p + s), Series(p + 2 * s, p + 3 * s)
    track.frames, track.fit = Series(p + 4 * s, p + 5 * s), Series(p + 6 * s, p + 7 * s)
    track.work, track.sums = Series(p + 8 * s, p + 9 * s), Series(p + 10 * s, p + 11 * s)
    track.detuning, track.presence, track.weights = p + 12 * s, p + 13 * s, p + 14 * s
    track.inverse_total, track.share, track.spare = p + 15 * s, p + 16 * s, p + 17 * s
    track.clarity, track.scratch = p + 18 * s, p + 19 * s
    return owner


cdef void _measure(
    Track* track, const double* x, Py_ssize_t n, Py_ssize_t hop, const double* analysis
) noexcept nogil:
    cdef double* parts[2]
    parts[0], parts[1] = track.frames.re + 1, track.frames.im + 1
    dot_frames(x + 1, hop, 2 * hop - 1, n // hop - 1, 2, analysis, parts)


cdef void _drop_rounding(
    Track* track, const double* x, Py_ssize_t n, Py_ssize_t hop
) noexcept nogil:
    """Silence the frames that hold only rounding error: on a ramp, its phases would agree."""
    cdef double* levels = track.spare
    cdef Phasor z
    cdef vec floor
    cdef Py_ssize_t k
    for k in range(n // hop + 1):
        levels[k] = fabs(x[min(k * hop, n - 1)])
    for k from 0 <= k < track.n by LANES:
        z = load(track.frames, k)
        floor = ROUNDING * (vload(levels + k - 1) + vload(levels + k) + vload(levels + k + 1))
        floor = where_less(vabs(z.re) + vabs(z.im), floor, splat(0.0), splat(1.0))
        store(track.frames, k, scaled(z, floor))


cdef void _take_phases(Track* track, Series phases) noexcept nogil:
    """Scale the frames to size 1, so that no loud one outvotes the others, and set first weights.

    Frames that are all but silent fade out, and so do their neighbours, which are partly so.
    """
    cdef double* sizes = track.spare
    cdef vec size, usual, least, vote, inverse
    cdef Py_ssize_t k
    for k from 0 <= k < track.n by LANES:
        vstore(sizes + k, vsqrt(norm(load(track.frames, k))))
    blur(sizes, track.share, track.n, DRIFT, track.scratch)
    for k from 0 <= k < track.n by LANES:
        size, usual = vload(sizes + k) + 1e-150, vload(track.share + k) + 1e-150
        least = vmin(vload(sizes + k), vmin(vload(sizes + k - 1), vload(sizes + k + 1)))
        inverse = splat(1.0) / (size * usual)  # one division serves both
        vote = vmin(least * (size * inverse) * (1 / QUIET), splat(1.0))
        store(phases, k, scaled(load(track.frames, k), vote * (usual * inverse)))
        vstore(track.weights + k, vote * vote * (vmin(size, usual) * inverse))


cdef void _find_carrier(Track* track, Series phases, double turn) noexcept nogil:
    """Follow the mean turn from each frame to the next, and turn `phases` back by it."""
    cdef Series turns = track.sums, spin = track.work
    cdef Phasor z, leap = Phasor(splat(cos(LANES * turn)), splat(sin(LANES * turn)))
    cdef Py_ssize_t k
    cdef int attempt
    for k in range(LANES):
        track.carrier.re[k], track.carrier.im[k] = cos(k * turn), sin(k * turn)
    z = load(track.carrier, 0)
    for k from 0 <= k < track.n by LANES:
        store(track.carrier, k, z)
        store(phases, k, times_conjugate(load(phases, k), z))
        vstore(track.detuning + k, splat(0.0))
        z = times(z, leap)

    for attempt in range(2):  # noise pulls one estimate towards the nominal frequency
        blur_series(phases, turns, track.n, SHORT, track.scratch)
        for k from 0 <= k < track.n by LANES:
            store(spin, k, times_conjugate(load(turns, k), load(turns, k - 1)))
        blur_series(spin, turns, track.n, DRIFT, track.scratch)
        for k from 0 <= k < track.n by LANES:
            z = load(turns, k)
            # At most 45 degrees. None in silence, nor for half a turn, which could go either way.
            z.re = vmax(vabs(z.re), vabs(z.im)) + 1e-9
            z = scaled(z, splat(1.0) / vsqrt(norm(z) + TINY))
            store(turns, k, z)
            vstore(track.detuning + k, vload(track.detuning + k) + z.im)
        accumulate(turns, spin, track.n)
        for k from 0 <= k < track.n by LANES:
            store(phases, k, times_conjugate(load(phases, k), load(spin, k)))
            store(track.carrier, k, times(load(track.carrier, k), load(spin, k)))


cdef void _lock_on(Track* track, double turn) noexcept nogil:
    """Find the carrier, and set `presence` and `clarity`.

    The tone is present where the phases agree, by Rayleigh's test with a correction for few frames.
    """
    cdef Series phases = track.fit
    cdef vec live, coherence, evidence, stray
    cdef Py_ssize_t k
    _take_phases(track, phases)
    _find_carrier(track, phases, turn)
    for k from 0 <= k < track.n by LANES:
        vstore(track.spare + k, norm(load(phases, k)))
    blur(track.spare, track.share, track.n, LONG, track.scratch)
    blur_series(phases, track.sums, track.n, LONG, track.scratch)
    for k from 0 <= k < track.n by LANES:
        live = vload(track.share + k)
        coherence = norm(load(track.sums, k)) / (live * live + TINY)
        evidence = N_LONG * live * coherence / (1.0 - 0.75 * vmin(coherence, splat(1.0)))
        stray = _ramp(vabs(vload(track.detuning + k)), 0.6, 0.7)  # 2 Hz off: some other tone
        # Noise alone stays below the first evidence. Under the first coherence, the carrier is too
        # rough to follow harmonics.
        vstore(track.presence + k, _ramp(evidence, 28.0, 38.0) * (1.0 - stray))
        vstore(track.clarity + k, _ramp(coherence, 0.55, 0.65))


cdef inline vec _ramp(vec x, double low, double high) noexcept nogil:
    return vmin(vmax((x - low) * (1.0 / (high - low)), splat(0.0)), splat(1.0))


cdef double _sum(const double* x, Py_ssize_t n) noexcept nogil:
    cdef vec sums = splat(0.0)
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k from 0 <= k < n by LANES:
        sums = sums + vload(x + k)
    for k in range(LANES):
        total += lane(sums, <int> k)
    return total


cdef void _refine(Track* track) noexcept nogil:
    """Add the weighted local mean of the residuals to the fit."""
    cdef Phasor fit, step
    cdef Py_ssize_t k
    for k from 0 <= k < track.n by LANES:
        store(track.work, k, scaled(_residual(track, k), vload(track.weights + k)))
    blur_series(track.work, track.sums, track.n, FIT, track.scratch)
    for k from 0 <= k < track.n by LANES:
        fit, step = load(track.fit, k), scaled(load(track.sums, k), vload(track.inverse_total + k))
        store(track.fit, k, Phasor(fit.re + step.re, fit.im + step.im))


cdef inline Phasor _residual(Track* track, Py_ssize_t k) noexcept nogil:
    cdef Phasor z = load(track.frames, k), fit = load(track.fit, k)
    return Phasor(z.re - fit.re, z.im - fit.im)


cdef void _clear_fit(Track* track) noexcept nogil:
    cdef Py_ssize_t k
    for k from 0 <= k < track.n by LANES:
        store(track.fit, k, Phasor(splat(0.0), splat(0.0)))


cdef void _total_weights(Track* track) noexcept nogil:
    cdef Py_ssize_t k
    blur(track.weights, track.inverse_total, track.n, FIT, track.scratch)
    for k from 0 <= k < track.n by LANES:
        vstore(track.inverse_total + k, splat(1.0) / (vload(track.inverse_total + k) + TINY))


cdef inline vec _liveness(Track* track, Py_ssize_t k) noexcept nogil:
    """Falls from 1 to 0 in frames that are far quieter than the tone: there it was not recorded."""
    cdef vec floor = QUIET * QUIET * norm(load(track.fit, k)) + TINY
    return vmin(norm(load(track.frames, k)) / floor, splat(1.0))


cdef void _fit_robustly(Track* track, Py_ssize_t last, int n_rounds) noexcept nogil:
    """Turn the frames back, and fit them with Cauchy weights. `last` is the last whole one."""
    cdef vec scale, near
    cdef Py_ssize_t k
    cdef int attempt
    for k from 0 <= k < track.n by LANES:
        store(track.frames, k, times_conjugate(load(track.frames, k), load(track.carrier, k)))
    _clear_fit(track)
    _total_weights(track)
    _refine(track)
    for attempt in range(n_rounds):
        for k from 0 <= k < track.n by LANES:
            vstore(track.spare + k, vload(track.weights + k) * norm(_residual(track, k)))
        blur(track.spare, track.share, track.n, FIT, track.scratch)
        for k from 0 <= k < track.n by LANES:
            scale = vload(track.share + k) * vload(track.inverse_total + k)
            scale = scale + norm(_residual(track, k)) + TINY
            vstore(track.weights + k, _liveness(track, k) / scale)
        _total_weights(track)
        _refine(track)

    for k from 0 <= k < track.n by LANES:
        vstore(track.share + k, _liveness(track, k))
    for k from 0 <= k < track.n by LANES:  # a frame's samples reach to its neighbours' centres
        near = vmax(vload(track.share + k - 1), vload(track.share + k + 1))
        vstore(track.spare + k, vmax(near, vload(track.share + k)))
    track.spare[last + 2] = track.spare[last + 1]
    for k in range(track.n):
        track.presence[k] *= track.spare[k]
        track.clarity[k] *= track.presence[k]


cdef bint _fit_harmonic(Track* track, Py_ssize_t order) noexcept nogil:
    """Fit with the fundamental's phase and weights, if the harmonic stands out anywhere.

    As its frequency is not fitted, noise alone gives less evidence, and less will do.
    """
    cdef Phasor carrier, z
    cdef vec share, evidence
    cdef Py_ssize_t k, i
    for k from 0 <= k < track.n by LANES:
        share = vload(track.weights + k) * vload(track.inverse_total + k)
        z = scaled(times_conjugate(load(track.frames, k), power_of(track.carrier, k, order)), share)
        store(track.work, k, z)
        vstore(track.spare + k, norm(z))
    blur_series(track.work, track.sums, track.n, LONG, track.scratch)
    blur(track.spare, track.share, track.n, LONG, track.scratch)
    for k from 0 <= k < track.n by LANES:
        evidence = N_LONG * norm(load(track.sums, k)) / (vload(track.share + k) + TINY)
        vstore(track.share + k, _ramp(evidence, 10.0, 16.0) * vload(track.clarity + k))
    if _sum(track.share, track.n) == 0.0:
        return False
    for k from 0 <= k < track.n by LANES:
        carrier = power_of(track.carrier, k, order)
        store(track.line_carrier, k, carrier)
        store(track.frames, k, times_conjugate(load(track.frames, k), carrier))
    _clear_fit(track)
    for i in range(3):
        _refine(track)
    return True


cdef void _finish(
    Track* track, Series carrier, const double* share, Py_ssize_t order
) noexcept nogil:
    """Turn the fit forward again, and make up for what is lost of a tone that is out of tune."""
    cdef vec turn, gain
    cdef Py_ssize_t k
    for k from 0 <= k < track.n by LANES:
        turn = vload(track.detuning + k) * <double> order
        gain = vload(share + k) * (1.0 + DETUNING_LOSS * vmin(turn * turn, splat(1.0)))
        store(track.fit, k, scaled(times(load(track.fit, k), load(carrier, k)), gain))


cdef void _judge(
    Track* track, const double* x, const double* y, Py_ssize_t n, Py_ssize_t hop, double turn
) noexcept nogil:
    """Set `share` to how far the change from x to y is to be trusted, and scale `presence` by it.

    The harmonics of dense, regular pulses keep their phase as a tone does. But taking a tone away
    makes a signal smoother, while taking those away leaves a ripple between the pulses. For a true
    tone, the relative gain in smoothness is one to two times the square of the relative change.
    """
    cdef double quarter_cycle = M_PI / 2 / fabs(remainder(turn / hop, 2 * M_PI))
    cdef Py_ssize_t step = <Py_ssize_t> min(max(quarter_cycle + 0.51, 1.0), <double> hop)
    cdef double* sums[3]
    cdef vec before, inverse, present, change, trust
    cdef Py_ssize_t k
    sums[0], sums[1], sums[2] = track.work.re, track.work.im, track.spare
    for k in range(3):
        memset(sums[k], 0, track.n * sizeof(double))
    compare_bends(x, y, n, hop, step, sums)
    for k from 0 <= k < track.n by LANES:  # each hop counts alike, however loud
        before, present = vload(sums[0] + k), vload(track.presence + k)
        inverse = splat(1.0) / (before + vload(sums[1] + k) + TINY)
        change = vload(sums[2] + k) * inverse
        vstore(sums[0] + k, present * (before - vload(sums[1] + k)) * inverse)
        vstore(sums[1] + k, present * change * change)
    blur_series(track.work, track.sums, track.n, LONG, track.scratch)
    for k from 0 <= k < track.n by LANES:
        change = vload(track.sums.im + k) + TINY
        trust = _ramp(vload(track.sums.re + k) / change, 0.1, 0.5)
        trust = trust * _ramp(change, FAINTEST * FAINTEST, 4 * FAINTEST * FAINTEST)
        vstore(track.share + k, trust)
        vstore(track.presence + k, vload(track.presence + k) * trust)
