"""Draws savgol.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from ecgsk import IterativeSavGol
from ecgsk.datasets import add_noise, load_example

FS = 360
figure, (left, right) = plt.subplots(
    1, 2, figsize=(9, 3.2), width_ratios=[1, 2], layout="constrained"
)

impulse = np.eye(1, FS, FS // 2)[0]
x = add_noise(load_example().signals[0, : 20 * FS], FS, "white", 12, random_state=0)
shown = np.arange(10 * FS + 90, round(11.3 * FS))
right.plot(shown / FS, x[shown], color="0.7", linewidth=1)
for row, n_passes in enumerate((1, 2, 16), 1):
    smoother = IterativeSavGol(FS, n_passes=n_passes)
    left.plot(np.abs(np.fft.rfft(smoother.denoise(impulse))), label=f"n_passes={n_passes}")
    right.plot(shown / FS, smoother.denoise(x)[shown] - 0.4 * row, linewidth=1.2)
left.set(xlabel="Frequency (Hz)", ylabel="Gain", title="9 samples, degree 3")
left.legend(frameon=False)
right.set(xlabel="Time (s)", ylabel="mV, offset", title="White noise at 12 dB")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
