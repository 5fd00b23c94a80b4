"""The octave bands of an ECG, and the level of broadband noise in each."""

import math
from functools import lru_cache
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ecgsk._checks.types import Floats
from ecgsk._dsp.gaps import bridge
from ecgsk._kernels import framelet, running

_COARSEST_STEP = 0.044  # seconds. This level's bends lie near 8 Hz.
# Levels with a shorter step lie above about 25 Hz, and hold only noise between the QRS complexes.
# The P, T and fibrillation waves fill the coarser ones.
_LONGEST_MEASURED_STEP = 0.014
# The running median's 13 blocks are enough to pass over a QRS complex, and few enough to follow a
# burst of muscle noise.
_BLOCK_SECONDS = 0.05


class Bands:
    """The levels of the framelet transform, finest first. They cover the same Hz at any rate."""

    def __init__(self, fs: float, block: int | None = None) -> None:
        steps = [max(4, round(_COARSEST_STEP * fs))]
        while steps[0] > 1:
            steps.insert(0, math.ceil(steps[0] / 2))
        self.steps = np.array(steps, dtype=np.intp)
        self.block = block or max(4, round(_BLOCK_SECONDS * fs))
        # Near 130 and 65 Hz, where a rodent's QRS is strong and its other waves are not.
        self.probes = slice(max(0, len(steps) - 5), len(steps) - 3)
        self.n_measured = max(1, sum(step <= _LONGEST_MEASURED_STEP * fs for step in steps))
        self.gains = _white_noise_gains(steps)
        widths = self.gains[: self.n_measured] @ [0.5, 1.0]
        # The part of the spectrum that each measured level speaks for. The last takes all below.
        self.widths = np.append(widths[:-1], 1 - widths[:-1].sum())
        # From a level's power to the variance of the white noise that would fill it likewise.
        self.to_white = 1 / self.gains[: self.n_measured, 1]

    def try_powers(self, x: Floats) -> Floats | None:
        """The power in each band and block: ``(n_levels, n_signals, n_blocks)``. None for a gap."""
        return framelet.measure_bends(x, self.steps, self.block)

    def powers(self, x: Floats) -> Floats:
        """The same for finite signals."""
        return cast(Floats, self.try_powers(x))

    def magnitudes(self, x: Floats) -> Floats:
        """Likewise the mean magnitude, in the bands of `probes` alone."""
        steps, first = self.steps[: self.probes.stop], self.probes.start
        return cast(Floats, framelet.measure_bends(x, steps, self.block, first, False))


bands_for = lru_cache(maxsize=32)(Bands)


def _white_noise_gains(steps: list[int]) -> Floats:
    """The power of each level's slopes and bends when the input is white noise of variance 1."""
    frequencies = np.linspace(0, np.pi, 2 * sum(steps) + 1, endpoint=False)  # exact for these
    half_angles = np.outer(steps, frequencies)
    sines, cosines = np.sin(half_angles) ** 2, np.cos(half_angles) ** 2
    passed = np.cumprod([np.ones_like(frequencies), *cosines[:-1] ** 2], axis=0)
    return np.stack([passed * 4 * sines * cosines, passed * sines**2], axis=1).mean(axis=2)


def noise_level(x: ArrayLike, fs: float) -> float:
    """The typical standard deviation of the broadband noise in one signal, which may have gaps.

    It is measured above about 25 Hz, and taken to go on evenly below. Hum counts as noise. The
    result is NaN if there is nothing but gaps.
    """
    signal, bands = np.array(x, dtype=float, ndmin=2), bands_for(fs)
    missing = np.isnan(signal[0])
    if missing.all():
        return math.nan
    floors = running.median(bands.powers(bridge(signal, fs))[: bands.n_measured, 0])
    variance = (bands.widths * bands.to_white) @ floors
    n_missing = np.add.reduceat(missing, np.arange(0, len(missing), bands.block), dtype=int)
    return math.sqrt(np.median(variance[n_missing == n_missing.min()]))
