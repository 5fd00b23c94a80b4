from ecgsk._typing import Floats

MEDIAN_HALF: int

def median(x: Floats) -> Floats:
    """The median of samples `t - MEDIAN_HALF` to `t + MEDIAN_HALF` of each row."""

def mean(x: Floats, half: int) -> Floats:
    """The mean of samples `t - half` to `t + half` of each row."""

def spread(x: Floats, half: int) -> Floats:
    """The highest less the lowest of samples `t - half` to `t + half` of each row."""

def block_means(x: Floats, block: int) -> Floats:
    """The mean of each whole block of each row. Blocks do not overlap."""
