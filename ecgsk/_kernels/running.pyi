from ecgsk._typing import Floats

def median(x: Floats, half: int) -> Floats:
    """The median of samples `t - half` to `t + half` of each row. For short windows."""

def mean(x: Floats, half: int) -> Floats:
    """The mean of samples `t - half` to `t + half` of each row."""
