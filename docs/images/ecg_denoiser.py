"""Draws ecg_denoiser.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

import ecgsk
from ecgsk.datasets import add_noise, load_example

FS = 360
x = load_example().signals[0, : 20 * FS]
for kind, snr in [("white", 18), ("mains", 12), ("wander", 6)]:
    x = add_noise(x, FS, kind, snr, random_state=0)
time = np.arange(len(x)) / FS
x[time > 8] += 5
x[(time > 11) & (time < 12)] = -5

band = signal.butter(2, (0.5, 40), "band", fs=FS, output="sos")
traces = {
    "Input": x,
    "Butterworth, 0.5 to 40 Hz": signal.sosfiltfilt(band, x),
    "ECGDenoiser": ecgsk.denoise(x, FS),
}
figure, axes = plt.subplots(3, sharex=True, figsize=(9, 4.8), layout="constrained")
for panel, (title, trace), colour in zip(axes, traces.items(), ["0.5", "C1", "C0"], strict=True):
    panel.plot(time, trace, color=colour, linewidth=0.9)
    panel.set(title=title, ylabel="mV")
axes[2].set(xlabel="Time (s)", xlim=(5, 15), ylim=axes[1].get_ylim())
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
