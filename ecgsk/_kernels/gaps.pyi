from ecgsk._checks.types import Floats

def has_gaps(x: Floats) -> bool:
    """Whether there is any NaN. Infinity, or a size over 1e140, is a ValueError."""

def bridge(x: Floats, span: int, decay: float, ramp: float) -> Floats:
    """Copy `x` with every run of NaN filled.

    A run under `decay` samples becomes a line. In a longer one, each edge fades within about
    `decay` samples to the mean of the `span` samples beside it, and one mean moves to the other
    over the `ramp` samples in the middle.
    """
