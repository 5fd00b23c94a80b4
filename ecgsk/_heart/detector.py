"""A QRS detector whose every decision is local."""

import numpy as np

from ecgsk._checks.types import Floats, Integers
from ecgsk._dsp.rounding import ROUNDING, TIE
from ecgsk._kernels import running

# The seconds of signal before and after a beat that decide it.
BEAT_HISTORY = 7.0
BEAT_LOOKAHEAD = 2.6

_REFRACTORY = 0.2
_T_WAVE_DELAY = 0.38
_P_WAVE_LEAD = 0.3
_LONGEST_INTERVAL = 2.1  # at 30 beats a minute, a span this long holds a beat


def find_beats(x: Floats, fs: float) -> Integers:
    """Find the QRS complexes of one finite signal.

    A beat is a peak of the slope's energy that is tall beside the beats around it. Detectors after
    Pan and Tompkins, such as sleepecg's, learn their thresholds at the start and carry them along,
    so their beats depend on where a recording was cut, and one artefact can hide those that follow.
    Here only `BEAT_HISTORY` seconds before a beat and `BEAT_LOOKAHEAD` after it count.

    Parameters
    ----------
    x : ndarray of shape (n_times,)
        The signal, in any unit and of either polarity.
    fs : float
        The sampling rate in Hz.

    Returns
    -------
    ndarray of int
        Ascending positions, at least 0.2 s apart. Each is the middle of a complex's energy, which
        need not be its R peak. A signal with no heartbeat in it may still yield some.
    """
    if not len(x):
        return np.empty(0, np.intp)
    energy = _slope_energy(np.asarray(x, dtype=np.float64), fs)
    peaks = _isolated_peaks(energy, round(_REFRACTORY * fs))
    peaks = peaks[np.sqrt(energy[peaks]) > ROUNDING * np.abs(x[peaks])]
    heights = np.sqrt(energy[peaks])

    def tallest(start: float, stop: float) -> Floats:
        return _running_max(peaks, heights, round(start * fs), round(stop * fs))

    # The second lowest of four spans' tallest peaks ignores two bursts, or one pause.
    starts = _LONGEST_INTERVAL * np.arange(-3, 1)
    spans = np.sort([tallest(start, start + _LONGEST_INTERVAL) for start in starts], axis=0)
    typical = np.where(spans[1] > 0, spans[1], np.where(spans[2] > 0, spans[2], spans[3]))

    probes = np.round(np.linspace(-fs, fs, 21)).astype(np.intp)
    around = np.sort(energy.take(peaks[:, None] + probes, mode="clip"), axis=1)
    background = np.sqrt(np.abs(around[:, len(probes) // 3]))
    # In a long pause the typical peak is noise, and only one that stands well out is a beat.
    prominence = np.where(typical < 0.2 * spans[3], 3.0, 1.05)
    # In a tachycardia the background is made of beats, so its share is limited.
    return peaks[
        (heights > 0.22 * typical + np.minimum(0.9 * background, 0.35 * typical))
        & (heights > prominence * background)
        & (heights > (0.5 + TIE) * tallest(-_T_WAVE_DELAY, _P_WAVE_LEAD))
    ]


def _isolated_peaks(values: Floats, distance: int) -> Integers:
    """The positive peaks with no higher one within `distance`. Of equals, the first stands."""
    climbs = values[1:] > (1 + TIE) * values[:-1]
    peaks = 1 + np.flatnonzero(climbs[:-1] > climbs[1:])
    heights = values[peaks]
    stands = np.ones(len(peaks), dtype=bool)
    for step in range(1, len(peaks)):
        near = peaks[step:] - peaks[:-step] < distance
        if not near.any():
            break
        rises = heights[step:] > (1 + TIE) * heights[:-step]
        stands[:-step] &= ~(near & rises)
        stands[step:] &= ~near | rises
    return peaks[stands]


def _slope_energy(x: Floats, fs: float) -> Floats:
    """The squared slope in the band of the QRS complex, averaged over about its width."""

    def average(values: Floats, seconds: float) -> Floats:
        half = int(seconds * fs / 2)
        return running.mean(np.pad(values, half, "edge")[None], half)[0, half : half + len(values)]

    lag = max(1, round(0.012 * fs))
    slope = np.zeros_like(x)
    np.subtract(x[2 * lag :], x[: -2 * lag], out=slope[lag:-lag])
    # These two averages have their zeros at the mains frequencies.
    slope = average(average(slope, 1 / 50), 1 / 60)
    return average(average(np.square(slope, out=slope), 0.09), 0.055)


def _running_max(positions: Integers, heights: Floats, start: int, stop: int) -> Floats:
    """For each position, the greatest height from `start` to before `stop` samples later, or 0."""
    first, last = np.searchsorted(positions, [positions + start, positions + stop])
    maxima = np.maximum.reduceat(np.append(heights, 0.0), np.column_stack([first, last]).ravel())
    return np.where(last > first, maxima[::2], 0.0)
