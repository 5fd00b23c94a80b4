"""Replay a wearable's record over a radio that loses packets, and draw what a monitor shows.

    python examples/live_packets.py [FILE]

The default is a record of CPSC 2021 under $ECGSK_DATA, or else the bundled Holter excerpt.
"""

import os
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import ecgsk

wearables = sorted(Path(os.environ.get("ECGSK_DATA", ""), "cpsc2021").rglob("*.hea"))
paths = [*sys.argv[1:], *wearables]
recording = ecgsk.read(paths[0]) if paths else ecgsk.datasets.load_example()

# The first lead, in the 50 s around its worst moment.
worst = np.convolve(ecgsk.assess_quality(recording).score[0], np.ones(5), "valid").argmin()
start = max(0, worst - 30)
x, fs = recording.crop(start, start + 50).signals[0], recording.fs

rng, size = np.random.default_rng(0), round(0.25 * fs)
monitor, times, updates = ecgsk.Monitor(fs), [], []
for first in range(0, len(x), size):
    if first and (rng.random() < 0.02 or 12 < first / fs < 14):
        continue  # lost
    stamp = first / fs + rng.uniform(-0.02, 0.02)
    updates.append(monitor.push(x[first : first + size], time=stamp))
    times.append((first + size) / fs)
usable, rates = np.array([(u.usable, u.heart_rate) for u in updates]).T
updates.append(monitor.flush())
clean = np.concatenate([u.clean for u in updates])
beats = np.concatenate([u.beats for u in updates])
print(f"{len(beats)} beats, {np.isnan(clean).sum() / fs:g} s lost, {usable.mean():.0%} usable")

figure, (trace, rate, flag) = plt.subplots(
    3, sharex=True, figsize=(10, 4.5), height_ratios=[5, 3, 1], layout="constrained"
)
trace.plot(np.arange(len(clean)) / fs, clean, color="0.1", linewidth=0.6)
trace.plot(beats / fs, clean[beats], ".", color="C3", markersize=4)
trace.set(ylabel=f"Trace ({recording.units[0]})", xlim=(0, len(x) / fs))
rate.step(times, rates, where="post")
rate.set(ylabel="Beats a minute")
flag.fill_between(times, usable, step="post", color="C2", linewidth=0)
flag.set(xlabel="Time (s)", ylabel="Usable", yticks=[], ylim=(0, 1))

Path("output").mkdir(exist_ok=True)
figure.savefig("output/live_packets.png", dpi=90)
