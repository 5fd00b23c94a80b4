"""Waves that a diagnosis rests on, to see how much of them a denoiser keeps."""

from collections.abc import Iterator

import numpy as np
from scipy import signal

from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.detector import find_beats
from training._data import Split, labels, names, read, without_wander


def _bumps(n: int, fs: int, centres: Floats, width: float, height: float) -> Floats:
    distances = np.subtract.outer(np.arange(n), centres) / (width * fs)
    return without_wander(height * np.exp(-(distances**2) / 2).sum(axis=1), fs)


def lone_p_waves(n: int, fs: int, beats: Integers, rng: np.random.Generator) -> Floats:
    """In six pauses, past the T wave and too early to be the next beat's."""
    pauses = np.diff(beats)
    chosen = rng.choice(np.flatnonzero(pauses >= np.median(pauses)), 6, replace=False)
    centres = beats[chosen] + rng.uniform(0.5, 0.7, 6) * pauses[chosen]
    return _bumps(n, fs, centres, rng.uniform(0.018, 0.026), rng.uniform(0.1, 0.2))


def st_change(n: int, fs: int, beats: Integers, rng: np.random.Generator) -> Floats:
    """A rise or a fall that lasts about twelve beats."""
    changed = beats[rng.integers(len(beats) // 4, 2 * len(beats) // 3) :][: rng.integers(10, 15)]
    height = rng.choice([-1, 1]) * rng.uniform(0.15, 0.25)
    return _bumps(n, fs, changed + rng.uniform(0.1, 0.18) * fs, 0.045, height)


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
        smooth = signal.sosfiltfilt(signal.butter(4, 20, fs=fs, output="sos"), v1)
        beats, wave = find_beats(two, fs), np.zeros(len(v1))
        long = np.flatnonzero(np.diff(beats) > 0.65 * fs)
        for i in long:
            rest = slice(beats[i] + round(0.4 * fs), beats[i + 1] - round(0.08 * fs))
            wave[rest] = signal.detrend(smooth[rest])
        if len(long) >= 3:
            yield v1, wave, fs
