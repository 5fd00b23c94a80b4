"""Synthetic rhythms, whose every wave is known."""

import numpy as np
from scipy import signal

# Gaussian waves: seconds from the beat, standard deviation in seconds, millivolts.
P_WAVE = [(-0.16, 0.022, 0.15)]
QRST = [(-0.025, 0.008, -0.1), (0.0, 0.01, 1.2), (0.028, 0.009, -0.25), (0.26, 0.045, 0.3)]
NORMAL = P_WAVE + QRST
VENTRICULAR = [(0.0, 0.028, -1.4), (0.06, 0.025, 0.3), (0.25, 0.06, 0.45)]
MOUSE = [(-0.04, 0.003, 0.1), (0.0, 0.0016, 1.0), (0.004, 0.0015, -0.35), (0.009, 0.003, 0.25)]
RAT = [(-0.05, 0.005, 0.1), (0.0, 0.003, 0.8), (0.008, 0.003, -0.3), (0.03, 0.012, 0.2)]


def regular(bpm, seconds):
    """Beat times that vary a little, as a heart's do."""
    times = np.arange(0.5, seconds - 0.5, 60 / bpm)
    return times + 0.6 / bpm * np.sin(1.3 * np.arange(len(times)))


def draw(times, seconds, fs, waves=NORMAL):
    """One beat at each time. The P and T waves close in on the QRS at fast rates."""
    t = np.arange(round(seconds * fs)) / fs
    squeeze = min(1.0, np.sqrt(np.median(np.diff(times)))) if len(times) > 1 else 1.0
    x = np.zeros_like(t)
    for time in times:
        near = slice(*np.searchsorted(t, [time - 0.6, time + 0.8]))
        for delay, width, height in waves:
            scale = squeeze if abs(delay) > 0.1 else 1.0
            x[near] += height * np.exp(
                -0.5 * ((t[near] - time - scale * delay) / (scale * width)) ** 2
            )
    return x


def white(level, seed=0, n=45 * 360):
    return level * np.random.default_rng(seed).normal(size=n)


def motion(level, fs=360, seed=1):
    """45 s of noise from 0.7 to 3 Hz, with a tail through the band of the P and T waves."""
    band = signal.butter(1, (0.7, 3), "bandpass", fs=fs, output="sos")
    noise = signal.sosfilt(band, white(1, seed, round(45 * fs)))
    return level * noise / noise.std()
