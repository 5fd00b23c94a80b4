"""Replay a real recording in packets of 0.25 s, and plot the live output over the offline one."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import ecgsk
from ecgsk.datasets import add_noise, load_example

recording = load_example()
fs = recording.fs
x = add_noise(recording.signals[0, : round(20 * fs)], fs, "wander", snr=0, random_state=0)
packets = np.split(x, np.arange(round(0.25 * fs), len(x), round(0.25 * fs)))

denoiser = ecgsk.RecursiveFilter(fs)
offline = denoiser.denoise(x)
stream = denoiser.stream()
outputs = {
    "Each packet filtered alone": [denoiser.denoise(packet) for packet in packets],
    "Live, no delay": [denoiser.partial_fit(packet).transform(packet) for packet in packets],
    f"Live, {stream.latency:.2f} s of delay": [*map(stream.push, packets), stream.flush()],
}

shown = slice(round(10 * fs), round(15 * fs))
time = np.arange(len(x))[shown] / fs
figure, axes = plt.subplots(3, sharex=True, sharey=True, figsize=(9, 6), layout="constrained")
for ax, (title, pieces) in zip(axes, outputs.items(), strict=True):
    joined = np.concatenate(pieces)
    difference = 1000 * np.sqrt(np.mean((joined - offline) ** 2))
    print(f"{title}: {difference:.2g} µV RMS from the offline result")
    ax.plot(time, offline[shown], color="0.75", linewidth=3, label="offline")
    ax.plot(time, joined[shown], color="C0", linewidth=1, label="from packets")
    ax.set(title=title, ylabel="mV")
figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=2)
axes[-1].set_xlabel("Time (s)")

Path("output").mkdir(exist_ok=True)
figure.savefig("output/live_packets.png", dpi=80)
