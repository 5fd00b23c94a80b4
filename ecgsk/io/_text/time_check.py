"""A first look at a column of times, as it is parsed: midnight, and time that runs backward."""

import numpy as np

from ecgsk._checks.types import Floats, Integers

GAP_STEPS = 2.5  # a step of over this many usual ones is a gap; a shorter one is jitter

_DAY = 86400
_MINUTE = 1 / 1440  # of a day: a fall this close to a whole day is midnight
# How far a radio packet's stamps may overlap those of the one before. More is another recording.
_OVERLAP_SECONDS = 0.05
_OVERLAP_STEPS = 3  # where the unit is unknown
_SWAP_STEPS = 1.5  # two rows that changed places have a step of two on either side of them


class TimeCheck:
    """Counts times on past midnight, refuses those that run backward, and notes their extremes."""

    def __init__(self, seconds: float | None, may_wrap: bool, row_name: str = "line") -> None:
        """Take the `seconds` in one unit, and whether these may be times of day."""
        self.seconds = seconds
        self._row_name = row_name
        self._day = _DAY / seconds if seconds and may_wrap else 0.0  # in the column's unit
        self._midnights = 0
        self._times, self._lines = np.empty(0), np.empty(0, np.intp)  # the latest few
        self.n_rows = 0
        self.first_stamped = 0  # the first row with a time
        self.shortest, self.longest = np.inf, 0.0  # of the steps from row to row
        self.place_of_longest = ""

    def add(self, times: Floats, lines: Integers) -> Floats:
        """Return the next times, counted on past midnight if they are times of day."""
        if self._midnights or (self._day and (times < self._day * _MINUTE).any()):
            times = self._unwrap(times)
        self._note(times, lines)
        return times

    def _unwrap(self, times: Floats) -> Floats:
        """Add a day wherever time falls by a whole one."""
        known = np.flatnonzero(~np.isnan(times))
        latest = self._times[-1] if len(self._times) else np.nan
        falls = -np.diff(times[known], prepend=latest - self._midnights * self._day)
        wraps = (falls > self._day * (1 - _MINUTE)) & (falls <= self._day)
        times = times.copy()
        times[known] += self._day * (self._midnights + np.cumsum(wraps))
        self._midnights += int(wraps.sum())
        return times

    def _note(self, times: Floats, lines: Integers) -> None:
        unknown = np.isnan(times)
        if not len(self._times) and not unknown.all():
            self.first_stamped = self.n_rows + int(unknown.argmin())
        self.n_rows += len(times)
        if unknown.any():
            times, lines = times[~unknown], lines[~unknown]
            self.shortest = min(self.shortest, 0.0)
        times, lines = np.concatenate([self._times, times]), np.concatenate([self._lines, lines])
        self._times, self._lines = times[-3:], lines[-3:]  # a step and one on either side of it
        if not len(steps := np.diff(times)):
            return
        self.shortest = min(self.shortest, shortest := steps.min())
        if shortest < 0 and len(backward := self._backward(steps)):
            raise ValueError(
                f"{self._row_name} {lines[backward[0] + 1]}: time runs backward. If a second "
                "recording starts there, split the file; if the rows are out of order, sort them."
            )
        if (longest := steps.max()) > self.longest:
            self.longest = longest
            self.place_of_longest = f"{self._row_name} {lines[steps.argmax() + 1]}"

    def _backward(self, steps: Floats) -> Integers:
        """Return the steps back that are no overlap of packets: long, repeated, or out of order."""
        back = np.flatnonzero(steps < 0)
        if not (steps > 0).any():
            return back
        usual = np.median(steps[steps > 0])
        limit = _OVERLAP_SECONDS / self.seconds if self.seconds else _OVERLAP_STEPS * usual
        padded = np.pad(steps, 1)
        shorter, longer = np.sort([padded[back], padded[back + 2]], axis=0)
        is_misplaced = (
            (shorter < 0) | (shorter > _SWAP_STEPS * usual) | (longer > GAP_STEPS * usual)
        )
        return back[is_misplaced | (-steps[back] > limit)]
