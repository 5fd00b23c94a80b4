"""Wiener estimation of each beat around the mean of the neighbours that resemble it."""

import math

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._engine.filter import Cascade, Filter
from ecgsk._engine.overlap import cut
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.adaptive import check_strength
from ecgsk._filters.cleaning import ecg_filter
from ecgsk._filters.tikhonov import TikhonovFilter, weight_for_cutoff
from ecgsk._heart.templates import TEMPLATE_HISTORY, TEMPLATE_LOOKAHEAD, stack_beats
from ecgsk._kernels import envelopes, running

_EDGES = 1.5 * 2.0 ** np.arange(8)  # Hz, between the octave bands
_MOTION_BANDS, _BROADBAND = slice(0, 2), 5  # the witnesses: under 3 Hz, and 24 to 48 Hz
_QRS_BAND = 3.0, 25.0  # Hz
_WANDER = 0.5  # Hz: slower waves would blur the templates
_BLOCK_RATE = 45.0  # Hz, of the powers and gains
_LEVEL_SECONDS, _SURGE_SECONDS = 3.0, 0.8
_LATENCY = 3.5  # seconds
# Samples at a time. Beats are compared over long chunks, and the many bands kept for short tiles.
_CHUNK, _TILE = 2**17, 2**15

# One row per band; higher bands share the last. docs/methods/beat-aware.md gives the equations.
_BANDS = np.array(
    [
        # motion, broadband, surge, floor, variation, standout, template_noise
        [2.4, 0.3, 0.0, 0.006, 0.0, 3.4, 0.25],  # under 1.5 Hz
        [1.6, 0.3, 0.0, 0.002, 0.0, 4.2, 1.7],
        [0.33, 0.4, 0.0, 0.0007, 0.0, 25.0, 3.0],  # 3 to 6 Hz
        [0.5, 1.2, 0.4, 0.0026, 0.0, 25.0, 0.5],
        [0.6, 3.6, 0.7, 0.0013, 0.007, 20.0, 2.2],  # 12 to 24 Hz
        [0.0, 9.0, 0.7, 0.0013, 0.03, 15.0, 3.5],
        [0.0, 6000.0, 1.5, 0.01, 0.4, 8.0, 1.0],  # over 48 Hz
    ]
)
_NEGLIGIBLE = 0.15  # of the signal's power: explained noise of this level counts half
_UNCERTAINTY = 0.12  # of the template's power, over one more than the number of neighbours
_TINY = np.finfo(float).tiny


class BeatFilter(Filter):
    """Denoises a signal that is free of mains. `fallback` serves where beats have no likes.

    With `keep_wander`, waves under 0.5 Hz pass untouched. Otherwise they have been removed.
    """

    def __init__(self, fs: float, fallback: Filter, strength: float, keep_wander: bool) -> None:
        self.fs, self.fallback, self.strength = fs, fallback, strength
        self.keep_wander = keep_wander
        self.hop = max(1, round(fs / _BLOCK_RATE))
        self.wander = _low_pass(_WANDER, fs, 2)
        self.qrs_band = [_low_pass(cutoff, fs, 2) for cutoff in _QRS_BAND]
        edges = _EDGES[fs > 4 * _EDGES]
        self.splits = [_low_pass(edge, fs, 3) for edge in edges]
        self.widths = [*np.maximum(0.05, 1.4 / edges), 0.05]  # seconds: a cycle or two
        self.constants = _BANDS.take(np.arange(len(edges) + 1), axis=0, mode="clip").T[..., None]

        self.grid = math.lcm(self.hop, fallback.grid)
        self.band_reach = max((split.reach for split in self.splits), default=0)
        self.band_reach += round((_LEVEL_SECONDS + self.widths[0]) * fs) + 2 * self.hop
        spread = self.wander.reach + round(2 * _LEVEL_SECONDS * fs)
        self.reach = round(TEMPLATE_HISTORY * fs) + spread
        self.reach_ahead = round(TEMPLATE_LOOKAHEAD * fs) + spread
        self.history = round(TEMPLATE_HISTORY * fs)
        self.lookahead = math.floor(_LATENCY * fs)

    def apply(self, x: Floats, out: Floats) -> None:
        for row, target in zip(x, out, strict=True):
            for piece in cut(len(row), _CHUNK, self.reach, self.reach_ahead, self.grid):
                target[piece.write] = self._denoise(row[piece.read], piece.keep)

    def _denoise(self, x: Floats, wanted: slice) -> Floats:
        if self.keep_wander:
            slow = _run(self.wander, x)
            x = x - slow
        template, residual, count = self._compare_with_neighbours(x)
        if not self.keep_wander:
            # The baseline took a little of the beats' own slow content, the ST level among it.
            slow = _run(self.wander, template)
        template += _run(self.fallback, x) / (1 + count**2)

        for tile in cut(len(x), _TILE, self.band_reach, self.band_reach, self.hop, wanted):
            mixed = self._mix_bands(residual[tile.read], template[tile.read], count[tile.read])
            slow[tile.write] += mixed[tile.keep]
        return slow[wanted]

    def _compare_with_neighbours(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Their mean and the rest of `x`, both times the trust in them; and how many they are."""
        slow, smooth = (_run(low_pass, x) for low_pass in self.qrs_band)
        total, count = stack_beats(x, smooth, smooth - slow, self.fs)
        trust_each = count / (1 + count**2)
        return trust_each * total, trust_each * (count * x - total), count

    def _mix_bands(self, residual: Floats, template: Floats, count: Floats) -> Floats:
        bands = self._split(np.stack([residual, template]))
        count = np.sqrt(envelopes.mean_square(count[None], self.hop))
        residual_power, template_power = self._local_powers(bands)
        gains = np.stack(self._gains(residual_power, template_power, count), axis=1)
        n_rows = 2 * len(bands)
        return envelopes.mix(bands.reshape(n_rows, -1), gains.reshape(n_rows, -1), self.hop)

    def _split(self, x: Floats) -> Floats:
        """Octave bands, which add up to `x`, along a new first axis."""
        bands = np.empty((len(self.splits) + 1, *x.shape))
        bands[-1] = x
        for i in reversed(range(len(self.splits))):
            self.splits[i].apply(x, bands[i])
            bands[i + 1] -= bands[i]
        return bands

    def _gains(self, residual: Floats, template: Floats, count: Floats) -> tuple[Floats, Floats]:
        """From the powers of both, with a row for each band and a column for each block."""
        motion, broadband, surge, floor, variation, standout, template_noise = self.constants
        trust = count**2 / (1 + count**2)
        coverage = self._smooth(trust + 0.02, _LEVEL_SECONDS)
        power = self._smooth(trust * template.sum(axis=0), _LEVEL_SECONDS) / coverage

        # A mean of amplitudes feels a single wave much less than a mean of powers would.
        amplitude = np.sqrt(residual)
        level = (self._smooth(amplitude, _LEVEL_SECONDS) / coverage) ** 2
        present = level + surge * self._smooth(amplitude, _SURGE_SECONDS) ** 2 + _TINY

        # Fibrillation and flutter waves repeat with no beat either. So a band counts as noisy
        # only as far as motion below it, or broadband noise above it, would explain.
        explained = motion * level[_MOTION_BANDS].sum(axis=0)
        explained += broadband * level[min(_BROADBAND, len(level) - 1)]
        explained *= explained / (explained + _NEGLIGIBLE * power + _TINY)
        noise = self.strength * present * _share(explained, present)

        novelty = floor * power + (variation + _UNCERTAINTY / (1 + count)) * template
        novelty += level * (residual / (standout * present)) ** 2 + _TINY
        left_in_template = template_noise * noise * trust / (1 + count)
        return novelty / (novelty + noise), _share(template + _TINY, left_in_template)

    def _local_powers(self, bands: Floats) -> Floats:
        powers = [
            self._smooth(envelopes.mean_square(band, self.hop), seconds)
            for band, seconds in zip(bands, self.widths, strict=True)
        ]
        return np.stack(powers, axis=1)

    def _smooth(self, x: Floats, seconds: float) -> Floats:
        return running.mean(running.mean(x, self._half(seconds)), self._half(0.7 * seconds))

    def _half(self, seconds: float) -> int:
        return int(seconds * self.fs / self.hop / 2)


def _share(a: Floats, b: Floats) -> Floats:
    """``a**2 / (a**2 + b**2)``, whatever the unit. One of the two must be positive."""
    with np.errstate(divide="ignore", over="ignore"):
        return 1 / (1 + (b / a) ** 2)


def _low_pass(cutoff: float, fs: float, order: int) -> Filter:
    return TikhonovFilter({order: weight_for_cutoff(min(cutoff, 0.4 * fs), fs, order)})


def _run(filter_: Filter, x: Floats) -> Floats:
    return filter_(x[None])[0]


class BeatAwareDenoiser(BaseDenoiser):
    """Remove what `ECGDenoiser` does, and motion artefact too, with the help of similar beats.

    Each beat is compared with the mean of those in the last 30 seconds that resemble it. The
    difference is kept where the signal is quiet or where it stands out, and removed where it looks
    like the noise around it. A beat that is like no other is treated as by `ECGDenoiser`.

    In heavy noise, a small wave that the neighbours lack is weakened, such as a P wave that no beat
    follows, and a beat takes on its neighbours' P wave, ST level and T wave. Use `ECGDenoiser` to
    study a rhythm, or changes from beat to beat.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    baseline : float or None, default=0.5
        The frequency in Hz whose amplitude is halved. Slower waves are removed as wander, but for
        what repeats with every beat. None keeps the wander and the offset.
    mains : float, "auto" or None, default="auto"
        The mains frequency in Hz. ``"auto"`` looks for both 50 and 60, and None for neither.
    strength : float, default=1.0
        A factor on the variance of the noise that is found. 0 leaves broadband noise and motion in.
        Useful values lie from 0.25 to 4.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    See Also
    --------
    ECGDenoiser : Assumes nothing about the rhythm.

    Examples
    --------
    >>> from ecgsk import BeatAwareDenoiser
    >>> from ecgsk.datasets import load_example
    >>> record = load_example()
    >>> BeatAwareDenoiser(record.fs).fit_transform(record.signals).shape
    (1, 108000)
    """

    def __init__(
        self,
        fs: float,
        *,
        baseline: float | None = 0.5,
        mains: float | str | None = "auto",
        strength: float = 1.0,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.baseline = baseline
        self.mains = mains
        self.strength = strength
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Filter:
        plain = ecg_filter(fs, self.baseline, self.mains, self.strength)
        strength = check_strength(self.strength)
        if strength == 0:
            return plain
        *stages, smoother = plain.filters
        keep_wander = self.baseline is None or self.baseline < _WANDER
        beats = BeatFilter(fs, smoother, strength, keep_wander)
        return Cascade([*stages, beats], max(plain.lookahead, beats.lookahead))
