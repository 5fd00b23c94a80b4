import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Floats

def measure_bends(
    x: Floats, steps: NDArray[np.intp], block: int, first: int = 0, squared: bool = True
) -> Floats | None:
    """The bends' mean square or mean magnitude, by level from `first` on, row and block.

    Here and in `shrink`, each row is reflected about its end samples. It is None if `x` holds NaN,
    or a value too large to square.
    """

def shrink(
    x: Floats,
    out: Floats,
    steps: NDArray[np.intp],
    halves: NDArray[np.intp],
    weights: Floats,
    bend_ratios: Floats,
    block: int,
    noise: Floats,
    share: Floats,
    first: int = 0,
) -> None:
    """Write `x` less `share` times what its small coefficients add up to.

    A level's energy is `weights[level] @ [slope ** 2, bend ** 2]`, summed over the sample itself
    and `halves[level]` more on each side, a step apart. With `q = energy / noise[level]`, the small
    part of a slope is `1 / (1 + q ** 4)`, and that of a bend
    `1 / (1 + (q / bend_ratios[level]) ** 4)`.

    `noise` and `share` hold a value per row and block. Levels beyond `noise` use its last. The
    blocks before sample `first` are not written. `out` may be `x`.
    """
