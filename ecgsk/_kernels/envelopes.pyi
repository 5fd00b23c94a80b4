from ecgsk._checks.types import Floats

def mean_square(x: Floats, hop: int) -> Floats:
    """The mean square of each block of each row. The last block may be short."""

def middles(x: Floats, hop: int) -> Floats:
    """The middle sample of each block, or the last sample if the last block ends before that."""

def mix(x: Floats, gains: Floats, hop: int) -> Floats:
    """The sum of the rows, each times its gain, which is linear between the blocks' middles."""

def interpolate(values: Floats, hop: int, n: int) -> Floats:
    """`n` samples that have `values` at the blocks' middles, and are linear between those."""
