"""The gaps and the rate of a table, and their fit to its stamps."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ecgsk._checks.types import Floats, Integers

_LANDMARKS = 16  # rows in each chunk, at which the pace is checked
# The pace has changed if a stamp strays from an even one by both of these.
_MAX_DRIFT = 0.04  # of the duration
_MAX_DRIFT_STEPS = 10
_WHOLE_RATE = 1e-4  # a rate this close to a whole number may be that, within the stamps' rounding

Stamps = Iterator[tuple[Integers, Floats]]  # chunks of the rows with a new stamp, and the stamps


@dataclass(frozen=True)
class Timeline:
    """Where samples are missing between the rows, and the time from one sample to the next."""

    gap_rows: Integers = field(default_factory=lambda: np.empty(0, np.intp))  # each follows a gap
    gap_lengths: Floats = field(default_factory=lambda: np.empty(0))  # in samples
    period: float | None = None  # in the column's unit
    uncertainty: float = 0.0  # of the period, relative, from the rounding of the stamps
    doubt: str = ""  # why the pace is not even, if it is not

    def rate(self, seconds: float | None) -> float | None:
        """Return the rate, given the seconds in one unit of the column."""
        if not (seconds and self.period):
            return None
        rate = 1 / self.period / seconds
        whole = float(np.round(rate))
        is_whole = abs(rate - whole) <= rate * min(self.uncertainty, _WHOLE_RATE)
        return whole if is_whole else float(f"{rate:.10g}")

    def places(self, rows: Integers) -> Floats:
        """Return the positions of rows in the recording, once the gaps are filled."""
        filled = np.concatenate([[0], np.cumsum(self.gap_lengths)])
        return rows + filled[np.searchsorted(self.gap_rows, rows, side="right")]


def fit_around_gaps(stamps: Stamps, longest: float) -> Timeline:
    """Take each step of over `longest` for a gap."""
    jumps, marks, extremes = [], [], []
    for rows, times in stamps:
        steps = np.diff(times)
        at = np.flatnonzero(steps > longest)
        jumps.append([rows[at + 1], steps[at], rows[at + 1] - rows[at]])
        marks.append(landmarks(rows, times))
        if len(ordinary := np.delete(steps, at)):
            extremes += [ordinary.min(), ordinary.max()]
    if not extremes:
        return Timeline()
    gap_rows, gap_times, gap_spans = np.concatenate(jumps, axis=1)
    marked_rows, marked_times = np.concatenate(marks, axis=1)
    period = (np.ptp(marked_times) - gap_times.sum()) / (np.ptp(marked_rows) - gap_spans.sum())
    excess = gap_times / period - gap_spans
    is_gap = excess > gap_spans / 2  # and not just a coarser stamp
    gaps = Timeline(gap_rows[is_gap].astype(np.intp), np.round(excess[is_gap]))
    return fit_period(marked_rows, marked_times, gaps, min(extremes), max(extremes))


def fit_period(
    rows: Integers, times: Floats, gaps: Timeline, shortest: float, longest: float
) -> Timeline:
    """Fit the period from the first landmark to the last, and check it against the others."""
    places = gaps.places(rows)
    duration = times[-1] - times[0]
    if not duration > 0:
        return Timeline()
    period = duration / (places[-1] - places[0])
    drift = np.abs(times - times[0] - period * (places - places[0]))
    if drift.max() > max(_MAX_DRIFT * duration, _MAX_DRIFT_STEPS * longest):
        row = rows[drift.argmax()] + 1
        doubt = f"by its times, the rate changes near row {row:.0f}, where it should be split"
        return replace(gaps, doubt=doubt)
    rounding = longest - shortest + 2 * np.spacing(np.abs(times).max())
    return replace(gaps, period=float(period), uncertainty=float(rounding / duration))


def landmarks(rows: Integers, times: Floats) -> Floats:
    """Return a few of a chunk's rows above their times, the first and the last among them."""
    chosen = np.arange(_LANDMARKS + 1) * (len(rows) - 1) // _LANDMARKS
    return np.array([rows[chosen], times[chosen]])
