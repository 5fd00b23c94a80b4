"""Draws neural.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import ecgsk
from ecgsk.datasets import add_noise, load_example

FS = 360
clean = ecgsk.ECGDenoiser(FS, strength=0).denoise(load_example().signals[0])
x = add_noise(add_noise(clean, FS, "motion", 9, random_state=0), FS, "muscle", 9, random_state=1)
traces = {
    "With synthetic motion and muscle noise": x,
    "BeatAwareDenoiser": ecgsk.BeatAwareDenoiser(FS).denoise(x),
    "NeuralDenoiser": ecgsk.NeuralDenoiser(FS).denoise(x),
}

time = np.arange(138 * FS, 143 * FS) / FS
shown = slice(138 * FS, 143 * FS)
figure, panels = plt.subplots(3, figsize=(9, 5), sharex=True, sharey=True, layout="constrained")
for panel, (title, trace) in zip(panels, traces.items(), strict=True):
    (before,) = panel.plot(time, clean[shown], color="0.7", linewidth=2)
    panel.plot(time, trace[shown], linewidth=0.9)
    panel.set(ylabel="mV", title=title)
panels[-1].set_xlabel("Time (s)")
figure.legend([before], ["Before the noise"], loc="outside lower right", frameon=False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
