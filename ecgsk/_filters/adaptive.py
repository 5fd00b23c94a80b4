"""Smoothing that follows the noise: framelet shrinkage against a running noise level."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ecgsk._checks.parameters import check_number
from ecgsk._checks.types import Floats, Integers
from ecgsk._dsp.noise import Bands, bands_for
from ecgsk._engine.filter import OnePassFilter
from ecgsk._kernels import floors, framelet, running
from ecgsk._kernels.gaps import has_gaps


class Tuning(NamedTuple):
    """Fitted by ``python -m training.adaptive``. The tuples hold a value for each of `_STEPS`."""

    # The energy, over that of the noise, at which a slope is halved.
    thresholds: tuple[float, ...] = (20.0, 3.84, 6.25, 4.38)
    # How many times higher that threshold is for a bend.
    bend_ratios: tuple[float, ...] = (6.33, 6.78, 2.21, 1.47)
    # The weight of the bends in the energy, where that of the slopes is 1.
    bend_weight: float = 0.12
    # Noise whose deviation is this part of the signal's size is half removed.
    negligible: float = 0.43


_FITTED = Tuning()
_STEPS = 0.0028, 0.0056, 0.0111, 0.0222  # seconds
_ENERGY_REACH = 0.011  # seconds, about half a QRS slope; but from one to three steps
# Of the signal's power near 8 and 16 Hz: the most noise that the QRS bands admit. More would raise
# the SNR, but let a burst flatten beats, so it is not fitted.
_CEILING = 0.29
_LOWEST_CEILING = 0.5  # of the finest band's noise, or its peaks would pass for beats in a pause
_SIZE_HALF = 30  # blocks: the signal's size spans a beat even at 30 per minute

# A rodent's ECG is a human one played this much faster: 300 to 750 beats a minute become 50 to 125.
_RODENT_PACE = 6.0
_SPAN_HALF = 1  # blocks: few human hearts put a beat in most such spans
# A span's squared mean magnitude over its power. That is 2 / pi for Gaussian noise, which lies
# above these. A span with a narrow beat in it lies below, but so do a weak muscle's single spikes.
_EVENNESS = 0.48, 0.54
_RESOLUTION = 3e-5  # of the waves nearby: what float32 leaves of a smooth stretch counts as even
# Those leave a human QRS towering near 16 Hz. Its span has over this many times the typical power,
# which even a rodent's ectopic beats seldom have.
_TOWERING = 8.0, 16.0
_TOWERING_SHARE = 0.07, 0.11  # of the time: a single artefact lies below these, and a rhythm above


class AdaptiveFilter(OnePassFilter):
    """Shrinks at a human's time scale, or at a rodent's where beats are too dense for that."""

    works_in_place = True

    def __init__(self, fs: float, strength: float, tuning: Tuning = _FITTED) -> None:
        self.bands = bands = bands_for(fs)
        self.usual = _shrinkage(fs, bands, strength, tuning)
        sizes = range(max(4, bands.block // 8), max(4, bands.block // 5) + 1)
        block = min(sizes, key=lambda size: math.lcm(size, bands.block))  # keeps the grid fine
        slowed = fs / _RODENT_PACE
        self.quick = _shrinkage(slowed, bands_for(slowed, block), strength, tuning)
        self.grid = math.lcm(bands.block, block)
        self.lookahead = (running.MEDIAN_HALF + 1) * bands.block + self.usual.transform_reach
        self.history = (_SIZE_HALF + 1) * bands.block + self.usual.transform_reach
        self.reach = self.history + (running.MEDIAN_HALF + _SPAN_HALF) * bands.block

    def _sequel(self, x: Floats, n_past: int) -> Floats:
        """The past only gives the level of the noise."""
        out = np.zeros(x.shape)
        if not self.try_apply(x, out, n_past):
            has_gaps(x)  # refuses values that an earlier step has made too large
        return out[:, n_past:]

    def try_apply(self, x: Floats, out: Floats, first: int = 0) -> bool:
        powers = self.bands.try_powers(x)
        if powers is None:
            return False
        dense = list(self._at_rodent_pace(x, powers))
        self.usual.apply(x, powers, out, first)
        for row, shares, quick in dense:
            out[row] += shares.repeat(self.bands.block)[: len(quick)] * (quick - out[row])
        return True

    def _at_rodent_pace(self, x: Floats, powers: Floats) -> Iterator[tuple[int, Floats, Floats]]:
        """Each row that has dense beats, how far that holds in each block, and its result."""
        towering, least = floors.towering(powers[-2], _SPAN_HALF, _SIZE_HALF, *_TOWERING)
        if not self.bands.probes.stop or least >= _TOWERING_SHARE[1]:
            return
        doubtful = towering < _TOWERING_SHARE[1]
        rows, columns = (np.flatnonzero(doubtful.any(axis=axis)) for axis in (1, 0))
        spans = _spans_around(columns, doubtful.shape[1])
        block = self.bands.block
        # Joined, as they are often many and short. Their margins keep the joins from mattering.
        samples = np.hstack([x[rows, start * block : stop * block] for start, stop in spans])
        blocks = np.concatenate([np.arange(*span) for span in spans])
        evenness = self._evenness(samples, powers.take(blocks, axis=2).take(rows, axis=1))
        uneven = (evenness < _EVENNESS[1]) & doubtful.take(blocks, axis=1)[rows]
        for i in np.flatnonzero(uneven.any(axis=1)):
            row, shares = rows[i], np.zeros(towering.shape[1])
            shares[blocks] = np.interp(evenness[i], _EVENNESS, (1, 0))
            shares *= np.interp(towering[row], _TOWERING_SHARE, (1, 0))
            own, quick = x[row : row + 1], np.empty((1, x.shape[1]))
            self.quick.apply(own, self.quick.bands.powers(own), quick)
            yield row, shares, quick[0]

    def _evenness(self, x: Floats, powers: Floats) -> Floats:
        floor = _RESOLUTION**2 * running.mean(powers[-1], _SIZE_HALF) + 1e-300
        probed = zip(self.bands.magnitudes(x), powers[self.bands.probes], strict=True)
        ratios = [
            (running.mean(magnitude, _SPAN_HALF) ** 2 + floor)
            / (running.mean(power, _SPAN_HALF) + floor)
            for magnitude, power in probed
        ]
        return running.mean(running.median(np.minimum(ratios[0], ratios[-1])), _SIZE_HALF)


def _spans_around(blocks: Integers, n_blocks: int) -> list[tuple[int, int]]:
    """The spans of blocks that decide the evenness of these."""
    margin = 2 * _SIZE_HALF + running.MEDIAN_HALF + _SPAN_HALF + 2
    breaks = np.flatnonzero(np.diff(blocks) > 2 * margin)
    starts = np.maximum(np.append(blocks[0], blocks[breaks + 1]) - margin, 0)
    stops = np.minimum(np.append(blocks[breaks], blocks[-1]) + margin, n_blocks)
    return list(zip(starts.tolist(), stops.tolist(), strict=True))


class _Shrinkage:
    def __init__(self, fs: float, bands: Bands, strength: float, tuning: Tuning) -> None:
        self.bands = bands
        self.steps = bands.steps[:-1]  # the P, T and fibrillation waves lie in the last: spare it
        seconds = self.steps / fs
        self.halves = np.rint(_ENERGY_REACH / seconds).clip(1, 3).astype(np.intp)
        thresholds = np.interp(seconds, _STEPS, tuning.thresholds) * (2 * self.halves + 1)
        mix = np.array([1, tuning.bend_weight]) / (1 + tuning.bend_weight)
        self.weights = mix / (bands.gains[:-1] * thresholds[:, None])
        self.bend_ratios = np.interp(seconds, _STEPS, tuning.bend_ratios)
        # A threshold above the QRS complexes would erase them, so such noise is left in instead.
        ceiling = _CEILING / bands.gains[-2:, 1].sum()
        self.settings = _SIZE_HALF, tuning.negligible**2, ceiling, _LOWEST_CEILING, strength
        self.transform_reach = int(2 * self.steps.sum() + np.max(self.halves * self.steps))

    def apply(self, x: Floats, powers: Floats, out: Floats, first: int = 0) -> None:
        bands = self.bands
        noise, share = floors.track(powers, bands.to_white, bands.widths, *self.settings)
        levels = self.steps, self.halves, self.weights, self.bend_ratios
        framelet.shrink(x, out, *levels, bands.block, noise, share, first)


_shrinkage = lru_cache(maxsize=32)(_Shrinkage)


def check_strength(strength: float) -> float:
    return check_number("strength", strength, at_least=0, at_most=1e12)
