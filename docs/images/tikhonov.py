"""Draws tikhonov.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from ecgsk import TikhonovSmoother
from ecgsk.datasets import add_noise, load_example

FS = 360
figure, (left, right) = plt.subplots(
    1, 2, figsize=(9, 3.2), width_ratios=[1, 2], layout="constrained"
)

impulse = np.eye(1, FS, FS // 2)[0]
for order in (1, 2, 4, 6):
    response = np.fft.rfft(TikhonovSmoother(FS, cutoff=40, order=order).denoise(impulse))
    left.plot(np.abs(response), label=f"order {order}")
left.set(xlabel="Frequency (Hz)", ylabel="Gain", title="cutoff=40")
left.legend(frameon=False)

x = add_noise(load_example().signals[0, : 20 * FS], FS, "white", 12, random_state=0)
shown = np.arange(10 * FS + 90, 12 * FS)
right.plot(shown / FS, x[shown], color="0.7", linewidth=1)
right.plot(shown / FS, TikhonovSmoother(FS).denoise(x)[shown], linewidth=1.2)
right.set(xlabel="Time (s)", ylabel="mV", title='lam="auto", on white noise at 12 dB')
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
