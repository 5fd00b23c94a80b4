"""Noise that needs no recording. Its size is arbitrary."""

import math
from collections.abc import Callable

import numpy as np
from scipy import fft

from ecgsk._checks.types import Floats

MUSCLE_FLOOR = 20.0  # Hz

# In Hz: the corners of a surface EMG's spectrum, and the pace at which bursts come and go.
_MUSCLE_CORNERS, _BURST_RATE = (50.0, 120.0), 0.5
_MUSCLE_TONE = 0.15  # what is left between bursts, as a share of a usual one

# These give motion about the spectrum of the first channel of the recorded "em".
_JOLTS_A_SECOND = 1.5  # of each sharpness
_JOLT_RISES, _JOLT_DECAY = (0.008, 0.03), 0.2  # seconds

_SHORTEST = 10.0  # seconds that are drawn, so that a short signal too gets its share of each band


def wander(times: Floats, rng: np.random.Generator) -> Floats:
    return np.sum([_tone(times, hz, rng) for hz in rng.uniform(0.1, 0.3, 3)], axis=0)


def hum(times: Floats, mains: float, fs: float, rng: np.random.Generator) -> Floats:
    frequency = mains + 0.1 * _tone(times, 0.03, rng)
    phase = 2 * np.pi * (np.cumsum(frequency) / fs + rng.random())
    harmonics = sum(0.1 * np.sin(k * phase) for k in (2, 3) if k * mains < fs / 2)
    return (1 + 0.2 * _tone(times, 0.1, rng)) * (np.sin(phase) + harmonics)


def muscle(n_times: int, fs: float, rng: np.random.Generator) -> Floats:
    """Bursts of about a second, over a quiet tone."""

    def spectrum(f: Floats) -> Floats:
        low, high = _MUSCLE_CORNERS
        return (f > MUSCLE_FLOOR) * f / np.hypot(f, low) / (f**2 + high**2)

    drive, carrier = rng.standard_normal((2, _length(n_times, fs)))
    drive = _shaped(drive, fs, lambda f: (f > 0) * np.exp(-((f / _BURST_RATE) ** 2) / 2))
    effort = _MUSCLE_TONE + np.maximum(drive / drive.std(), 0)
    return _shaped(effort * carrier, fs, spectrum)[:n_times]


def motion(n_times: int, fs: float, rng: np.random.Generator) -> Floats:
    """Jolts of an electrode at random times: a jump, as steep as a wide QRS, and a slow return."""
    length = _length(n_times, fs)

    def jolts(rise: float) -> Floats:
        count = math.ceil(_JOLTS_A_SECOND * length / fs)
        pulses = np.bincount(rng.integers(length, size=count), rng.normal(size=count), length)
        return _shaped(
            pulses.astype(float),
            fs,
            lambda f: np.exp(-2 * (np.pi * rise * f) ** 2) / (1 + 2j * np.pi * _JOLT_DECAY * f),
        )

    return np.sum([jolts(rise) for rise in _JOLT_RISES], axis=0)[:n_times]


def _tone(times: Floats, frequency: float, rng: np.random.Generator) -> Floats:
    return np.sin(2 * np.pi * (frequency * times + rng.random()))


def _length(n_times: int, fs: float) -> int:
    return fft.next_fast_len(max(n_times, math.ceil(_SHORTEST * fs)), real=True)


def _shaped(x: Floats, fs: float, gain: Callable[[Floats], np.ndarray]) -> Floats:
    return fft.irfft(gain(fft.rfftfreq(len(x), 1 / fs)) * fft.rfft(x), len(x))
