"""Finding where a trace leaves its whole range at once and stays away, as at a step or a rail."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._dsp.rounding import TIE
from ecgsk._kernels import steps

# In blocks of 50 ms: what a jump itself may take up on each side, and what must follow that.
_GUARD, _SIDE = 4, 25
_NEAR, _FLAT = 13, 7  # of a side: the blocks that give its level, and that make it a rail

CONFIRMATION = _GUARD + _SIDE + 1  # the blocks after a jump that show it to be one
REACH = CONFIRMATION + 4 * _GUARD  # and those that place it

# Any wave of an ECG comes back within a side, so the ranges of the two sides overlap. Between these
# gaps, as parts of the height, a jump is taken out in part, so that no small change flips it.
_GAPS = 0.15, 0.3
# Likewise for the blocks that the middle half of the rise takes. A slower one is wander.
_RISES = 3.0, 4.0
# Likewise for the part of the height that the slope of the sides accounts for: on steep wander,
# the edge of any wave looks like a rise. From `training.wander`.
_SLOPES = 0.35, 0.55
_GLITCH = 3.0  # times the range of the block means beside a jump: taller than any QRS there


class _Jump(NamedTuple):
    """As the kernel reports it."""

    row: int
    start: int
    stop: int
    low: int  # where the trace has come a quarter of the way, then half, and three quarters
    half: int
    high: int
    before: float
    after: float
    spread: float  # of the block means beside it
    weight: float


def find_jumps(x: Floats, block: int, margin: int) -> Iterator[tuple[int, slice, Floats, Floats]]:
    """For each span with jumps: its row, the span, their staircase, and what sticks far out there.

    A span reaches `margin` past its jumps, and holds all that are nearer to each other than that.
    """
    if x.shape[1] < 2 * (_GUARD + _FLAT) * block:
        return
    found = steps.find(x, block, _GUARD, _SIDE, _NEAR, _FLAT, _GAPS, _RISES, _SLOPES)
    groups: list[list[_Jump]] = []
    for jump in map(_Jump._make, found):
        last = groups[-1][-1] if groups else None
        if last and last.row == jump.row and jump.start - last.stop < 2 * margin:
            groups[-1].append(jump)
        else:
            groups.append([jump])
    for jumps in groups:
        row = jumps[0].row
        span = slice(max(0, jumps[0].start - margin), min(x.shape[1], jumps[-1].stop + margin))
        yield row, span, *_split(x[row], span, jumps)


def _split(x: Floats, span: slice, jumps: list[_Jump]) -> tuple[Floats, Floats]:
    rises, glitches = np.zeros((2, span.stop - span.start))
    for jump in jumps:
        zone = slice(jump.start - span.start, jump.stop - span.start)
        rise, height = x[jump.start : jump.stop] - jump.before, jump.after - jump.before
        shape = _shape(jump, rise / height)
        rises[zone] += jump.weight * height * np.diff(shape, prepend=0)
        rest, limit = rise - height * shape, _GLITCH * jump.spread
        glitches[zone] = jump.weight * (rest - rest.clip(-limit, limit))
    return np.cumsum(rises), glitches


def _shape(jump: _Jump, progress: Floats) -> Floats:
    """A step or a ramp, from 0 to 1."""
    times = np.arange(jump.start, jump.stop) + 0.5
    step = (times > jump.half).astype(float)
    middle, width = (jump.low + jump.high) / 2, max(1, 2 * (jump.high - jump.low))
    ramp = np.clip(0.5 + (times - middle) / width, 0, 1)
    # A QRS beside a sharp step makes it look slow, so the ramp must also fit better.
    slow = np.abs(progress - ramp).sum() < (1 - TIE) * np.abs(progress - step).sum()
    return ramp if slow else step
