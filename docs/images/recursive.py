"""Draws recursive.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from ecgsk import RecursiveFilter
from ecgsk.datasets import load_example

FS = 360
x = load_example().signals[0, 10 * FS : 13 * FS] + 2.0
time = np.arange(len(x)) / FS

figure, ax = plt.subplots(figsize=(9, 3.4), layout="constrained")
ax.plot(time, x, color="0.7", linewidth=1, label="input")
for boundary, color in {"zero": "C1", "hermite": "C2", "steady": "C0"}.items():
    y = RecursiveFilter(FS, boundary=boundary).denoise(x)
    ax.plot(time, y, color=color, linewidth=1, label=f'"{boundary}"')
ax.set(xlabel="Time (s)", ylabel="mV")
figure.legend(loc="outside upper right", ncols=4, frameon=False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
