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

def separation(x: Floats, guard: int, side: int, flat: int) -> Floats:
    """How far the `side` samples from `t + guard` on lie above those before `t - guard`, or below.

    It is `gap / (|gap| + spread)`, from the gap between the two sides' ranges and the wider range,
    and 0 where they overlap or a side passes an end. If the nearest `flat` samples of a side are
    equal but for rounding, they are all of it.
    """

def block_means(x: Floats, block: int) -> Floats:
    """The mean of each whole block of each row. Blocks do not overlap."""

def mean_step(x: Floats, stride: int) -> Floats:
    """The mean magnitude of the differences of `x[:, ::stride]`, or 0 for none: `(n_rows, 1)`."""

def continuation(x: Floats, span: int, n: int) -> Floats:
    """The next `n` samples of each row's trend, judged from its last three spans.

    A trend is the line through the means of the last two spans, turned about the second mean to
    keep `share(d ** 2)` of its slope. Here `d` is the difference of the means, `share(s)` is
    `s / (s + 2 * v)`, and `v` is the variance about the line. It gives way to the trend of spans
    0.4 times as long by `share(d ** 2 + e ** 2)`, where `e` is the `d` of one span earlier.
    """
