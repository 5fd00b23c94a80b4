"""Leaving the odd spike or jolt out of a signal that a parameter is learned from."""

import math

import numpy as np

from ecgsk._checks.types import Floats

_BLOCK_SECONDS = 2.0  # holds a beat even at 30 a minute
_MOST_SPOILED = 0.125  # of the blocks: what is commoner, as pacing spikes are, is the signal itself
_STANDOUT = 2.0  # times the largest that the other blocks show: no beat varies so


def without_artefacts(x: Floats, fs: float) -> Floats:
    """Join a finite signal's blocks, but for a few that are far taller or sharper than the rest.

    A sum of squared errors would otherwise be mostly theirs.
    """
    steps = np.diff(x)
    starts = np.arange(0, len(steps), max(8, math.ceil(_BLOCK_SECONDS * fs)))
    if len(starts) < 4:
        return x
    heights = np.maximum.reduceat(x[1:], starts) - np.minimum.reduceat(x[1:], starts)
    bends = np.maximum.reduceat(np.abs(np.diff(steps, prepend=steps[0])), starts)
    sizes = np.stack([heights, bends])
    # One artefact may straddle two blocks.
    usual = np.sort(sizes)[:, -1 - max(2, int(_MOST_SPOILED * len(starts))), None]
    spoiled = (sizes > _STANDOUT * usual).any(axis=0)
    if not spoiled.any():
        return x
    kept = np.repeat(~spoiled, np.diff(starts, append=len(steps)))
    return np.cumsum(np.concatenate((x[:1], steps[kept])))
