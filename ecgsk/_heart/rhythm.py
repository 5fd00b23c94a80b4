"""Which beats are of the prevailing shape, and which come early."""

import numpy as np
from scipy import ndimage

from ecgsk._checks.types import Booleans, Floats

_NEIGHBOURHOOD = 60.0  # seconds each way, over which a shape prevails
_NEIGHBOURS = 61  # beats, to the same end
_EARLY_WEIGHT = 0.15  # what an early beat counts for its shape: in bigeminy, the other one prevails
_RIVAL = 0.6  # of the commonest shape's count: a shape with more prevails too
_DISSENT = 0.45  # of the leads' weight: this much against a beat's shape decides


def is_prevailing(times: Floats, shapes: Floats, usable: Booleans) -> Booleans:
    """`shapes` is ``(n_leads, 3, n_beats)``, as the tracker gives it; `usable` is for each lead."""
    intervals = np.diff(times, prepend=-np.inf, append=np.inf)
    is_early = (intervals[:-1] < 0.85 * intervals[1:]) & np.isfinite(intervals[1:])
    counts = np.where(is_early, _EARLY_WEIGHT, 1.0)
    votes = np.array(
        [
            _prevails(times, lead[0], counts * is_usable)
            for lead, is_usable in zip(shapes, usable, strict=True)
        ]
    )
    if len(votes) == 1:
        return votes[0] & usable[0]
    # A lead whose beats are seldom alike says little about any of them.
    weights = usable * ndimage.uniform_filter1d(votes.astype(float), _NEIGHBOURS) ** 4
    return (weights * ~votes).sum(axis=0) < _DISSENT * weights.sum(axis=0)


def _prevails(times: Floats, serials: Floats, counts: Floats) -> Booleans:
    counts = counts * (serials >= 0)
    # Each shape gets a stretch of one axis to itself, so that one search counts them all.
    keys = serials * (times[-1] + 4 * _NEIGHBOURHOOD) + times
    order = np.argsort(keys, kind="stable")
    keys, totals = keys[order], np.r_[0, np.cumsum(counts[order])]
    first, stop = (np.searchsorted(keys, keys + way * _NEIGHBOURHOOD) for way in (-1, 1))
    support = np.empty(len(times))
    support[order] = totals[stop] - totals[first]
    return (support > _RIVAL * ndimage.maximum_filter1d(support, _NEIGHBOURS)) & (support > 1.01)


def is_premature(times: Floats, prevailing: Booleans) -> Booleans:
    intervals = np.diff(times, prepend=np.nan)
    normal = prevailing.copy()
    change = np.abs(np.diff(np.log(intervals), prepend=np.nan))
    steady = prevailing & np.roll(prevailing, 1) & np.roll(prevailing, 2) & ~np.isnan(change)
    if not steady.any():
        return np.zeros(len(times), bool)
    usual = ndimage.median_filter(change[steady], 31, mode="mirror")
    limit = np.clip(3 * np.interp(times, times[steady], usual), 0.08, 0.2)
    for _ in range(3):
        counts = normal & np.roll(normal, 1)
        last = np.maximum.accumulate(np.where(counts, np.arange(len(times)), 0))
        premature = intervals < (1 - limit) * np.roll(intervals[last], 1)
        normal = prevailing & ~premature
    return premature
