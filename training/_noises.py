"""Noise for the network to learn from: recorded noise in many variations, and made noise."""

import numpy as np
from numpy.random import Generator
from scipy import signal

from ecgsk._checks.types import Floats
from training._data import Split, noise


def varied_noise(kind: str, n: int, fs: int, rng: Generator, split: Split) -> Floats:
    """With a variance of 1. Ten minutes of recorded noise are varied, lest they be learned."""
    t = np.arange(n) / fs
    if kind == "none":
        return np.zeros(n)
    if kind in ("bw", "ma", "em"):
        rate = round(360 * 1.1 ** round(np.log(fs / 360) / np.log(1.1) + rng.normal(0, 1.5)))
        x, other = (noise(kind, n, rate, rng, split) for _ in range(2))
        x = rng.choice([-1, 1]) * (x + rng.choice([0, 0.6]) * rng.normal() * other)
        x = x[::-1] if rng.random() < 0.25 else x
        if rng.random() < 0.4:
            slow = signal.lfilter(*_band(1, 0, rng.uniform(1, 10), fs), x)
            x = slow + rng.lognormal(0, 0.6) * (x - slow)
    elif kind == "mix":
        parts = (varied_noise(part, n, fs, rng, split) for part in ("bw", "ma", "em"))
        x = sum(rng.lognormal(0, 0.3) * part for part in parts)
    elif kind == "several":
        kinds = rng.choice(["white", "mains", "bw", "ma", "em", "bursts", "coloured", "pops"], 3)
        x = sum(rng.lognormal(0, 0.7) * varied_noise(part, n, fs, rng, split) for part in kinds)
    elif kind == "mains":
        drift, swell = np.sin(2 * np.pi * t / rng.uniform([[10], [3]], 40) + rng.uniform(0, 6))
        phase = 2 * np.pi * np.cumsum(rng.choice([50, 60]) + rng.uniform(0, 0.3) * drift) / fs
        x = np.sin(phase) + rng.uniform(0, 0.3) * np.sin(rng.integers(2, 4) * phase)
        x *= 1 + rng.uniform(0, 0.5) * swell
    elif kind == "bursts":  # a muscle: from single spikes to a roar, at a level that keeps changing
        firing = rng.normal(size=n) * (rng.random(n) < 10 ** rng.uniform(1.3, 3.5) / fs)
        band = _band(rng.integers(1, 3), rng.uniform(10, 60), rng.uniform(90, 250), fs)
        hold = round(rng.uniform(0.5, 5) * fs)
        levels = rng.lognormal(0, rng.uniform(0.2, 1), n // hold + 1).repeat(hold)[:n]
        x = signal.lfilter(*band, firing)
        if rng.random() < 0.35:  # contact changes with it, and so does the hum
            x += rng.lognormal(-0.7, 0.6) * x.std() * varied_noise("mains", n, fs, rng, split)
        x *= levels
    elif kind == "sway":  # Gaussian, where the one recording of motion is spiky and has a rhythm
        x = signal.lfilter(
            *_band(1, rng.uniform(0.4, 1), rng.uniform(2, 5), fs), rng.normal(size=n)
        )
    elif kind == "coloured":
        low = 10 ** rng.uniform(-0.7, 1)
        x = signal.lfilter(*_band(1, low, low * rng.uniform(2, 12), fs), rng.normal(size=n))
    elif kind == "tremor":  # in the band of the QRS complex, so that its peaks look like beats
        low = rng.uniform(3, 10)
        x = signal.lfilter(*_band(2, low, low * rng.uniform(2, 6), fs), rng.normal(size=n))
    elif kind == "crackle":
        x = rng.standard_t(rng.uniform(2.2, 5), n)
    elif kind == "pops":  # an electrode that is tapped or tugged
        taps = np.bincount(rng.integers(n, size=2 + round(t[-1] * rng.uniform(0.2, 2))), None, n)
        band = _band(1, rng.uniform(0.2, 2), rng.uniform(3, 15), fs)
        x = signal.lfilter(*band, taps * rng.normal(size=n))
    else:
        x = rng.normal(size=n)
    return (x - x.mean()) / (x.std() + 1e-9)


def clearness(clean: Floats, added: Floats, fs: int) -> float:
    """0 if the noise's peaks are nearly as tall as the beats in their band, and 1 if far lower."""
    beats, rivals = signal.lfilter(*_band(2, 5, 20, fs), [clean, added])
    heights = np.ptp(beats[: len(beats) // (2 * fs) * 2 * fs].reshape(-1, 2 * fs), axis=1)
    return float(np.interp(np.median(heights) / (rivals.std() + 1e-9), (9, 14), (0, 1)))


def _band(order: int, low: float, high: float, fs: int) -> tuple[Floats, Floats]:
    high = min(high, 0.48 * fs)
    if not low:
        return signal.butter(order, high, fs=fs)
    return signal.butter(order, (min(low, high / 2), high), "bandpass", fs=fs)
