"""Sets of stretches, as rows of lead, start, stop and reason. Those of one lead never overlap."""

import numpy as np

from ecgsk._checks.types import Booleans, Integers


def merged(spans: Integers) -> Integers:
    """In order of lead and time, with those joined that touch and have one reason."""
    if len(spans) < 2:
        return spans
    spans = spans[np.lexsort((spans[:, 1], spans[:, 0]))]
    goes_on = (spans[1:, [0, 1, 3]] == spans[:-1, [0, 2, 3]]).all(axis=1)
    joined = spans[np.r_[True, ~goes_on]]
    joined[:, 2] = spans[np.r_[~goes_on, True], 2]
    return joined


def without(spans: Integers, others: Integers) -> Integers:
    """What the `others` leave of the spans. Both are in order."""
    if not len(others):
        return spans
    # The leads are laid end to end, and cut at every edge.
    stride = max(spans[:, 2].max(), others[:, 2].max()) + 1
    these, those = (rows + stride * rows[:, :1] * [0, 1, 1, 0] for rows in (spans, others))
    edges = np.unique(np.concatenate([these[:, 1:3], those[:, 1:3]]))
    is_left = covers(these, edges[:-1]) & ~covers(those, edges[:-1])
    starts, stops = edges[:-1][is_left], edges[1:][is_left]
    leads, _, _, reasons = these[np.searchsorted(these[:, 1], starts, side="right") - 1].T
    return np.column_stack([leads, starts - stride * leads, stops - stride * leads, reasons])


def covers(spans: Integers, positions: Integers) -> Booleans:
    """Whether each position lies in one of these spans, which are of one lead and in order."""
    return np.searchsorted(spans[:, 1:3].ravel(), positions, side="right") % 2 == 1


def shared_by_all(spans: Integers, n_leads: int) -> Integers:
    """Rows of start and stop, where every lead has a span."""
    edges, index = np.unique(spans[:, 1:3].ravel(), return_inverse=True)
    depths = np.cumsum(np.bincount(index, np.tile([1, -1], len(spans))))
    full = np.flatnonzero(depths == n_leads)
    return np.column_stack([edges[full], edges[full + 1]])


def painted(spans: Integers, n_leads: int, start: int, stop: int) -> Booleans:
    """The ``(n_leads, stop - start)`` mask of the samples that lie in a span."""
    mask = np.zeros((n_leads, stop - start), bool)
    for lead, first, last, _ in spans[(spans[:, 1] < stop) & (spans[:, 2] > start)].tolist():
        mask[lead, max(0, first - start) : last - start] = True
    return mask
