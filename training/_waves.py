"""Waves that a diagnosis rests on, to see how much of them a denoiser keeps."""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.detector import find_beats
from training._data import Split, labels, names, read, without_wander

_LONG_REST = 0.65  # seconds between two beats: enough to leave time after the T wave


def bumps(n: int, centres: Floats, width: float) -> Floats:
    """A Gaussian of height 1 at each centre. All are in samples."""
    distances = (np.arange(n) - centres[:, None]) / width
    return np.exp(-0.5 * np.minimum(distances**2, 100)).sum(axis=0)


def _planted(n: int, fs: int, centres: Floats, seconds: float, height: float) -> Floats:
    return without_wander(height * bumps(n, centres, seconds * fs), fs)


def lone_p_waves(n: int, fs: int, beats: Integers, rng: np.random.Generator) -> Floats:
    """In six pauses, past the T wave and too early to be the next beat's."""
    pauses = np.diff(beats)
    chosen = rng.choice(np.flatnonzero(pauses >= np.median(pauses)), 6, replace=False)
    centres = beats[chosen] + rng.uniform(0.5, 0.7, 6) * pauses[chosen]
    return _planted(n, fs, centres, rng.uniform(0.018, 0.026), rng.uniform(0.1, 0.2))


def st_change(n: int, fs: int, beats: Integers, rng: np.random.Generator) -> Floats:
    """A rise or a fall that lasts about twelve beats."""
    changed = beats[rng.integers(len(beats) // 4, 2 * len(beats) // 3) :][: rng.integers(10, 15)]
    height = rng.choice([-1, 1]) * rng.uniform(0.15, 0.25)
    return _planted(n, fs, changed + rng.uniform(0.1, 0.18) * fs, 0.045, height)


def flutter_waves(n: int, fs: int, beats: Integers, rng: np.random.Generator) -> Floats:
    """They keep no time with the beats, so only their spectrum tells them from noise."""
    t = np.arange(n) / fs
    return rng.uniform(0.03, 0.08) * np.sin(2 * np.pi * rng.uniform(4.5, 7) * t + np.sin(2.3 * t))


def atrial_waves(split: Split) -> Iterator[tuple[Floats, Floats, int]]:
    """Lead V1 of chapman's fibrillation and flutter, what lies between its beats, and the rate."""
    rows = labels("chapman")
    for name in (name for name in names("chapman", split) if rows[name]["rhythm"] != "other"):
        leads, fs = read("chapman", name)
        two, v1 = without_wander(leads[[1, 6]], fs)
        beats = find_beats(two, fs)
        if np.count_nonzero(np.diff(beats) > _LONG_REST * fs) >= 3:
            yield v1, between_beats(v1, beats, fs), fs


def between_beats(x: Floats, beats: Integers, fs: float) -> Floats:
    """What a lead holds under 20 Hz from each T wave to the next complex, less a straight line."""
    smooth, wave = (
        signal.sosfiltfilt(signal.butter(4, 20, fs=fs, output="sos"), x),
        np.zeros(len(x)),
    )
    for i in np.flatnonzero(np.diff(beats) > _LONG_REST * fs):
        rest = slice(beats[i] + round(0.4 * fs), beats[i + 1] - round(0.08 * fs))
        wave[rest] = signal.detrend(smooth[rest])
    return wave
