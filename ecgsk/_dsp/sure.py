"""Stein's unbiased risk estimate (SURE), to choose a linear smoother without a clean signal."""

from collections.abc import Sequence

import numpy as np
from scipy import fft, ndimage

from ecgsk._checks.types import Floats
from ecgsk._dsp.rounding import TIE

# Bands in radians per sample, narrow enough that a smooth response is constant across each.
_EDGES = np.pi * np.unique(np.r_[np.geomspace(1e-4, 1, 150), np.linspace(0, 1, 101)])
FREQUENCIES = (_EDGES[:-1] + _EDGES[1:]) / 2

_MAD_OF_NORMAL = 0.6745
_FOURTH_DIFFERENCE_GAIN = np.sqrt(70)
_SLOPE = np.array([1, 2, 0, -2, -1])
_CALM_SHARE = 0.6  # of the time lies between the QRS complexes, even at a fast rate


def white_level(x: Floats) -> float:
    """The standard deviation of the white noise in `x`, by the median of its fourth difference.

    At a low rate the QRS complexes fill that too, so the steepest stretches are left out. The slope
    is odd where that difference is even, so in white noise it says nothing of it.
    """
    if len(x) < len(_SLOPE):
        return 0.0
    roughness = np.abs(np.diff(x, 4))
    slope = ndimage.maximum_filter1d(np.abs(np.convolve(x, _SLOPE, "valid")), len(_SLOPE))
    rough = roughness > 1e-12 * np.ptp(x)  # flat stretches say nothing of the noise
    if not rough.any():
        return 0.0
    calm = rough & (slope <= np.quantile(slope[rough], _CALM_SHARE) * (1 + TIE))
    return float(np.median(roughness[calm]) / (_MAD_OF_NORMAL * _FOURTH_DIFFERENCE_GAIN))


def risks(signals: Sequence[Floats], responses: Floats) -> Floats:
    """The risk of each smoother, summed over the signals, each in units of its own noise variance.

    `responses` has a row per smoother: its real gain at `FREQUENCIES`. With no noise to measure,
    every risk is 0.
    """
    power, count = np.zeros((2, len(FREQUENCIES)))
    for x in signals:
        if level := white_level(x):
            bands = np.searchsorted(_EDGES, np.pi * np.arange(len(x)) / len(x), "right") - 1
            power += np.bincount(bands, fft.dct(x / level, norm="ortho") ** 2, len(power))
            count += np.bincount(bands, minlength=len(count))
    return (1 - responses) ** 2 @ power + (2 * responses - 1) @ count
