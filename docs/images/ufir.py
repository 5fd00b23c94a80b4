"""Draws ufir.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from ecgsk import UFIRSmoother
from ecgsk.datasets import add_noise, load_example

FS, SIZE = 360, 21
figure, (left, right) = plt.subplots(
    1, 2, figsize=(9, 3.2), width_ratios=[1, 2], layout="constrained"
)

impulse, lags = np.eye(1, FS, FS // 2)[0], np.arange(SIZE)
responses = [UFIRSmoother(FS, horizon=SIZE / FS, lag=lag / FS).denoise(impulse) for lag in lags]
gains = np.sum(np.square(responses), axis=1)
left.plot(lags, gains, ".-", color="0.4")
for name, lag in {"min_noise": 5, "center": 10}.items():
    left.annotate(
        name,
        (lag, gains[lag]),
        (lag + 1, gains[lag] + 0.08),
        ha="center",
        arrowprops={"arrowstyle": "-"},
    )
left.set(xlabel="Lag (samples)", ylabel="Noise power gain", title="21 samples, degree 2")

x = add_noise(load_example().signals[0, : 20 * FS], FS, "white", 12, random_state=0)
shown = np.arange(10 * FS + 90, round(11.3 * FS))
right.plot(shown / FS, x[shown], color="0.7", linewidth=1)
settings = {"center": {}, "min_noise": {"lag": "min_noise"}, "center, weighted": {"weighted": True}}
for row, (label, parameters) in enumerate(settings.items(), 1):
    y = UFIRSmoother(FS, **parameters).denoise(x)
    right.plot(shown / FS, y[shown] - 0.4 * row, linewidth=1.2, label=label)
right.set(xlabel="Time (s)", ylabel="mV, offset", title='horizon="auto", on white noise at 12 dB')
right.legend(frameon=False, loc="upper right", fontsize="small")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
