"""Which beats are of the prevailing shape, and which of those come early."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ecgsk._checks.types import Booleans, Floats


class Limits(NamedTuple):
    """Fitted by `training/normal_beats.py`. Earliness is the logarithm of a ratio of intervals."""

    oddness: float = 1.25  # decades by which a QRS and ST may differ more than their neighbours'
    changes: float = 2.5  # usual changes from beat to beat that make a beat early,
    least_early: float = 0.12  # but no less than this
    most_early: float = 0.2  # and no more
    without_rebound: float = 1.5  # times as early, where the next interval is no longer
    odd_is_early: float = 1.0  # what a decade of oddness, P wave included, adds to earliness
    missed_odds: float = -4.0  # log odds over which a refused candidate may have been a beat


_NEIGHBOURHOOD = 60.0  # seconds each way, over which a shape prevails
_NEIGHBOURS = 61  # beats, to the same end
_EARLY = 0.17  # beside both its neighbours, an interval this short needs no other evidence
_FAR_EARLY = 0.55  # or two this short: in lasting bigeminy there is no normal one to go by
_EARLY_WEIGHT = 0.15  # what such a beat counts for its shape: in bigeminy, the other one prevails
_LATE = 0.45  # an interval this much longer than usual has room for another beat
_FAST = -0.5  # about 100 beats a minute: a faster sinus rhythm seldom pauses,
_DOUBLE = 0.05  # so an interval this near to twice the usual has lost a beat
_RIVAL = 0.6  # of the commonest shape's count: a shape with more prevails too
_DISSENT = 0.45  # of the leads' weight: this much against a beat's shape decides
_ALIKE = np.array([[3e-4], [2e-3], [3e-4]])  # distances of P, QRS and ST that clean beats reach
_TIE = 1e-9  # intervals are whole numbers of samples, so their ratios can hit a limit


def classify(
    times: Floats, shapes: Floats, usable: Booleans, limits: Limits
) -> tuple[Booleans, Booleans]:
    """Which beats are usable and of the prevailing shape, and which of those are not premature.

    `shapes` is ``(n_leads, 5, n_beats)``: the tracker's serial number of each beat's shape, the
    distances from it before, in and after the QRS, and the odds of a beat missed before. `usable`
    is ``(n_leads, n_beats)``.
    """
    intervals = np.log(np.diff(times))
    counts = np.ones(len(times))
    counts[1:-1][np.diff(intervals) > _EARLY] = _EARLY_WEIGHT
    votes = np.array(
        [_prevails(times, lead[0], counts * ok) for lead, ok in zip(shapes, usable, strict=True)]
    )
    # A lead whose beats are seldom alike says little about any of them.
    weights = usable * (ndimage.uniform_filter1d(votes.astype(float), _NEIGHBOURS) ** 4 + _TIE)
    prevailing = (weights * ~votes).sum(axis=0) < _DISSENT * weights.sum(axis=0)
    weights *= votes
    oddness = sum(w * _oddness(lead[1:4], w > 0) for lead, w in zip(shapes, weights, strict=True))
    p_wave, qrs, st = oddness / (weights.sum(axis=0) + _TIE**2)
    prevailing &= (qrs + st) / 2 < limits.oddness
    may_follow_miss = np.logical_or.reduce((shapes[:, 4] > limits.missed_odds) & usable)
    premature = _is_premature(times, prevailing, (p_wave + qrs + st) / 3, may_follow_miss, limits)
    return prevailing, prevailing & ~premature


def _prevails(times: Floats, serials: Floats, counts: Floats) -> Booleans:
    counts = counts * (serials >= 0)
    # Each shape gets a stretch of one axis to itself, so that one search counts them all.
    keys = serials * (times[-1] + 4 * _NEIGHBOURHOOD) + times
    order = np.argsort(keys, kind="stable")
    keys, totals = keys[order], np.concatenate([[0], np.cumsum(counts[order])])
    first, stop = (np.searchsorted(keys, keys + way * (_NEIGHBOURHOOD + 1e-4)) for way in (-1, 1))
    support = np.empty(len(times))
    support[order] = totals[stop] - totals[first]
    rivals = ndimage.maximum_filter1d(support, _NEIGHBOURS)
    return (support > _RIVAL * rivals + 1e-4) & (support > 1.01)


def _oddness(distances: Floats, chosen: Booleans) -> Floats:
    """In decades, how much further the chosen beats are from their shape than those around."""
    known = chosen & ~np.isnan(distances[0])
    oddness = np.zeros_like(distances)
    for out, values in zip(oddness, np.log10(distances[:, known] + _ALIKE), strict=True):
        out[known] = values - _running_quantile(values, 45, 0.35)
    return oddness


def _is_premature(
    times: Floats, prevailing: Booleans, oddness: Floats, may_follow_miss: Booleans, limits: Limits
) -> Booleans:
    """Early beside the last normal interval and the usual one, and by more than the rate varies."""
    premature = np.zeros(len(times), bool)
    if len(times) < 3:
        return premature
    intervals = np.log(np.diff(times))
    before, after = np.append(np.nan, intervals), np.append(intervals, np.inf)
    rebound = after - before
    premature[2:] = (-np.diff(intervals) > _EARLY) & (rebound[2:] > _EARLY)
    is_far_early = np.append(False, ndimage.grey_closing(intervals, 3) - intervals > _FAR_EARLY)
    premature |= is_far_early
    two_back = np.full(len(times), np.inf)  # the interval that spans a beat of another shape
    two_back[2:][~prevailing[1:-1]] = np.log(times[2:] - times[:-2])[~prevailing[1:-1]]
    for _ in range(3):  # each pass takes in one more beat of a run
        normal = prevailing & ~premature
        ends = 1 + np.flatnonzero(normal[1:] & normal[:-1])
        if len(ends) < 2:
            break
        kept = before[ends]
        last = (np.searchsorted(ends, np.arange(len(times))) - 1).clip(0)
        usual = _running_quantile(kept, 7)
        due = np.minimum(kept, usual)[last]
        due[: ends[0] + 1] = usual[0]  # or the first interval would be its own measure
        # A ventricular beat may fall between two others and delay neither.
        earliness = due - np.where(two_back < due + _EARLY, two_back, before)
        changes = _running_quantile(np.abs(np.diff(kept)), 31).take(last, mode="clip")
        limit = (limits.changes * changes).clip(limits.least_early, limits.most_early) + _TIE
        limit /= 1 + limits.odd_is_early * oddness.clip(0)
        rebounds_or_in_run = (rebound > limit) | np.append(False, premature[:-1])
        limit[~rebounds_or_in_run] *= limits.without_rebound
        premature = is_far_early | (earliness > limit)
        # Where a beat may have been missed, nothing shows that the next is on time.
        lateness = before - usual[last]
        is_skipped = (usual[last] < _FAST) & (np.abs(lateness - np.log(2)) < _DOUBLE)
        premature |= is_skipped | (may_follow_miss & (lateness > _LATE))
        if np.array_equal(normal, prevailing & ~premature):
            break
    return premature


def _running_quantile(values: Floats, size: int, share: float = 0.5) -> Floats:
    if len(values) > size:
        return ndimage.rank_filter(values, int(share * size), size, mode="mirror")
    if not len(values):
        return values
    return np.full(len(values), np.sort(values)[int(share * len(values))])
