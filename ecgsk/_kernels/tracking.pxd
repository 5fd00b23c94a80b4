"""Following a drifting tone through its frames, each of which is one complex amplitude."""

from libc.math cimport cos, sin
from libc.string cimport memset

from .floats cimport LANES, splat, vabs, vec, vload, vmax, vmin, vsqrt, vstore
from .frames cimport allocate_floats, round_up
from .phasors cimport (
    Phasor, Series, accumulate, blur, blur_series, load, norm, power_of, scaled, store, times,
    times_conjugate,
)

cdef enum:
    # Triangular windows, which reach the square of this many frames to each side.
    SHORT = 2  # lets the tone through while its frequency is still unknown
    FIT = 4
    DRIFT = 5
    LONG = 7
    N_PLANES = 20

cdef extern from * nogil:
    const float FAINT "1e-15f"  # the least amplitude
    const float TINY "1e-30f"  # its square
    # The frames that a flat window would need to average as well: 1.5 times LONG squared.
    const float N_LONG "73.5f"
    # A frame's window and the interpolation between frames lose this much per squared turn: half
    # the sum of their variances, 0.131 and 1 / 6.
    const float DETUNING_LOSS "0.149f"
    # Of the usual amplitude. A frame below this lies in a gap or at a rail, not in a lull.
    const float QUIET "0.1f"
    # Of the tone's power. Smaller residuals weigh alike, or rounding would set the weights.
    const float EXACT "1e-7f"

cdef struct Track:
    Py_ssize_t n  # frames, with some empty ones after the last
    Series carrier  # the phase of the fundamental at each frame
    Series line_carrier  # that of the harmonic in hand
    Series frames
    Series fit
    Series work
    Series sums
    float* detuning  # the fundamental's turn per frame, less the nominal one
    float* presence  # of the fundamental, from 0 to 1
    float* clarity  # likewise, of one so far above the noise that harmonics may show
    float* weights
    float* inverse_total  # of the weights in a FIT window
    float* share
    float* spare
    float* scratch  # for blur


cdef inline Py_ssize_t _padded(Py_ssize_t n_frames) noexcept nogil:
    return round_up(n_frames + SHORT * SHORT, LANES)


cdef inline object allocate_track(Track* track, Py_ssize_t most_frames):
    """The track's arrays live as long as the returned object."""
    cdef float* p
    cdef Py_ssize_t s
    track.n = _padded(most_frames)
    owner = allocate_floats(&p, &s, N_PLANES, track.n, LONG * LONG + LANES)
    track.carrier, track.line_carrier = Series(p, p + s), Series(p + 2 * s, p + 3 * s)
    track.frames, track.fit = Series(p + 4 * s, p + 5 * s), Series(p + 6 * s, p + 7 * s)
    track.work, track.sums = Series(p + 8 * s, p + 9 * s), Series(p + 10 * s, p + 11 * s)
    track.detuning, track.presence, track.weights = p + 12 * s, p + 13 * s, p + 14 * s
    track.inverse_total, track.share, track.spare = p + 15 * s, p + 16 * s, p + 17 * s
    track.clarity, track.scratch = p + 18 * s, p + 19 * s
    return owner


cdef inline void resize(Track* track, Py_ssize_t n_frames) noexcept nogil:
    """Every array needs zeros after its end."""
    cdef Py_ssize_t k, stride = track.carrier.im - track.carrier.re
    track.n = _padded(n_frames)
    for k in range(N_PLANES):
        memset(track.carrier.re + k * stride + track.n, 0, (LONG * LONG + LANES) * sizeof(float))


cdef inline void _take_phases(Track* track, Series phases) noexcept nogil:
    """Scale the frames to size 1, so that no loud one outvotes the others, and set first weights.

    Frames that are all but silent fade out, and so do their neighbours, which are partly so.
    """
    cdef float* sizes = track.spare
    cdef vec size, usual, least, vote, inverse
    cdef Py_ssize_t k
    for k from 0 <= k < track.n by LANES:
        vstore(sizes + k, vsqrt(norm(load(track.frames, k))))
    blur(sizes, track.share, track.n, DRIFT, track.scratch)
    for k from 0 <= k < track.n by LANES:
        size, usual = vload(sizes + k) + FAINT, vload(track.share + k) + FAINT
        least = vmin(vload(sizes + k), vmin(vload(sizes + k - 1), vload(sizes + k + 1)))
        inverse = splat(1.0) / (size * usual)  # one division serves both
        vote = vmin(least * (size * inverse) * <float> (1 / QUIET), splat(1.0))
        store(phases, k, scaled(load(track.frames, k), vote * (usual * inverse)))
        vstore(track.weights + k, vote * vote * (vmin(size, usual) * inverse))


cdef inline void _find_carrier(Track* track, Series phases, double turn) noexcept nogil:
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
            z.re = vmax(vabs(z.re), vabs(z.im)) + <float> 1e-4
            z = scaled(z, splat(1.0) / vsqrt(norm(z) + TINY))
            store(turns, k, z)
            vstore(track.detuning + k, vload(track.detuning + k) + z.im)
        accumulate(turns, spin, track.n)
        for k from 0 <= k < track.n by LANES:
            store(phases, k, times_conjugate(load(phases, k), load(spin, k)))
            z = times(load(track.carrier, k), load(spin, k))
            store(track.carrier, k, scaled(z, 1.5 - 0.5 * norm(z)))  # long products stray from 1


cdef inline void lock_on(Track* track, double turn) noexcept nogil:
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
        stray = ramp(vabs(vload(track.detuning + k)), 0.6, 0.7)  # 2 Hz off: some other tone
        # Noise alone stays below the first evidence. Under the first coherence, the carrier is too
        # rough to follow harmonics.
        vstore(track.presence + k, ramp(evidence, 28.0, 38.0) * (1.0 - stray))
        vstore(track.clarity + k, ramp(coherence, 0.55, 0.65))


cdef inline vec ramp(vec x, float low, float high) noexcept nogil:
    return vmin(vmax((x - low) * <float> (1.0 / (high - low)), splat(0.0)), splat(1.0))


cdef inline double total_of(const float* x, Py_ssize_t n) noexcept nogil:
    cdef vec sums = splat(0.0)
    cdef float lanes[LANES]
    cdef double total = 0.0
    cdef Py_ssize_t k
    for k from 0 <= k <= n - LANES by LANES:
        sums = sums + vload(x + k)
    for k in range(n - n % LANES, n):
        total += x[k]
    vstore(lanes, sums)
    for k in range(LANES):
        total += lanes[k]
    return total


cdef inline void _refine(Track* track) noexcept nogil:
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


cdef inline void _clear_fit(Track* track) noexcept nogil:
    cdef Py_ssize_t k
    for k from 0 <= k < track.n by LANES:
        store(track.fit, k, Phasor(splat(0.0), splat(0.0)))


cdef inline void _total_weights(Track* track) noexcept nogil:
    cdef Py_ssize_t k
    blur(track.weights, track.inverse_total, track.n, FIT, track.scratch)
    for k from 0 <= k < track.n by LANES:
        vstore(track.inverse_total + k, splat(1.0) / (vload(track.inverse_total + k) + TINY))


cdef inline vec _liveness(Track* track, Py_ssize_t k) noexcept nogil:
    """Falls from 1 to 0 in frames that are far quieter than the tone: there it was not recorded."""
    cdef vec floor = QUIET * QUIET * norm(load(track.fit, k)) + TINY
    return vmin(norm(load(track.frames, k)) / floor, splat(1.0))


cdef inline void fit_robustly(Track* track, Py_ssize_t last, int n_rounds) noexcept nogil:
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
            scale = scale + norm(_residual(track, k)) + EXACT * norm(load(track.fit, k)) + TINY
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


cdef inline bint fit_harmonic(Track* track, Py_ssize_t order) noexcept nogil:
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
        vstore(track.share + k, ramp(evidence, 10.0, 16.0) * vload(track.clarity + k))
    if total_of(track.share, track.n) == 0.0:
        return False
    for k from 0 <= k < track.n by LANES:
        carrier = power_of(track.carrier, k, order)
        store(track.line_carrier, k, carrier)
        store(track.frames, k, times_conjugate(load(track.frames, k), carrier))
    _clear_fit(track)
    for i in range(3):
        _refine(track)
    return True


cdef inline void finish(
    Track* track, Series carrier, const float* share, Py_ssize_t order
) noexcept nogil:
    """Turn the fit forward again, and make up for what is lost of a tone that is out of tune."""
    cdef vec turn, gain
    cdef Py_ssize_t k
    for k from 0 <= k < track.n by LANES:
        turn = vload(track.detuning + k) * <float> order
        gain = vload(share + k) * (1.0 + DETUNING_LOSS * vmin(turn * turn, splat(1.0)))
        store(track.fit, k, scaled(times(load(track.fit, k), load(carrier, k)), gain))
