"""Smoothing that follows the noise: framelet shrinkage against a running noise level."""

import math

import numpy as np

from ecgsk._checks.parameters import check_number
from ecgsk._checks.types import Floats
from ecgsk._dsp.noise import Bands, bands_for
from ecgsk._dsp.rounding import TIE
from ecgsk._engine.filter import Filter
from ecgsk._kernels import framelet, running

# A level's step in seconds; the energy, over that of the noise, at which a slope is halved; and how
# many times higher that threshold is for a bend.
_STEPS, _THRESHOLDS, _BEND_RATIOS = np.transpose(
    [(0.0028, 14.0, 3.0), (0.0056, 3.8, 5.0), (0.0111, 6.5, 2.0), (0.0222, 5.6, 1.6)]
)
_ENERGY_MIX = np.array([5, 1]) / 6  # of slopes and bends
_ENERGY_REACH = 0.011  # seconds, but from one to three steps
_NEGLIGIBLE = 0.28  # noise whose deviation is this part of the signal's size is half removed
_CEILING = 0.29  # of the signal's power near 8 and 16 Hz: the most noise that the QRS bands admit
_LOWEST_CEILING = 0.5  # of the finest band's noise, or its peaks would pass for beats in a pause
_SIZE_HALF = 30  # blocks: the signal's size spans a beat even at 30 per minute


# A rodent's ECG is a human one played this much faster: 300 to 750 beats a minute become 50 to 125.
_RODENT_PACE = 6.0
_SPAN_HALF = 1  # blocks: most such spans hold a beat only above 200 a minute
# A span's squared mean magnitude over its power. That is 2 / pi for Gaussian noise. Muscle noise
# lies above these too, and a span with a beat in it below.
_EVENNESS = 0.48, 0.54


class AdaptiveFilter(Filter):
    """Shrinks at a human's time scale, or at a rodent's where beats are too dense for that."""

    def __init__(self, fs: float, strength: float) -> None:
        bands = bands_for(fs)
        self.usual = _Shrinkage(fs, bands, strength)
        sizes = range(max(4, bands.block // 8), max(4, bands.block // 5) + 1)
        block = min(sizes, key=lambda size: math.lcm(size, bands.block))  # keeps the grid fine
        self.quick = _Shrinkage(fs / _RODENT_PACE, bands_for(fs / _RODENT_PACE, block), strength)
        self.grid = math.lcm(bands.block, block)
        n_blocks = _SIZE_HALF + running.MEDIAN_HALF + _SPAN_HALF + 1
        self.reach = n_blocks * bands.block + self.usual.transform_reach
        self.lookahead = (running.MEDIAN_HALF + 1) * bands.block + self.usual.transform_reach

    def apply(self, x: Floats, out: Floats) -> None:
        bands = self.usual.bands
        powers, magnitudes = bands.measure(x)
        self.usual.apply(x, powers, out)
        if (density := _density(bands, powers, magnitudes)) is None:
            return
        for row in np.flatnonzero(density.any(axis=1)):
            own, quick = x[row : row + 1], np.empty((1, x.shape[1]))
            self.quick.apply(own, self.quick.bands.measure(own)[0], quick)
            out[row] += density[row].repeat(bands.block)[: x.shape[1]] * (quick[0] - out[row])


def _density(bands: Bands, powers: Floats, magnitudes: Floats) -> Floats | None:
    """From 0 to 1 in each block: whether the "noise" is narrow beats. None if it nowhere is."""
    if not len(magnitudes):
        return None
    floor = TIE**2 * powers[-1] + 1e-300  # what rounding leaves of a smooth wave counts as even
    ratios = [
        (running.mean(magnitude, _SPAN_HALF) ** 2 + floor)
        / (running.mean(power, _SPAN_HALF) + floor)
        for magnitude, power in zip(magnitudes, powers[bands.probes], strict=True)
    ]
    evenness = running.mean(running.median(np.minimum(ratios[0], ratios[-1])), _SIZE_HALF)
    return np.interp(evenness, _EVENNESS, (1, 0)) if evenness.min() < _EVENNESS[1] else None


class _Shrinkage:
    def __init__(self, fs: float, bands: Bands, strength: float) -> None:
        self.bands = bands
        self.strength = strength
        self.steps = bands.steps[:-1]  # the P, T and fibrillation waves lie in the last: spare it
        seconds = self.steps / fs
        self.halves = np.rint(_ENERGY_REACH / seconds).clip(1, 3).astype(np.intp)
        thresholds = np.interp(seconds, _STEPS, _THRESHOLDS) * (2 * self.halves + 1)
        self.weights = _ENERGY_MIX / (bands.gains[:-1] * thresholds[:, None])
        self.bend_ratios = np.interp(seconds, _STEPS, _BEND_RATIOS)
        self.ceiling = _CEILING / bands.gains[-2:, 1].sum()
        self.transform_reach = int(2 * self.steps.sum() + np.max(self.halves * self.steps))

    def apply(self, x: Floats, powers: Floats, out: Floats) -> None:
        bands = self.bands
        noise = bands.track_noise(powers)
        # From the mean amplitude in the two slowest bands, which a spike or a step hardly moves.
        power = running.mean(np.sqrt(powers[-2] + powers[-1]), _SIZE_HALF) ** 2
        total = bands.total(noise) * self.strength
        share = total / (total + _NEGLIGIBLE**2 * power + 1e-300)
        ceiling = np.maximum(self.ceiling * power, _LOWEST_CEILING * noise[0])
        # A level's slopes reach into the band of the next one's bends, and share its noise.
        np.maximum(noise[:-1], noise[1:], out=noise[:-1])
        # A threshold above the QRS complexes would erase them. Leave such noise in instead.
        np.minimum(noise[-1], ceiling, out=noise[-1])
        noise *= self.strength
        levels = self.steps, self.halves, self.weights, self.bend_ratios
        framelet.shrink(x, out, *levels, bands.block, noise, share)


def check_strength(strength: float) -> float:
    return check_number("strength", strength, at_least=0, at_most=1e12)
