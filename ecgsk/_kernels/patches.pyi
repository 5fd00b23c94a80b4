from ecgsk._checks.types import Floats, Integers

def align(patches: Floats, first: Integers, second: Integers, max_shift: int) -> Floats:
    """For each pair of rows, the best shift and the mean squared difference there, as two rows.

    The first row, less `max_shift` samples at each end, is compared with the second row that many
    samples earlier or later. A parabola gives the fraction of a sample.
    """

def stack(
    x: Floats,
    starts: Integers,
    stops: Integers,
    shifts: Floats,
    weights: Floats,
    limits: Floats,
    ramp: float,
) -> Floats:
    """The weighted sum of shifted stretches of `x`, and the sum of the weights, as two rows.

    Stretch i adds `x(t + shifts[i])`, by cubic interpolation, to each `t` from `starts[i]` to
    before `stops[i]` for which that lies in `x`. Its weight fades over `ramp` samples at both ends,
    and by Tukey's biweight to nothing where it differs from `x[t]` by `limits[i]`.
    """
