"""Draws beat_aware.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

from ecgsk import BeatAwareDenoiser, ECGDenoiser
from ecgsk.datasets import load_example

FS = 360
clean = ECGDenoiser(FS, strength=0).denoise(load_example().signals[0])
band = signal.butter(1, (0.7, 4), "bandpass", fs=FS, output="sos")
motion = signal.sosfilt(band, np.random.default_rng(0).normal(size=len(clean)))
x = clean + 0.2 * motion / motion.std()

shown = np.arange(138 * FS, 143 * FS)
figure, axes = plt.subplots(2, figsize=(9, 4), sharex=True, sharey=True, layout="constrained")
for ax, cls in zip(axes, (ECGDenoiser, BeatAwareDenoiser), strict=True):
    ax.plot(shown / FS, clean[shown], color="0.7", linewidth=2, label="Before the noise")
    ax.plot(shown / FS, cls(FS).denoise(x)[shown], linewidth=1, label="Denoised")
    ax.set(ylabel="mV", title=cls.__name__)
axes[1].set_xlabel("Time (s)")
figure.legend(handles=axes[0].lines, loc="outside lower right", ncols=2, frameon=False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
