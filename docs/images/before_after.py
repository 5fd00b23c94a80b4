"""Draws before_after.png, for the README."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import ecgsk
from ecgsk.datasets import add_noise, load_example

FS = 360
x = load_example().signals[0, : 60 * FS]
noisy = x.copy()
for kind, snr in {"wander": 3, "mains": 12, "white": 16}.items():
    noisy += add_noise(x, FS, kind, snr, random_state=0) - x

shown = np.arange(13 * FS, 19 * FS)
figure, axes = plt.subplots(2, sharex=True, sharey=True, figsize=(10, 3.2), layout="constrained")
panels = [
    ("With wander, mains and white noise", noisy, "0.35"),
    ("ecgsk.denoise(x, fs)", ecgsk.denoise(noisy, FS), "C0"),
]
for ax, (title, signal, color) in zip(axes, panels, strict=True):
    ax.plot(shown / FS, signal[shown], color=color, linewidth=0.9)
    ax.set_title(title, loc="left", fontsize=10)
    ax.set_ylabel("mV")
    ax.margins(x=0)
    ax.spines[["top", "right"]].set_visible(False)
axes[-1].set_xlabel("Time (s)")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
