from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Floats

def subtract(
    x: Floats,
    out: Floats,
    tables: NDArray[np.float32],
    orders: NDArray[np.intp],
    tones: Sequence[tuple[int, float, int]],
    hop: int,
    flat: int,
    size: int,
    reach: int,
) -> float:
    """Write each row of `x` less up to two tones and their harmonics, wherever they are present.

    Each of `tones` is its number of lines, the turn of its phase in a hop, and how often its fit is
    reweighted. Line `i` is harmonic `orders[i]`, and a tone's first line is the tone itself.
    `tables[i, :2]` takes a frame's samples, from `-hop` to `hop - 1`, to the real and imaginary
    parts of its amplitude, and `tables[i, 2:]` takes those back.

    The change is undone where it makes the signal no smoother, and in runs of `flat` equal samples.
    Rows are taken `size` hops at a time or fewer, with `reach` more on each side. Returns about how
    many samples had a tone, or NaN if `x` holds NaN or a value too large to square.
    """
