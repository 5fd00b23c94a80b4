"""Finding where a trace leaves its whole range at once and stays away, as at a step or a rail."""

from collections.abc import Iterator
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecgsk._checks.types import Floats, Integers
from ecgsk._dsp.rounding import ROUNDING, TIE
from ecgsk._kernels import running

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
_QUARTILES = np.array([[0.25], [0.5], [0.75]])
_GLITCH = 3.0  # times the range of the block means beside a jump: taller than any QRS there


class _Jump(NamedTuple):
    zone: slice
    before: float
    after: float
    shape: Floats  # from 0 to 1 over the zone
    spread: float  # of the block means beside it
    weight: float


def find_jumps(x: Floats, block: int) -> Iterator[tuple[int, Floats, Floats]]:
    """For each row with jumps: its index, their staircase, and what sticks far out around them.

    Blocks on a fixed grid only tell where to look, so the result does not depend on that grid.
    """
    if x.shape[1] < 2 * (_GUARD + _FLAT) * block:
        return
    gaps = running.separation(running.block_means(x, block), _GUARD, _SIDE, _FLAT)
    suspect = abs(gaps) > _GAPS[0]
    if not np.count_nonzero(suspect):
        return
    for row in np.flatnonzero(suspect.any(axis=1)).tolist():
        jumps = [
            jump
            for blocks in _groups(np.flatnonzero(suspect[row]), 2 * _GUARD + 2)
            for middle, weight in _candidates(x[row], blocks, block)
            if (jump := _measure(x[row], middle, weight, block))
        ]
        if jumps:
            yield row, *_split(x[row], jumps)


def _groups(positions: Integers, distance: int) -> list[Integers]:
    if not len(positions):
        return []
    breaks = (1 + np.flatnonzero(positions[1:] - positions[:-1] > distance)).tolist()
    return [positions[start:stop] for start, stop in pairwise([0, *breaks, len(positions)])]


def _candidates(x: Floats, blocks: Integers, block: int) -> Iterator[tuple[int, float]]:
    """The middle and weight of each stretch whose sides lie apart however the blocks are laid."""
    start = max(0, blocks[0] - CONFIRMATION - 2) * block
    part = x[start : (blocks[-1] + CONFIRMATION + 3) * block]
    sums = np.concatenate(([0.0], part - part[0])).cumsum()
    sliding = part[0] + (sums[block:] - sums[:-block]) / block
    filled = np.concatenate((sliding, sliding[-1:].repeat(-len(sliding) % block)))
    by_phase = filled.reshape(-1, block).T.copy()
    gaps = running.separation(by_phase, _GUARD, _SIDE, _FLAT).T.ravel()
    times = start + np.arange(len(gaps))
    own = np.flatnonzero(((blocks[0] - 1) * block < times) & (times < (blocks[-1] + 1) * block))
    for sign in (1, -1):
        if not (sign * gaps[own] > _GAPS[0]).any():
            continue
        weights = np.interp(ndimage.minimum_filter1d(sign * gaps, block), _GAPS, (0, 1))
        for group in _groups(own[weights[own] > 0], 2 * _GUARD * block):
            middle = times[group] @ weights[group] / weights[group].sum()
            yield int(middle + 0.3), weights[group].max()  # a half would hang on rounding


def _measure(x: Floats, middle: int, weight: float, block: int) -> _Jump | None:
    guard = _GUARD * block
    for _ in range(2):  # the second time about where the trace is halfway
        if not guard + block <= middle <= len(x) - guard - block:
            return None
        before, left, backward = _side(x[middle - guard - 1 :: -1], block)
        after, right, forward = _side(x[middle + guard :], block)
        if abs(after - before) <= ROUNDING * abs(before):
            return None
        zone = slice(max(0, middle - guard - guard // 2), middle + guard + guard // 2)
        progress = (x[zone] - before) / (after - before)
        low, half, high = _crossings(progress)
        middle = zone.start + half
    weight *= np.interp((high - low) / block, _RISES, (1, 0))
    drift = (forward - backward) * (_GUARD + _NEAR / 2)
    weight *= np.interp(drift / (after - before), _SLOPES, (1, 0))
    if not weight:
        return None

    times = np.arange(len(progress)) + 0.5
    step = (times > half).astype(float)
    ramp = np.clip(0.5 + (times - (low + high) / 2) / max(1, 2 * (high - low)), 0, 1)
    # A QRS beside a sharp step makes it look slow, so the ramp must also fit better.
    slow = np.abs(progress - ramp).sum() < (1 - TIE) * np.abs(progress - step).sum()
    return _Jump(zone, before, after, ramp if slow else step, max(left, right), weight)


def _side(x: Floats, block: int) -> tuple[float, float, float]:
    """The level, the range and the median slope of the blocks that lead away from a jump."""
    means = x[: min(len(x) // block, _NEAR) * block].reshape(-1, block).sum(axis=1) / block
    if max(near := means[:_FLAT].tolist()) - min(near) <= ROUNDING * abs(means[0]):
        return means[0], 0.0, 0.0
    first, second = _pairs(len(means))
    levels, slopes = np.sort(means), np.sort((means[second] - means[first]) / (second - first))
    return _middle(levels), levels[-1] - levels[0], _middle(slopes)


@cache
def _pairs(n: int) -> tuple[Integers, ...]:
    return np.triu_indices(n, 1)


def _middle(ordered: Floats) -> float:
    """The median. On so few values, `np.median` would cost more than all the filtering."""
    return (ordered[len(ordered) // 2] + ordered[(len(ordered) - 1) // 2]) / 2


def _crossings(progress: Floats) -> list[int]:
    """For each quartile of the rise, the cut that leaves the fewest samples on its wrong side."""
    return (np.where(progress > _QUARTILES + TIE, 1, -1).cumsum(1).argmin(1) + 1).tolist()


def _split(x: Floats, jumps: list[_Jump]) -> tuple[Floats, Floats]:
    rises, glitches = np.zeros(len(x)), np.zeros(len(x))
    for zone, before, after, shape, spread, weight in jumps:
        rises[zone] += weight * (after - before) * np.diff(shape, prepend=0)
        rest = x[zone] - before - (after - before) * shape
        glitches[zone] = weight * (rest - np.clip(rest, -_GLITCH * spread, _GLITCH * spread))
    return np.cumsum(rises), glitches
