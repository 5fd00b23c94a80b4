from ecgsk._checks.types import Floats

MEDIAN_HALF: int

def median(x: Floats) -> Floats:
    """The median of samples `t - MEDIAN_HALF` to `t + MEDIAN_HALF` of each row."""

def mean(x: Floats, half: int) -> Floats:
    """The mean of samples `t - half` to `t + half` of each row."""

def restore_flat_runs(x: Floats, out: Floats, length: int, factor: float = 1.0) -> None:
    """Write `factor` times `x` wherever `length` or more samples are equal but for rounding.

    `out` covers the end of `x`.
    """

def block_means(x: Floats, block: int) -> Floats:
    """The mean of each whole block of each row. Blocks do not overlap."""

def excess(old: Floats, new: Floats, x: Floats, stride: int) -> Floats | None:
    """How far `old - new[:, :1]` passes the mean magnitude of the differences of `x[:, ::stride]`.

    It is a column, or None if it would be all zeros.
    """

def continuation(x: Floats, span: int, n: int) -> Floats:
    """The next `n` samples of each row's trend, judged from its last three spans.

    A trend is the line through the means of the last two spans, turned about the second mean to
    keep `share(d ** 2)` of its slope. Here `d` is the difference of the means, `share(s)` is
    `s / (s + 2 * v)`, and `v` is the variance about the line. It gives way to the trend of spans
    0.4 times as long by `share(d ** 2 + e ** 2)`, where `e` is the `d` of one span earlier.
    """
