"""From a table's rows to samples at an even pace: gaps are filled, and slow channels thinned."""

from collections import Counter
from collections.abc import Iterable, Iterator

import numpy as np

from ecgsk._checks.types import Floats, Integers
from ecgsk.io._text.timeline import Timeline

# A slow channel's values are a multiple of k rows apart, but for a few lost rows. Those of a lead
# with scattered gaps, or of a column that is filled at each beat, are any number apart.
_REGULAR_SHARE = 0.9

Placed = Iterator[tuple[Integers, Floats]]  # chunks of rising positions, and the values there


def find_stride(column: Iterable[Floats]) -> int:
    """Return k if a column fills every k-th row, and else 1."""
    distances: Counter[int] = Counter()
    latest = np.empty(0, np.intp)
    for rows, _ in _filled_rows(column):
        found, counts = np.unique(np.diff(rows, prepend=latest), return_counts=True)
        distances.update(dict(zip(found.tolist(), counts.tolist(), strict=True)))
        latest = rows[-1:]
    total = distances.total()
    stride, n_exact = max(distances.items(), key=lambda item: item[1], default=(1, 0))
    n_regular = sum(n for distance, n in distances.items() if distance % stride == 0)
    return stride if n_exact > max(1, total / 2) and n_regular >= _REGULAR_SHARE * total else 1


def place(column: Iterable[Floats], timeline: Timeline, stride: int) -> Placed:
    """Yield a column's values and their positions, at 1 / `stride` of the rate of the rows."""
    latest_place, latest_position = None, 0
    for rows, values in _filled_rows(column):
        places = timeline.places(rows).astype(np.intp)
        if stride == 1:
            yield places, values
            continue
        if latest_place is None:
            latest_place, latest_position = places[0] - stride, places[0] // stride - 1
        # Step by step, since a lost row that passed for jitter shifts all that follow.
        steps = np.maximum(1, (np.diff(places, prepend=latest_place) + stride // 2) // stride)
        positions = latest_position + np.cumsum(steps)
        latest_place, latest_position = places[-1], positions[-1]
        yield positions, values


def count_samples(column: Iterable[Floats], timeline: Timeline, stride: int, n_rows: int) -> int:
    """Return the length of a slow channel, given that of the table with its gaps filled."""
    ends = (int(positions[-1]) + 1 for positions, _ in place(column, timeline, stride))
    return max(n_rows // stride, *ends)


def spread(placed: Placed, n_times: int, size: int) -> Iterator[Floats]:
    """Yield a channel in pieces of `size` samples, with NaN where no value is placed."""
    positions, values = np.empty(0, np.intp), np.empty(0)
    for start in range(0, n_times, size):
        piece = np.full(min(size, n_times - start), np.nan)
        while True:
            n = np.searchsorted(positions, start + len(piece))
            piece[positions[:n] - start] = values[:n]
            positions, values = positions[n:], values[n:]
            if len(positions) or (following := next(placed, None)) is None:
                break
            positions, values = following
        yield piece


def _filled_rows(column: Iterable[Floats]) -> Placed:
    offset = 0
    for values in column:
        if len(rows := np.flatnonzero(~np.isnan(values))):
            yield offset + rows, values[rows]
        offset += len(values)
