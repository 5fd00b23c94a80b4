from ecgsk._checks.types import Floats, Integers

def constant_runs(x: Floats, least: int, tolerance: float) -> Integers:
    """A row, start and stop for each run of at least `least` samples, in order.

    Within a run, each step is at most `tolerance` times the value that it leaves. NaN ends a run.
    """

def plateaus(
    x: Floats, first: int, least: int, group: int, near: float, steep: float, far: float
) -> Integers:
    """A row, start and stop for each run of at least `least` samples at one end of the range.

    Every ``least // 2`` samples from `first`, which is not positive, is a probe. A probe's range
    and mean are those of the probes in its `group` and the two beside it, and the last three
    arguments are shares of that range. An end counts if it is over `far` from the mean. A run stays
    within `near` of it, and the signal is over `steep` from it within `least` samples on each side;
    one side will do for a run twice as long. Each probe in a run's first `least` samples gives a
    row. A run is cut off two groups after the probe.
    """
