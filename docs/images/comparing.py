"""Draws comparing.png, with the command that its page names."""

from pathlib import Path

from ecgsk._cli import main

main(["compare", "--plot", str(Path(__file__).with_suffix(".png")), "--overwrite"])
