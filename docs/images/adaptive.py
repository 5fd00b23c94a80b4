"""Draws adaptive.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from ecgsk import AdaptiveSmoother, TikhonovSmoother
from ecgsk.datasets import load_example

FS = 360
clean = load_example().signals[0, 10 * FS : 14 * FS]
time = np.arange(len(clean)) / FS
x = clean + 0.04 * time * np.random.default_rng(0).normal(size=len(clean))

outputs = {
    "TikhonovSmoother, cutoff=25": TikhonovSmoother(FS, cutoff=25).denoise(x),
    "AdaptiveSmoother": AdaptiveSmoother(FS).denoise(x),
}
figure, axes = plt.subplots(2, sharex=True, figsize=(9, 4.2), layout="constrained")
for panel, (title, out), colour in zip(axes, outputs.items(), ["C1", "C0"], strict=True):
    panel.plot(time, x, color="0.75", linewidth=0.7)
    panel.plot(time, out, color=colour, linewidth=1.1)
    panel.set(title=title, ylabel="mV")
axes[1].set(xlabel="Time (s)", xlim=(0, 4))
figure.savefig(Path(__file__).with_suffix(".png"), dpi=80)
