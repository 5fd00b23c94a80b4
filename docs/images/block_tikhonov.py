"""Draws block_tikhonov.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from ecgsk import BlockTikhonovSmoother, TikhonovSmoother
from ecgsk.datasets import load_example

FS = 360
clean = load_example().signals[0, 10 * FS : 18 * FS]
times = np.arange(len(clean)) / FS
x = clean + np.interp(times, [3, 5], [0.02, 0.15]) * np.random.default_rng(0).normal(size=8 * FS)

figure, axes = plt.subplots(2, figsize=(9, 4), sharex=True, sharey=True, layout="constrained")
smoothers = TikhonovSmoother(FS, cutoff=25), BlockTikhonovSmoother(FS)
for axis, smoother in zip(axes, smoothers, strict=True):
    axis.plot(times, x, color="0.75", linewidth=0.8)
    axis.plot(times, smoother.denoise(x), linewidth=1.1)
    axis.set(ylabel="mV", title=repr(smoother), xlim=(1.5, 6.5))
axes[-1].set(xlabel="Time (s)")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=80)
