"""Tracking a drifting tone and its harmonics by robust complex demodulation, and subtracting them.

Frame k is centred on sample k * hop, reaches to the centres of its neighbours, and gives one
complex amplitude. All tracking runs on those. A frame that passes an end of the signal has the
amplitude zero, which counts for nothing. It all runs in float32.
"""

from libc.math cimport M_PI, NAN, fabs, isnan, remainder
from libc.string cimport memcpy, memset

from .flats cimport restore_runs
from .floats cimport LANES, splat, vabs, vec, vload, vstore
from .folding cimport fold, subtract_folded
from .frames cimport allocate_floats
from .lanes cimport ceil_div, check_shape
from .narrowing cimport Scale, find_scale
from .phasors cimport Phasor, Series, blur_series, load, scaled, store
from .rounding cimport ROUNDING
from .simd cimport flush_denormals, restore_denormals
from .sinusoids cimport analyse_frames, compare_bends, fade, subtract_frames
from .tracking cimport (
    LONG, TINY, Track, allocate_track, finish, fit_harmonic, fit_robustly, lock_on, ramp, resize,
    total_of,
)

# Of the signal's bends. A change below this is what leaks from far stronger waves, and is undone.
cdef double FAINTEST = 0.005
# Of the samples' size: what float32 leaves in a frame stays below this.
cdef float FLOAT_ROUNDING = 3e-7

cdef struct Tone:
    const float* tables  # for each line, four rows: two of analysis and two of synthesis
    const Py_ssize_t* orders
    Py_ssize_t n_lines, hop, n_rounds
    double turn

cdef struct Tile:  # its arrays are folded
    Py_ssize_t n
    float floor  # the rounding error that the samples came with
    float* samples
    float* trial  # the same, less a tone that has yet to be judged
    float* removed  # of all tones
    bint changed


def subtract(
    const double[:, ::1] x, double[:, ::1] out, const float[:, :, ::1] tables,
    const Py_ssize_t[::1] orders, tones, Py_ssize_t hop, Py_ssize_t flat, Py_ssize_t size,
    Py_ssize_t reach,
):
    cdef Py_ssize_t row, start, stop, first, last, i, stride, n = x.shape[1], line = 0
    cdef Py_ssize_t n_tones = len(tones)
    cdef double n_present = 0.0
    cdef Tone[2] plans
    cdef Track track
    cdef Tile tile
    cdef Scale scale
    check_shape(&out.shape[0], x.shape[0], n)
    if n_tones:
        check_shape(&tables.shape[0], orders.shape[0], 4)
    if hop < 3 or size < 1 or reach < 2 or tables.shape[2] != 2 * hop or n_tones > 2:
        raise ValueError("Expected at most two tones, tables of two hops, and no tiny length.")
    for i, (n_lines, turn, n_rounds) in enumerate(tones):
        if not 0 < n_lines <= orders.shape[0] - line:
            raise ValueError("The tones have more lines than the tables.")
        plans[i] = Tone(&tables[line, 0, 0], &orders[line], n_lines, hop, n_rounds, turn)
        line += n_lines
    size, reach = hop * ceil_div(n, hop * ceil_div(n, size * hop)), reach * hop
    cdef Py_ssize_t longest = min(n, size + 2 * reach)
    owners = (
        allocate_track(&track, longest // hop + 2),
        allocate_floats(&tile.samples, &stride, 3, track.n * hop + LANES * LANES, 0),
    )
    tile.trial, tile.removed = tile.samples + stride, tile.samples + 2 * stride
    with nogil:
        mode = flush_denormals()
        for row in range(x.shape[0]):
            for start from 0 <= start < n by size:
                stop = min(n, start + size)
                first, last = max(0, start - reach), min(n, stop + reach)
                tile.n, tile.changed = last - first, False
                scale = find_scale(&x[row, first], tile.n)
                if isnan(scale.factor):
                    restore_denormals(mode)
                    with gil:
                        return NAN
                resize(&track, tile.n // hop + 2)
                fold(&x[row, first], tile.n, hop, scale, track.n, tile.samples)
                tile.floor = min(3 * ROUNDING * fabs(scale.offset) * scale.factor, 1e30)
                for i in range(n_tones if n >= 2 * hop else 0):
                    if _subtract_tone(&tile, &track, plans + i):
                        own = track.presence + (start - first) // hop
                        n_present += total_of(own, (stop - start) // hop)
                if not tile.changed:
                    memcpy(&out[row, start], &x[row, start], (stop - start) * sizeof(double))
                    continue
                subtract_folded(
                    &x[row, start], stop - start, hop, 1 / scale.factor, tile.removed,
                    (start - first) // hop, &out[row, start],
                )
                restore_runs(x[row, first:last], out[row, start:stop], start - first, flat, 1.0)
        restore_denormals(mode)
    return n_present * hop


cdef bint _subtract_tone(Tile* tile, Track* track, const Tone* tone) noexcept nogil:
    """Returns whether the tone was found anywhere."""
    cdef Py_ssize_t line, n = tile.n, hop = tone.hop
    _measure(track, tile.samples, n, tone, 0)
    _drop_rounding(track, tile, hop)
    lock_on(track, tone.turn)
    if total_of(track.presence, track.n) == 0.0:
        return False
    fit_robustly(track, n // hop - 1, tone.n_rounds)
    finish(track, track.carrier, track.presence, 1)
    subtract_frames(track.fit, _rows(tone, 0, 2), tile.samples, track.n, hop, tile.trial)
    for line in range(1, tone.n_lines if total_of(track.clarity, track.n) else 1):
        _measure(track, tile.trial, n, tone, line)
        if fit_harmonic(track, tone.orders[line]):
            finish(track, track.line_carrier, track.share, tone.orders[line])
            subtract_frames(track.fit, _rows(tone, line, 2), tile.trial, track.n, hop, tile.trial)
    _judge(track, tile.samples, tile.trial, n, hop, tone.turn)
    fade(tile.changed, tile.samples, tile.trial, track.n, hop, track.share, tile.removed)
    tile.changed = True
    return True


cdef inline Series _rows(const Tone* tone, Py_ssize_t line, int first) noexcept nogil:
    cdef float* real = <float*> tone.tables + (4 * line + first) * 2 * tone.hop
    return Series(real, real + 2 * tone.hop)


cdef void _measure(
    Track* track, const float* x, Py_ssize_t n, const Tone* tone, Py_ssize_t line
) noexcept nogil:
    analyse_frames(x, track.n, tone.hop, _rows(tone, line, 0), track.frames, track.work)
    _clear_ends(track, track.frames.re, n // tone.hop)
    _clear_ends(track, track.frames.im, n // tone.hop)


cdef inline void _clear_ends(Track* track, float* values, Py_ssize_t stop) noexcept nogil:
    values[0] = 0.0
    memset(values + stop, 0, (track.n + LANES - stop) * sizeof(float))


cdef void _drop_rounding(Track* track, Tile* tile, Py_ssize_t hop) noexcept nogil:
    """Silence the frames that hold only rounding error: on a ramp, its phases would agree."""
    cdef float* levels = track.spare
    cdef Phasor z
    cdef vec floor
    cdef Py_ssize_t k
    for k from 0 <= k < track.n by LANES:
        vstore(levels + k, vabs(vload(tile.samples + k * hop)))
    for k from 0 <= k < track.n by LANES:
        z = load(track.frames, k)
        floor = vload(levels + k - 1) + vload(levels + k) + vload(levels + k + 1)
        floor = FLOAT_ROUNDING * floor + (tile.floor + TINY)
        store(track.frames, k, scaled(z, ramp((vabs(z.re) + vabs(z.im)) / floor, 1.0, 2.0)))


cdef void _judge(
    Track* track, const float* x, const float* y, Py_ssize_t n, Py_ssize_t hop, double turn
) noexcept nogil:
    """Set `share` to how far the change from x to y is to be trusted, and scale `presence` by it.

    The harmonics of dense, regular pulses keep their phase as a tone does. But taking a tone away
    makes a signal smoother, while taking those away leaves a ripple between the pulses. For a true
    tone, the relative gain in smoothness is one to two times the square of the relative change.
    """
    cdef double quarter_cycle = M_PI / 2 / fabs(remainder(turn / hop, 2 * M_PI))
    cdef Py_ssize_t step = <Py_ssize_t> min(max(quarter_cycle + 0.51, 1.0), (hop - 1) / 2.0)
    cdef float* sums[3]
    cdef vec before, inverse, present, change, trust
    cdef Py_ssize_t k
    sums[0], sums[1], sums[2] = track.work.re, track.work.im, track.spare
    compare_bends(x, y, track.n, hop, step, sums)
    for k in range(3):
        _clear_ends(track, sums[k], n // hop - 1)
    for k from 0 <= k < track.n by LANES:  # each hop counts alike, however loud
        before, present = vload(sums[0] + k), vload(track.presence + k)
        inverse = splat(1.0) / (before + vload(sums[1] + k) + TINY)
        change = vload(sums[2] + k) * inverse
        vstore(sums[0] + k, present * (before - vload(sums[1] + k)) * inverse)
        vstore(sums[1] + k, present * change * change)
    blur_series(track.work, track.sums, track.n, LONG, track.scratch)
    for k from 0 <= k < track.n by LANES:
        change = vload(track.sums.im + k) + TINY
        trust = ramp(vload(track.sums.re + k) / change, 0.1, 0.5)
        trust = trust * ramp(change, FAINTEST * FAINTEST, 4 * FAINTEST * FAINTEST)
        vstore(track.share + k, trust)
        vstore(track.presence + k, vload(track.presence + k) * trust)
