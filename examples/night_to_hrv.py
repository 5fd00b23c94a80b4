"""From a night's recording to a trend of heart rate and HRV, with what could not be used.

    python examples/night_to_hrv.py [FILE]

Without a file it simulates eight hours, and draws the true RMSSD beside the one measured.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import signal

import ecgsk
from ecgsk.neurokit import hrv
from ecgsk.plotting import plot_quality

HOUR, WINDOW = 3600, 300


def simulate_night(fs: int = 250) -> tuple[ecgsk.Recording, pd.Series]:
    """Sleep cycles, ectopic beats, turning over and a loose lead; and the sinus beats' RMSSD."""
    rng = np.random.default_rng(0)
    times = [1.0]
    while (now := times[-1]) < 8 * HOUR - 3:
        depth = np.sin(np.pi * now / (1.5 * HOUR)) ** 2
        breathing = (0.015 + 0.03 * depth) * np.sin(2 * np.pi * now / 4.3)
        times.append(now + 0.9 + 0.2 * depth + breathing + rng.normal(0, 0.005))
    sinus = np.round(np.array(times) * fs).astype(int)
    changes = pd.Series(np.diff(sinus, 2) * 1000 / fs, index=sinus[2:] // (WINDOW * fs))
    truth = changes.pow(2).groupby(level=0).mean().pow(0.5)

    def beats(samples: np.ndarray, waves: list[tuple[float, float, float]]) -> np.ndarray:
        t = np.arange(-fs // 2, fs // 2 + 1) / fs
        beat = sum(height * np.exp(-0.5 * ((t - at) / width) ** 2) for at, width, height in waves)
        return signal.oaconvolve(np.bincount(samples, minlength=8 * HOUR * fs), beat, "same")

    ectopic = rng.random(len(sinus)) < 0.01
    x = beats(sinus[~ectopic], [(-0.16, 0.02, 0.15), (0, 0.01, 1.2), (0.26, 0.045, 0.3)])
    x += beats(sinus[ectopic] - round(0.35 * fs), [(0, 0.03, -1.4), (0.25, 0.06, 0.45)])
    x += rng.normal(0, 0.02, len(x))
    motion = signal.butter(2, (1, 15), "bandpass", fs=fs, output="sos")
    for start in rng.integers(0, len(x) - 60 * fs, 25):
        x[start : start + 60 * fs] += signal.sosfilt(motion, rng.normal(0, 3, 60 * fs))
    x[round(5.2 * HOUR * fs) : round(5.5 * HOUR * fs)] = 0
    return ecgsk.Recording(x, fs, ["II"], ["mV"]), truth


recording, truth = (ecgsk.read(sys.argv[1]), None) if sys.argv[1:] else simulate_night()

spans = ecgsk.assess_quality(recording).spans
print("Seconds that cannot be trusted:")
print((spans["stop"] - spans["start"]).groupby([spans["lead"], spans["reason"]]).sum().round())

trend = hrv(recording, window=WINDOW)  # from the raw signal: it needs no cleaning
print("\nThe median window of each hour:")
print(trend.groupby(trend["start"] // HOUR).median().loc[:, "heart_rate":].round(2))

Path("output").mkdir(exist_ok=True)
plot_quality(recording).savefig("output/night_quality.png")

hours = (trend["start"] + trend["stop"]) / 2 / HOUR
figure, rows = plt.subplots(3, sharex=True, figsize=(9, 6), layout="constrained")
labels = {"heart_rate": "Beats a minute", "RMSSD": "RMSSD (ms)", "coverage": "Coverage"}
for axes, (column, label) in zip(rows, labels.items(), strict=True):
    axes.plot(hours, trend[column], ".-", color="black", linewidth=0.8, label="measured")
    axes.set(ylabel=label)
if truth is not None:
    rows[1].plot(hours, truth, color="C1", linewidth=4, alpha=0.5, label="true", zorder=0)
    rows[1].legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
rows[2].set(xlabel="Hours", ylim=(0, 1.05))
figure.savefig("output/night_hrv.png")
