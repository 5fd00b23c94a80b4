"""A real ECG to try things on, and noise to add to it."""

from ecgsk.datasets._example import load_example
from ecgsk.datasets._noise import add_noise

__all__ = ["add_noise", "load_example"]
