from ecgsk._checks.types import Floats, Integers

def cut(x: Floats, centres: Integers, half: int, step: int) -> Floats:
    """For each row and centre, the samples up to `half` steps away. The end samples go on."""

def align(patches: Floats, before: int, after: int, max_shift: int) -> Floats:
    """Two tables: the best shift between two rows, and the mean squared difference there.

    Cell `[k, i]` is of row `i` and row `i + k - before`, which is zeros if there is no such row.
    The first, less `max_shift` samples at each end, is compared with the second that many samples
    earlier or later. A parabola gives the fraction of a sample.
    """

def stack(
    x: Floats,
    centres: Integers,
    extents: Integers,
    limits: Floats,
    before: int,
    shifts: Floats,
    weights: Floats,
    ramp: float,
) -> Floats:
    """The weighted sum of shifted stretches of `x`, and the sum of the weights, as two rows.

    The tables are laid out as those of `align`, and each pair takes the lesser of its `extents` and
    `limits`. It adds `x(t + shift)`, by cubic interpolation, to each `t` from `extents[0]` before
    `centres[i]` to `extents[1]` after, where that lies in `x`. Its weight fades over `ramp` samples
    at both ends, and by Tukey's biweight to nothing where it differs from `x[t]` by the limit.
    """
