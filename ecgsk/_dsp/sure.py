"""Stein's unbiased risk estimate (SURE), to choose a linear smoother without a clean signal."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from ecgsk._checks.types import Floats

# Bands in radians per sample, narrow enough that a smooth response is constant across each.
_EDGES = np.pi * np.unique(np.r_[np.geomspace(1e-4, 1, 150), np.linspace(0, 1, 101)])
FREQUENCIES = (_EDGES[:-1] + _EDGES[1:]) / 2

_MAD_OF_NORMAL = 0.6745
_FOURTH_DIFFERENCE_GAIN = np.sqrt(70)


def white_level(x: Floats) -> float:
    """The standard deviation of the white noise in `x`, by the median of its fourth difference."""
    roughness = np.abs(np.diff(x, 4))
    roughness = roughness[roughness > 1e-12 * np.ptp(x)]  # flat stretches say nothing of the noise
    if roughness.size == 0:
        return 0.0
    return float(np.median(roughness) / (_MAD_OF_NORMAL * _FOURTH_DIFFERENCE_GAIN))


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
