from ecgsk._checks.types import Floats, Integers

RULES: dict[str, int]

def smooth(
    x: Floats,
    ties: Floats,
    out: Floats,
    starts: Integers,
    shape: tuple[int, int, int],
    order: int,
    rule: int,
    goals: Floats,
    limits: tuple[float, float],
    spectral: bool,
) -> Floats:
    """Smooth the blocks of each row that begin at `starts`, and return their weights.

    `shape` counts the samples of `ties` to a block's left, its own, and those to its right. `goals`
    is `(n_rows, n_starts)`: by `rule`, the weight itself, the RMS of the residual, or the RMS of
    the differences. The corner, where the sum of those two norms is least, has no goal. A weight
    that is sought stays within `limits`. `spectral` chooses the solver, and changes only the speed.
    """
