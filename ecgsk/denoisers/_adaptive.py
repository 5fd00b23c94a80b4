"""Smoothing that follows the noise: framelet shrinkage against a running noise level."""

import numpy as np

from .._base import BaseDenoiser
from .._filter import Filter
from .._kernels import framelet, running
from .._noise import bands_for
from .._typing import Floats
from .._validation import check_number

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


class AdaptiveFilter(Filter):
    def __init__(self, fs: float, strength: float) -> None:
        self.bands = bands = bands_for(fs)
        self.strength = strength
        self.steps = bands.steps[:-1]  # the P, T and fibrillation waves lie in the last: spare it
        seconds = self.steps / fs
        self.halves = np.rint(_ENERGY_REACH / seconds).clip(1, 3).astype(np.intp)
        thresholds = np.interp(seconds, _STEPS, _THRESHOLDS) * (2 * self.halves + 1)
        self.weights = _ENERGY_MIX / (bands.gains[:-1] * thresholds[:, None])
        self.bend_ratios = np.interp(seconds, _STEPS, _BEND_RATIOS)
        self.ceiling = _CEILING / bands.gains[-2:, 1].sum()
        self.grid = bands.block
        transform_reach = int(2 * self.steps.sum() + np.max(self.halves * self.steps))
        self.reach = (_SIZE_HALF + 1) * bands.block + transform_reach
        self.lookahead = (running.MEDIAN_HALF + 1) * bands.block + transform_reach

    def apply(self, x: Floats, out: Floats) -> None:
        bands = self.bands
        powers = bands.powers(x)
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


class AdaptiveSmoother(BaseDenoiser):
    """Remove broadband noise, such as muscle noise, whose level varies.

    The signal is split into octave bands, and the noise in them is tracked over time. Each band is
    kept where it stands out from that noise, and removed elsewhere. So the stretches between beats
    are smoothed hard, the QRS complexes keep their height, and a clean signal is left nearly alone.
    Nothing is assumed about the rhythm.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    strength : float, default=1.0
        A factor on the variance of the noise that is found. More smooths more, and 0 changes
        nothing. Useful values lie from 0.25 to 4.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    See Also
    --------
    ECGDenoiser : Also removes wander and mains hum.

    Examples
    --------
    >>> import numpy as np
    >>> from ecgsk import AdaptiveSmoother
    >>> x = np.random.default_rng(0).normal(scale=0.05, size=3600)
    >>> x[1800:1809] += [0.2, 0.4, 0.6, 0.8, 1.0, 0.8, 0.6, 0.4, 0.2]
    >>> y = AdaptiveSmoother(360).denoise(x)
    >>> bool(y[:1700].std() < 0.015), bool(y[1804] > 0.85)
    (True, True)
    """

    def __init__(self, fs: float, *, strength: float = 1.0, n_jobs: int | None = None) -> None:
        self.fs = fs
        self.strength = strength
        self.n_jobs = n_jobs

    def _design(self, fs: float, value: None) -> Filter:
        return AdaptiveFilter(fs, check_strength(self.strength))
