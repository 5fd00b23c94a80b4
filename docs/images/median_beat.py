"""Draws median_beat.png."""

from pathlib import Path

from ecgsk import median_beat
from ecgsk.datasets import load_example
from ecgsk.plotting import plot_median_beat

plot_median_beat(median_beat(load_example())).savefig(Path(__file__).with_suffix(".png"), dpi=80)
