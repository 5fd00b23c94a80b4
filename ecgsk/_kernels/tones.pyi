import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Floats

def subtract(
    x: Floats,
    analysis: Floats,
    synthesis: Floats,
    orders: NDArray[np.intp],
    turn: float,
    n_rounds: int,
    copy: Floats | None = None,
) -> float:
    """Subtract a tone and its harmonics from each row, in place, wherever the tone is present.

    Line `i` is harmonic `orders[i]`, and line 0 is the tone, whose phase should advance by `turn`
    in a hop. `analysis[i]`, of shape `(2, 2 * hop - 1)`, takes a frame to the real and imaginary
    parts of its amplitude. `synthesis[i]`, of shape `(2, 2 * hop)`, takes them back to the samples
    from `-hop` to `hop - 1`. Returns about how many samples had the tone.

    The tone's fit is reweighted `n_rounds` times. The change is undone where it makes the signal no
    smoother. A `copy` of `x` saves making one.
    """
