"""A correction to the adaptive smoother, from each beat's difference to those that resemble it."""

import math
from typing import Any, NamedTuple

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._engine.filter import Filter
from ecgsk._engine.overlap import ceil_div, cut
from ecgsk._filters.adaptive import check_strength
from ecgsk._filters.cleaning import WANDER, ecg_filter, keeps_wander
from ecgsk._filters.flat import KeepFlat
from ecgsk._filters.tikhonov import low_pass
from ecgsk._heart import templates
from ecgsk._heart.detector import find_beats
from ecgsk._heart.neighbours import Matches
from ecgsk._heart.templates import Likeness
from ecgsk._kernels import envelopes, running
from ecgsk.denoisers._beat_gains import Constants, Levels, find_gains

# In Hz. Beats are compared at about the first rate, and the slow band and the gains use the second.
_RATE, _BLOCK_RATE = 180.0, 60.0
_MOTION = 3.0  # most of the power of electrode motion lies below
_ST_SHAPE = 2.0  # a change of the ST segment or T wave stands out from motion best above
_SHARP = 7.0  # the P and T waves lie mostly below
_WAVES = 4.5, 14.0  # fibrillation waves, and the sharper half of a P wave
_QRS = 25.0  # most of the power of a QRS complex lies below, and most of muscle noise above
_FAST_EDGE = 32.0  # splits the rest into two bands of about an octave

# In seconds, the spans of the powers.
_LEVEL, _MOTION_CYCLE, _ST_SEGMENT, _P_WAVE, _QRS_SLOPE = 3.0, 0.45, 0.15, 0.08, 0.05
_MEDIAN_BLOCKS = 3  # to a value: the running median then spans 0.65 s, and passes over a beat
_LEAST_TRUST = 0.02  # so that means over the trusted samples exist where there are none
_LEAST_REST = 0.4  # of a beat: the share outside its ST segment and T wave, at fast rates
_LEAST_POWER = 1e-12  # of the signal's: a residual under this is rounding
_LATENCY = 4.0  # seconds
# Working samples at a time: to find templates in, and to hold every band and level of.
_CHUNK, _TILE = 2**18, 3 * 2**14
_FITTED = Constants()


class Averaged(NamedTuple):
    """A signal, and the mean of the beats that resemble each of its own."""

    smoothed: Floats
    # At the working rate:
    raw: Floats
    smooth: Floats
    mean: Floats
    n_beats: Floats  # about how many are in the mean
    matches: Matches

    def part(self, span: slice, step: int) -> "Averaged":
        smoothed, *rows, matches = self
        slow = slice(span.start // step, ceil_div(span.stop, step))
        raw, smooth, mean, count = (row[slow] for row in rows)
        near = matches.within(slow, round(templates.PHASE_HISTORY * matches.fs))
        return Averaged(smoothed[span], raw, smooth, mean, count, near)


class Comparison(NamedTuple):
    """A signal beside its template. The residual is the smoothed signal less the template."""

    smoothed: Floats
    fast: Floats  # at the working rate: the residual's two fast bands, then those of `shaved`
    # Under 14 Hz, at the block rate:
    residual: Floats
    shaved: Floats  # what the smoother took
    template: Floats
    shared: Floats  # the residual's mean over the nearest beats, on the ST segment and T wave
    levels: Levels


class BeatFilter(Filter):
    """Denoises a signal that is free of mains. Where beats match no other, it gives `smoother`'s.

    With `keep_wander`, waves under 0.5 Hz pass untouched. Otherwise they have been removed.
    """

    def __init__(self, fs: float, smoother: Filter, strength: float, keep_wander: bool) -> None:
        self.fs, self.smoother, self.strength = fs, smoother, strength
        self.keep_wander = keep_wander
        self.step = max(1, round(fs / _RATE))
        self.rate = fs / self.step
        self.hop = max(1, round(self.rate / _BLOCK_RATE))
        self.block_rate = self.rate / self.hop
        self.median_block = self.step * self.hop * _MEDIAN_BLOCKS

        self.grid = math.lcm(self.median_block, smoother.grid)
        self.margin = low_pass(WANDER, fs).reach + round(_LEVEL * fs)
        spread = self.margin + smoother.reach
        self.reach = round(templates.TEMPLATE_HISTORY * fs) + spread
        self.reach_ahead = round(templates.TEMPLATE_LOOKAHEAD * fs) + spread
        self.history = round(templates.STREAM_HISTORY * fs)
        self.lookahead = math.floor(_LATENCY * fs)

    def apply(self, x: Floats, out: Floats) -> None:
        self._denoise_span(x, slice(0, x.shape[1]), out)

    def _sequel(self, x: Floats, n_past: int) -> Floats:
        """The templates need all the past, but the rest only its end."""
        out = np.empty(x.shape)
        self._denoise_span(x, slice(n_past, x.shape[1]), out)
        return out[:, n_past:]

    def _denoise_span(self, x: Floats, span: slice, out: Floats) -> None:
        chunks = cut(x.shape[1], _CHUNK * self.step, self.reach, self.reach_ahead, self.grid, span)
        for row, target in zip(x, out, strict=True):
            for chunk in chunks:
                self._denoise(row[chunk.read], chunk.keep, target[chunk.read])

    def _denoise(self, x: Floats, keep: slice, out: Floats) -> None:
        averaged = self._average(x, _FITTED.likeness)
        for tile in cut(len(x), _TILE * self.step, self.margin, self.margin, self.grid, keep):
            part = averaged.part(tile.read, self.step)
            self._finish(x[tile.read], self._describe(part), tile.keep, out[tile.write])

    def _finish(self, x: Floats, comparison: Comparison, keep: slice, out: Floats) -> None:
        np.subtract(comparison.smoothed[keep], self._noise(comparison, _FITTED)[keep], out=out)

    def compare(self, x: Floats, likeness: Likeness = _FITTED.likeness) -> Comparison:
        """All that needs no other constant, so that fitting those need not repeat it."""
        return self._describe(self._average(x, likeness))

    def _average(self, x: Floats, likeness: Likeness) -> Averaged:
        smoothed = self.smoother(x[None])[0]
        raw, smooth = self._at_working_rate(x), self._at_working_rate(smoothed)
        matches = self._match(raw, smooth, likeness)
        return Averaged(smoothed, raw, smooth, *templates.mean_of_neighbours(raw, matches), matches)

    def _describe(self, averaged: Averaged) -> Comparison:
        smoothed, raw, smooth, mean, count, matches = averaged
        fast = np.empty((3, 2, len(raw)))
        residual, shaved, template = map(self._split, (smooth - mean, raw - smooth, mean), fast)
        fast_residual, fast_shaved, fast_template = fast
        count = envelopes.middles(count, self.hop)
        trust = count**2 / (1 + count**2)
        coverage = self._mean(trust + _LEAST_TRUST, _LEVEL)
        own, stacked = (envelopes.mean_square(part[None], self.hop)[0] for part in (smooth, mean))
        power = self._mean(trust * stacked + _LEAST_TRUST * own, _LEVEL) / coverage
        per_power = 1 / (power + np.finfo(float).tiny)

        def share(squares: Floats, seconds: float = 0.0) -> Floats:
            """Bounded both ways, as a filter's tail may reach into a silence that has no power."""
            local = self._mean(squares, seconds)
            with np.errstate(over="ignore"):
                local *= per_power
            return local.clip(_LEAST_POWER, 1 / _LEAST_POWER, out=local)

        def level(powers: Floats) -> Floats:
            """A mean of amplitudes feels a single wave much less than a mean of powers would."""
            return (self._mean(np.sqrt(powers), _LEVEL) / coverage) ** 2

        middles = np.arange(0, len(raw), self.hop) + self.hop // 2
        st_t, diastole, irregularity = templates.phases(middles, matches)
        trusted = trust * residual
        shared, n_sharing = templates.mean_of_nearest(trusted, self.hop, matches)
        shared *= st_t
        wave = share(self._above(_WAVES[0], trusted) ** 2, _P_WAVE)
        levels = Levels(
            trust=trust,
            scarcity=1 / (count + _LEAST_TRUST),
            coverage=coverage,
            st_t=st_t,
            diastole=diastole,
            irregularity=irregularity,
            motion=level(share(self._below(_MOTION, trusted - shared) ** 2, _MOTION_CYCLE)),
            waves=level(wave),
            wave=wave,
            shared=n_sharing * share(st_t * self._above(_ST_SHAPE, shared) ** 2, _ST_SEGMENT),
            broadband=share(self._median_power(fast_residual + fast_shaved)),
            fast_residual=share(envelopes.mean_square(fast_residual, self.hop), _QRS_SLOPE),
            fast_template=share(envelopes.mean_square(fast_template, self.hop), _QRS_SLOPE),
        )
        return Comparison(
            smoothed, fast[:2].reshape(4, -1), residual, shaved, template, shared, levels
        )

    def correct(self, comparison: Comparison, constants: Constants = _FITTED) -> Floats:
        """The smoothed signal, less the part of its residual that is noise."""
        return comparison.smoothed - self._noise(comparison, constants)

    def _noise(self, comparison: Comparison, constants: Constants) -> Floats:
        smoothed, fast, residual, shaved, template, shared, levels = comparison
        gains = find_gains(levels, constants, self.strength)
        shared = gains.shared * shared
        # With no wander left, a raised ST segment comes with a lower level in the rest of its beat.
        mean, window = (self._below(WANDER, part) for part in (shared, levels.st_t))
        rest = residual - shared + mean * (1 - levels.st_t) / (1 - window).clip(_LEAST_REST)
        noise = self._below(_MOTION, gains.motion * rest)
        rest -= noise
        noise += gains.sharp * rest + (gains.broad - gains.sharp) * self._below(_SHARP, rest)
        noise -= gains.shaved * shaved
        if not self.keep_wander:
            # The baseline took a little of the beats' own slow content, the ST level among it.
            repeated = levels.trust * template
            beats = repeated + gains.baseline * (template + residual - noise - repeated)
            noise -= self._below(WANDER, beats)
        noise = envelopes.interpolate(noise, self.hop, fast.shape[1])
        noise += envelopes.mix(fast, gains.fast, self.hop)
        return envelopes.interpolate(noise, self.step, len(smoothed))

    def _match(self, raw: Floats, smooth: Floats, likeness: Likeness) -> Matches:
        outline = _below(_QRS, raw, self.rate)
        qrs_band = outline - _below(_MOTION, raw, self.rate)
        beats = find_beats(smooth, self.rate)
        return templates.match_beats(outline, qrs_band, beats, self.rate, likeness)

    def _at_working_rate(self, x: Floats) -> Floats:
        if self.step > 1:
            x = envelopes.middles(_below(self.rate / 3, x, self.fs, 3), self.step)
        return x - _below(WANDER, x, self.rate) if self.keep_wander else x

    def _split(self, x: Floats, fast: Floats) -> Floats:
        """Write the two `fast` bands, and return the slow one at the block rate."""
        slow = _below(_WAVES[1], x, self.rate, 3)
        low_pass(_FAST_EDGE, self.rate, 3).apply(x[None], fast[:1])
        np.subtract(x, fast[0], out=fast[1])
        fast[0] -= slow
        return envelopes.middles(slow, self.hop)

    def _below(self, cutoff: float, blocks: Floats) -> Floats:
        return _below(cutoff, blocks, self.block_rate)

    def _above(self, cutoff: float, blocks: Floats) -> Floats:
        return blocks - self._below(cutoff, blocks)

    def _median_power(self, x: Floats) -> Floats:
        medians = running.median(envelopes.mean_square(x, _MEDIAN_BLOCKS * self.hop))
        n_blocks = math.ceil(x.shape[1] / self.hop)
        return np.stack([envelopes.interpolate(row, _MEDIAN_BLOCKS, n_blocks) for row in medians])

    def _mean(self, x: Floats, seconds: float) -> Floats:
        """Two running means of unequal spans, which leave no ripple."""
        rows = x.reshape(-1, x.shape[-1])
        for span in (seconds, 0.7 * seconds):
            if half := int(span * self.block_rate / 2):
                rows = running.mean(rows, half)
        return rows.reshape(x.shape)


def beat_aware_filter(
    fs: float, baseline: Any, mains: Any, strength: Any, kind: type[BeatFilter] = BeatFilter
) -> Filter:
    """Check the parameters of `BeatAwareDenoiser` and make its stages. The last is of `kind`."""
    plain = ecg_filter(fs, baseline, mains, strength)
    if check_strength(strength) == 0:
        return plain
    *stages, smoother = plain.filters
    beats = kind(fs, smoother, float(strength), keeps_wander(baseline))
    lookahead = max(plain.lookahead, beats.lookahead)
    return KeepFlat([*stages, beats], fs, plain.keeps_level, lookahead)


def _below(cutoff: float, x: Floats, fs: float, order: int = 2) -> Floats:
    return low_pass(cutoff, fs, order)(x[None])[0]
