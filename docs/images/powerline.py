"""Draws powerline.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from scipy import signal

from ecgsk import PowerlineRemover
from ecgsk.datasets import load_example

FS = 360
clean = PowerlineRemover(FS).denoise(load_example().signals[0, : 20 * FS])  # it has hum of its own
time = np.arange(len(clean)) / FS
x = clean + (0.15 + 0.04 * np.sin(time)) * np.sin(2 * np.pi * 50 * time + 3 * np.sin(0.3 * time))
out = PowerlineRemover(FS).denoise(x)
notched = signal.filtfilt(*signal.iirnotch(50, 15, fs=FS), x)

shown = slice(10 * FS, 12 * FS)
figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(9, 4.2), layout="constrained")
top.plot(time[shown], x[shown], color="0.75", linewidth=0.7)
top.plot(time[shown], out[shown], linewidth=1.1)
top.set(title="Before and after PowerlineRemover", ylabel="mV")
for label, y, colour in [("Notch, Q = 15", notched, "C1"), ("PowerlineRemover", out, "C0")]:
    bottom.plot(time[shown], 1e3 * (y - clean)[shown], color=colour, linewidth=1, label=label)
bottom.set(title="Error", xlabel="Time (s)", ylabel="µV", ylim=(-28, 40))
bottom.legend(frameon=False, loc="upper right", ncols=2)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=80)
