"""Signals so small that their squares would underflow."""

from typing import Any

import numpy as np

from ecgsk._checks.types import Floats

SMALLEST = 1e-60  # below this, a product of four samples may fall under a kernel's guard against 0


def power_of_two(size: Any) -> Any:
    """A power of two near `size`, which is never 0. Dividing by it changes no digit."""
    return np.ldexp(1.0, np.frexp(size)[1] - 1)


def tiny_scales(x: Floats) -> Floats | None:
    """What to divide each row by, as a column; or None if no row is all but zero."""
    if abs(x[:, 0]).min() >= SMALLEST:  # the usual case, settled at once
        return None
    peaks = np.fmax(np.fmax.reduce(x, axis=1), -np.fmin.reduce(x, axis=1))
    tiny = (peaks > 0) & (peaks < SMALLEST)
    return np.where(tiny, power_of_two(peaks), 1.0)[:, None] if tiny.any() else None
