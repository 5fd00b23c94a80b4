"""Aligned beats, their median, and the slope that its leads have in common."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecgsk._checks.types import Floats, Integers

# The seconds around its mark that a beat is cut to: room for a PR of 0.4 s and a QT of 0.75 s.
BEFORE, AFTER = 0.5, 0.8

# Boundaries are sought at this rate, whatever the recording's, so that they do not depend on it.
RATE = 500.0
MARK = round(BEFORE * RATE)
_TIMES = np.arange(-MARK, round(AFTER * RATE) + 1) / RATE

_QRS_REACH = 0.12  # seconds from the mark, within which a lead's height is taken
_SPIKE_WIDTH = 0.014  # seconds: a running median this wide removes a pacemaker's spike

# Slopes are in QRS heights a second, so no lead's unit matters.
_NOISY = 1.0  # a lead with this much noise in its slope counts half
_LEAST_NOISE = 0.1  # a wave that is no steeper than this could not be seen on paper


def samples(seconds: float) -> int:
    return round(seconds * RATE)


def beat_offsets(fs: float) -> Integers:
    """The samples of a beat, counted from its mark."""
    return np.arange(-round(BEFORE * fs), round(AFTER * fs) + 1)


def median_of_beats(beats: Floats) -> Floats:
    """``np.nanmedian(beats, axis=1)``, several times as fast, and silent where all are NaN."""
    ordered = np.sort(beats, axis=1)
    count = np.count_nonzero(~np.isnan(beats), axis=1, keepdims=True)
    low, high = (np.take_along_axis(ordered, i // 2, axis=1)[:, 0] for i in (count - 1, count))
    return (low + high) / 2


class Slope(NamedTuple):
    """The smoothed slope of a median beat."""

    leads: Floats  # (n_leads, n_times), weighted so that their norm is `joint`
    joint: Floats  # the root mean square over the leads
    noise: float  # what `joint` would be with no wave


class BeatStack:
    """Beats of one shape, and their median at `RATE` in units of each lead's QRS height.

    Parameters
    ----------
    beats : ndarray of shape (n_leads, n_beats, n_times)
        At least two, cut at `beat_offsets`. NaN is unknown. No lead may be flat.
    fs : float
        Their sampling rate.
    rr_before, rr_after : float
        The usual seconds from the beat before, and to the next. They differ in bigeminy.
    """

    def __init__(self, beats: Floats, fs: float, rr_before: float, rr_after: float) -> None:
        self.beats, self.fs = beats, fs
        self.rr_before, self.rr_after = rr_before, rr_after
        whole, even, odd = (
            _resample(median_of_beats(part), fs) for part in (beats, beats[:, ::2], beats[:, 1::2])
        )
        despiked = ndimage.median_filter(whole, samples(_SPIKE_WIDTH), axes=1)
        reach = samples(_QRS_REACH)
        heights = np.ptp(despiked[:, MARK - reach : MARK + reach], axis=1, keepdims=True)
        self.heights = np.where(heights > 0, heights, np.inf)
        self.with_spikes, self.median = whole / self.heights, despiked / self.heights
        # The waves cancel between the two halves, which leaves as much noise as the median has.
        self._noise = RATE * np.gradient((even - odd) / (2 * self.heights), axis=1)

    def slope(self, smoothing: float, keep: slice = slice(None)) -> Slope:
        """The slope within `keep`, under a Gaussian whose deviation is `smoothing` seconds.

        Nothing outside `keep` is smoothed in, so a QRS complex cannot spill into a small wave.
        """
        slopes = np.zeros_like(self.median)
        slopes[:, keep] = RATE * np.gradient(self.median, axis=1)[:, keep]
        slopes, noise = ndimage.gaussian_filter1d([slopes, self._noise], smoothing * RATE)
        variances = (1.4826 * np.median(np.abs(noise), axis=1)) ** 2
        weights = 1 / (1 + variances / _NOISY**2)
        weights /= weights.sum()
        slopes *= np.sqrt(weights)[:, None]
        joint = np.linalg.norm(slopes, axis=0)
        return Slope(slopes, joint, max(_LEAST_NOISE, np.sqrt(weights @ variances)))


def _resample(x: Floats, fs: float) -> Floats:
    """Each row at `RATE`, with straight lines across whatever is unknown."""
    offsets = beat_offsets(fs)
    positions = _TIMES * fs - offsets[0]
    rows = []
    for row in x:
        if (known := ~np.isnan(row)).any():
            row = np.interp(offsets, offsets[known], row[known])
        else:
            row = np.zeros_like(row)
        if fs > RATE:  # against aliasing
            row = ndimage.gaussian_filter1d(row, 0.4 * fs / RATE)
        if fs != RATE:
            row = ndimage.map_coordinates(row, [positions], order=3, mode="nearest")
        rows.append(row)
    return np.array(rows)
