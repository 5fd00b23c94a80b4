"""Draws multi_lead.png, from synthetic leads in which the electrode of V4 moves."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

from ecgsk import BeatAwareDenoiser, ECGDenoiser, MultiLeadDenoiser

FS, BAD = 250, 3
# P, Q, R, S and T: seconds from the beat, width in seconds, and height in mV in V1 and in V6.
WAVES = [
    (-0.16, 0.022, 0.05, 0.12),
    (-0.025, 0.008, 0.2, -0.1),
    (0.0, 0.01, -0.2, 1.4),
    (0.028, 0.009, -1.0, -0.1),
    (0.26, 0.045, 0.1, 0.35),
]

rng, t = np.random.default_rng(0), np.arange(20 * FS) / FS
since = t - rng.uniform(0.83, 0.87, (25, 1)).cumsum(axis=0) + 0.4
leads = sum(
    np.outer(np.linspace(v1, v6, 6), np.exp(-0.5 * ((since - delay) / width) ** 2).sum(axis=0))
    for delay, width, v1, v6 in WAVES
)
clean = ECGDenoiser(FS, strength=0).denoise(leads, axis=-1)
band = signal.butter(1, (0.5, 3), "bandpass", fs=FS, output="sos")
motion = signal.sosfilt(band, rng.normal(size=len(t)))
x = clean + rng.normal(0, 0.01, clean.shape)
x[BAD] += 0.25 * motion / motion.std()

shown = slice(8 * FS, 13 * FS)
figure, axes = plt.subplots(3, figsize=(9, 5), sharex=True, sharey=True, layout="constrained")
for ax, cls in zip(axes, (ECGDenoiser, BeatAwareDenoiser, MultiLeadDenoiser), strict=True):
    ax.plot(t[shown], clean[BAD, shown], color="0.7", linewidth=2, label="Before the noise")
    ax.plot(t[shown], cls(FS).denoise(x, axis=-1)[BAD, shown], linewidth=1, label="Denoised")
    ax.set(ylabel="V4 (mV)", title=cls.__name__)
axes[-1].set_xlabel("Time (s)")
figure.legend(handles=axes[0].lines, loc="outside lower right", ncols=2, frameon=False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
