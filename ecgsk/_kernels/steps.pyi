from ecgsk._checks.types import Floats

_Ramp = tuple[float, float]

def find(
    x: Floats,
    block: int,
    guard: int,
    side: int,
    near: int,
    flat: int,
    gaps: _Ramp,
    rises: _Ramp,
    slopes: _Ramp,
) -> list[tuple[int, int, int, int, int, int, float, float, float, float]]:
    """The steps in the rows, in order. The lengths count blocks, which may begin at any sample.

    A sample's sides are the means of `side` blocks each way, from `guard` blocks off. If the
    nearest `flat` are equal but for rounding, they are all of that side. The separation is
    `gap / (|gap| + spread)`, from the gap between the sides' ranges and the wider range. Its least
    magnitude within half a block, on the ramp `gaps`, is the sample's weight.

    A step lies amid weighted samples. Its levels are the medians of `near` blocks. Its weight
    falls along `rises` with the blocks that the middle half of the rise takes, and along `slopes`
    with the part of the height that the sides' median slopes account for.

    Each is its row; the start and stop of the samples around it; where it has come a quarter, half
    and three quarters of the way; its levels before and after; the wider range of the `near`
    blocks; and its weight.
    """
