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
_SD_PER_MAD = 1.4826


def samples(seconds: float) -> int:
    return round(seconds * RATE)


def beat_offsets(fs: float) -> Integers:
    """The samples of a beat, counted from its mark."""
    return np.arange(-round(BEFORE * fs), round(AFTER * fs) + 1)


def median_of_beats(beats: Floats) -> Floats:
    """``np.nanmedian(beats, axis=1)``, several times as fast, and silent where all are NaN."""
    ordered = np.sort(beats, axis=1)
    if not np.isnan(ordered[:, -1]).any():
        return (ordered[:, (beats.shape[1] - 1) // 2] + ordered[:, beats.shape[1] // 2]) / 2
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
    median : ndarray of shape (n_leads, n_times), optional
        `median_of_beats`, if it is at hand.
    """

    def __init__(
        self,
        beats: Floats,
        fs: float,
        rr_before: float,
        rr_after: float,
        median: Floats | None = None,
    ) -> None:
        self.beats, self.fs = beats, fs
        self.rr_before, self.rr_after = rr_before, rr_after
        whole = _resample(median_of_beats(beats) if median is None else median, fs)
        even, odd = (_resample(median_of_beats(beats[:, first::2]), fs) for first in (0, 1))
        despiked = ndimage.median_filter(whole, samples(_SPIKE_WIDTH), axes=1)
        reach = samples(_QRS_REACH)
        heights = np.ptp(despiked[:, MARK - reach : MARK + reach], axis=1, keepdims=True)
        self.heights = np.where(heights > 0, heights, np.inf)
        self.with_spikes, self.median = whole / self.heights, despiked / self.heights
        self._slopes = RATE * np.gradient(self.median, axis=1)
        # The waves cancel between the two halves, which leaves as much noise as the median has.
        self._noise = RATE * np.diff((even - odd) / (2 * self.heights))
        self._variances: dict[float, Floats] = {}

    def slope(self, smoothing: float, keep: slice = slice(None)) -> Slope:
        """The slope within `keep`, under a Gaussian whose deviation is `smoothing` seconds.

        Nothing outside `keep` is smoothed in, so a QRS complex cannot spill into a small wave.
        """
        if smoothing not in self._variances:
            noise = np.sort(np.abs(smooth(self._noise, smoothing * RATE)[:, ::3]))
            self._variances[smoothing] = (_SD_PER_MAD * noise[:, noise.shape[1] // 2]) ** 2
        variances = self._variances[smoothing]
        weights = 1 / (1 + variances / _NOISY**2)
        weights /= weights.sum()
        slopes = np.zeros_like(self._slopes)
        slopes[:, keep] = np.sqrt(weights)[:, None] * self._slopes[:, keep]
        slopes = smooth(slopes, smoothing * RATE)
        noise_level = max(_LEAST_NOISE, float(np.sqrt(weights @ variances)))
        return Slope(slopes, np.linalg.norm(slopes, axis=0), noise_level)


def smooth(x: Floats, deviation: float) -> Floats:
    """Along the last axis, with a Gaussian whose deviation is in samples."""
    return ndimage.gaussian_filter1d(x, deviation, truncate=3.0)


def _resample(x: Floats, fs: float) -> Floats:
    """The rows at `RATE`, with straight lines across whatever is unknown."""
    offsets, x = beat_offsets(fs), x.copy()
    for row in np.flatnonzero(np.isnan(x).any(axis=1)):
        known = ~np.isnan(x[row])
        x[row] = np.interp(offsets, offsets[known], x[row, known]) if known.any() else 0.0
    if fs == RATE:
        return x
    if fs > RATE:  # against aliasing
        x = smooth(x, 0.4 * fs / RATE)
    positions = [_TIMES * fs - offsets[0]]
    return np.array([ndimage.map_coordinates(row, positions, mode="nearest") for row in x])
