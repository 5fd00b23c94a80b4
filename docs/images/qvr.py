"""Draws qvr.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

from ecgsk import QVRBaselineRemover, QVRDenoiser
from ecgsk._heart.waves import Wave, place_waves
from ecgsk.datasets import add_noise, load_example

FS = 360
x = load_example().signals[0, : 20 * FS]
for kind, snr in [("white", 20), ("mains", 14), ("wander", 3)]:
    x = add_noise(x, FS, kind, snr, random_state=0)
level = QVRBaselineRemover(FS).denoise(x)
clean = QVRDenoiser(FS, notch=50).denoise(level)

shown = np.arange(10 * FS, 14 * FS)
times, waves = shown / FS, np.repeat(*place_waves(clean, FS))[shown]
figure, (top, bottom) = plt.subplots(2, figsize=(9, 4), sharex=True, layout="constrained")
top.plot(times, x[shown], color="0.6", linewidth=0.8)
top.plot(times, (x - level)[shown], color="C3")
top.set(ylabel="mV", title="The input, and the baseline that QVRBaselineRemover subtracts")
bottom.plot(times, clean[shown], color="k", linewidth=1)
full_height = bottom.get_xaxis_transform()
for wave in (Wave.P, Wave.QRS, Wave.T):
    bottom.fill_between(
        times, 1, where=waves == wave, alpha=0.2, transform=full_height, label=wave.name
    )
bottom.set(xlabel="Time (s)", ylabel="mV", title="After QVRDenoiser(notch=50), with its windows")
bottom.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
figure.savefig(Path(__file__).with_suffix(".png"), dpi=80)
