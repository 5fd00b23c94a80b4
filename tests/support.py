"""Signals and measures that many tests share."""

import functools

import numpy as np
from scipy import ndimage

import ecgsk
from ecgsk.datasets import load_example
from ecgsk.denoisers._all import METHODS

FS = 360


def blur(x, fs, seconds=0.004):
    return ndimage.gaussian_filter1d(x, seconds * fs)


class Blur(ecgsk.FunctionDenoiser):
    """With a default function, so that it is made, and tested, as the others are."""

    def __init__(self, fs, func=blur, reach=0.1, *, n_jobs=None):
        super().__init__(fs, func, reach, n_jobs=n_jobs)


DENOISERS = [*METHODS.values(), Blur]
# Settings that leave nothing to learn and nothing to track.
FIXED = {
    "IterativeSavGol": {},
    "QVRBaselineRemover": {},
    "RecursiveFilter": {},
    "TikhonovSmoother": {"cutoff": 30},
    "UFIRSmoother": {"horizon": 0.03},
}


def make(cls, fs=FS, **parameters):
    """A denoiser with nothing to learn."""
    return cls(fs, **FIXED.get(cls.__name__, {}) | parameters)


@functools.cache
def _example():
    recording = load_example()
    assert recording.fs == FS
    return recording.signals[0]


def ecg(seconds, start=0):
    """Real ECG, repeated where the example runs out."""
    return np.resize(np.roll(_example(), -round(start * FS)), round(seconds * FS))


def noisy(seconds, start=0):
    """With white noise, wander, mains and an offset."""
    x = ecg(seconds, start)
    t = np.arange(len(x)) / FS
    white = np.random.default_rng(start).normal(0, 0.04, len(x))
    return x + white + 0.4 * np.sin(1.1 * t) + 0.06 * np.sin(2 * np.pi * 50 * t) + 1.5


def agreement(expected, actual):
    """In dB, with any offset counted and gaps left out."""
    assert np.shape(expected) == np.shape(actual)
    return 10 * np.log10(np.nanvar(expected) / (np.nanmean((actual - expected) ** 2) + 1e-300))


def packets(x, size=FS // 4):
    return np.split(x, range(size, x.shape[-1], size), axis=-1)


def streamed(stream, pieces):
    return np.concatenate([*map(stream.push, pieces), stream.flush()], axis=-1)


def live(denoiser, pieces):
    return np.concatenate([denoiser.partial_fit(p).transform(p) for p in pieces], axis=-1)
