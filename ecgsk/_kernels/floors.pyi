from ecgsk._checks.types import Floats

def track(
    powers: Floats,
    scales: Floats,
    widths: Floats,
    half: int,
    negligible: float,
    ceiling: float,
    lowest: float,
    strength: float,
) -> tuple[Floats, Floats]:
    """The `noise` and `share` that `framelet.shrink` takes.

    Each of the first levels has the floor `scales[level]` times its running median. `power` is the
    square of the running mean, over `half` to each side, of the root of the last two levels' sum.

    A level's noise is the higher of its floor and the next one's. That of the last with a scale is
    its floor, but at most the higher of `ceiling * power` and `lowest` times the first floor. The
    share is `1 / (1 + (negligible * power / total) ** 2)`, where `total` is `widths` times the
    floors. `strength` multiplies the noise and the total.
    """

def towering(x: Floats, span: int, half: int, low: float, high: float) -> tuple[Floats, float]:
    """How much of the time, over `half` to each side, `x` towers over its running median.

    `x` is first averaged over `span` to each side. A ratio counts as 0 up to `low`, and as 1 from
    `high` on. The least of the results comes with them.
    """
