"""Telling the user of a heart rate that the detector cannot follow."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ecgsk._checks.caught import warn
from ecgsk._checks.types import Floats, Integers

SLOWEST, FASTEST = 25, 300  # beats a minute

_EXCERPT, _N_EXCERPTS = 2.0, 3  # seconds, and the fewest that are searched for a faster train
_SHORTEST_PERIOD = 0.05  # seconds: no mammal but a shrew is faster, and mains is
_REPEATS = 0.5  # autocorrelation of the slope's power: a train is over this, and noise far under
_SPIKINESS = 1.0  # variance of that power over its squared mean: a tone's is 0.5
_ORDINARY_RR = 0.45  # seconds: the beats found in a train that is too fast come sooner than this
_STEADY = 0.6  # share of the time: with more than this at an ordinary rate, no train is hidden


class Excerpts:
    """A few stretches from all along a recording of unknown length."""

    def __init__(self, fs: float) -> None:
        self.fs, self.n_times = fs, 0
        self.stretches: list[Floats] = []
        self._stride = self._length = round(_EXCERPT * fs)

    def push(self, piece: NDArray[Any]) -> None:
        """Take the next ``(n_leads, n)`` samples."""
        origin, self.n_times = self.n_times, self.n_times + piece.shape[1]
        while self.n_times > 2 * _N_EXCERPTS * self._stride:
            self.stretches, self._stride = self.stretches[::2], 2 * self._stride
        while (start := len(self.stretches) * self._stride) < self.n_times:
            first = max(0, start - origin)
            self.stretches.append(np.array(piece[:, first : first + self._length], float))


def warn_of_rate(x: NDArray[Any], fs: float, peaks: Integers) -> None:
    """Warn if the heart in one signal, whose beats were found at `peaks`, is too fast or slow."""
    excerpts = Excerpts(fs)
    excerpts.push(x[None])
    warn_of_intervals(np.diff(peaks) / fs, excerpts)


def warn_of_intervals(intervals: Floats, excerpts: Excerpts) -> None:
    """The same, from the intervals in seconds, which may be NaN."""
    fs, rates = excerpts.fs, []
    # A train that is too fast gives few beats, or as many as the detector allows.
    ordinary = intervals[(intervals > _ORDINARY_RR) & (intervals < 60 / SLOWEST)].sum()
    if ordinary < _STEADY * excerpts.n_times / fs:
        found = ([_fast_rate(x, fs) for x in leads[:3]] for leads in excerpts.stretches)
        rates = [rate for of_leads in found if (rate := max(of_leads))]
    intervals = intervals[~np.isnan(intervals)]
    if 2 * len(rates) > len(excerpts.stretches):
        rate = float(np.median(rates))
    elif len(intervals) >= 3:
        rate = 60 / float(np.median(intervals))
    else:
        return
    if not SLOWEST - 0.5 <= rate <= 1.02 * FASTEST:  # an interval is a whole number of samples
        warn(
            f"The heart seems to beat {rate:.0f} times a minute, and beats are found reliably only "
            f"from {SLOWEST} to {FASTEST}. Check fs. For a small animal, pass a fifth of the true "
            "fs, and divide the times by five."
        )


def _fast_rate(x: Floats, fs: float) -> float:
    """The rate of a train of sharp pulses that is faster than `FASTEST`, or 0."""
    shortest, longest = max(2, round(_SHORTEST_PERIOD * fs)), int(60 / FASTEST * fs)
    slopes = np.nan_to_num(np.diff(x))
    if len(slopes) < 4 * longest or not slopes.any():
        return 0.0
    power = (slopes / np.abs(slopes).max()) ** 2
    if power.var() < _SPIKINESS * power.mean() ** 2:
        return 0.0
    # A QRS complex's width of smoothing lets intervals vary a little.
    power = np.convolve(power - power.mean(), np.hanning(2 + max(1, round(0.02 * fs))), "same")
    size = fft.next_fast_len(len(power) + longest + 2)
    likeness = fft.irfft(np.abs(fft.rfft(power, size)) ** 2, size)[: longest + 2]
    inner = likeness[1:-1]
    is_peak = (inner > likeness[:-2]) & (inner >= likeness[2:]) & (inner > _REPEATS * likeness[0])
    periods = 1 + np.flatnonzero(is_peak)
    return 60 * fs / periods[0] if len(periods) and periods[0] >= shortest else 0.0
