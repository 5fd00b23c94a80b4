"""Draws before_after.png, for the README. It is the first picture of `ecgsk demo`."""

from pathlib import Path

from ecgsk._cli.demo import draw_example

draw_example().savefig(Path(__file__).with_suffix(".png"))
