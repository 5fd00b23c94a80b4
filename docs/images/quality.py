"""Draws quality.png: the example, spoiled in each of the four ways."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import ecgsk

FS = 360
t = np.arange(14 * FS) / FS
x = ecgsk.datasets.load_example().signals[0, : len(t)]
middle = (t >= 4) & (t < 7)
motion = np.convolve(np.random.default_rng(0).normal(size=len(t)), np.hanning(25), "same")
spoiled = {
    "gap": np.where(middle, np.nan, x),
    "flat": np.where(middle, 0, x),
    "clipped": np.minimum(x + 4.6 * np.exp(-(((t - 5.5) / 0.6) ** 2)), 3),
    "noise": x + 0.35 * middle * motion,
}
colors = dict(zip(spoiled, ("C7", "C0", "C1", "C3"), strict=True))

figure, axes = plt.subplots(4, sharex=True, figsize=(10, 5.2), layout="constrained")
for ax, (reason, signal) in zip(axes, spoiled.items(), strict=True):
    ax.plot(t, signal, color="0.2", linewidth=0.8)
    for span in ecgsk.assess_quality(signal, FS).spans.itertuples():
        ax.axvspan(span.start, span.stop, color=colors[span.reason], alpha=0.25, linewidth=0)
    beats = ecgsk.find_beats(signal, FS)
    for is_normal, label, face in [(True, "normal", "C2"), (False, "not normal", "white")]:
        at = beats["sample"][beats.normal == is_normal]
        ax.plot(t[at], signal[at], "o", color="C2", mfc=face, markersize=4, label=label)
    ax.set_title(f'"{reason}"', loc="left", fontsize=10, color=colors[reason])
    ax.set(xlim=(0, 12), ylabel="mV")
    ax.spines[["top", "right"]].set_visible(False)
figure.legend(*ax.get_legend_handles_labels(), loc="outside upper right", ncols=2, frameon=False)
axes[-1].set_xlabel("Time (s)")
figure.savefig(Path(__file__).with_suffix(".png"), dpi=90)
