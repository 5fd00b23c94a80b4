"""The gaps and the rate that a column of times shows.

A *step* leads from a row with a new stamp to the next such row. It spans several rows where stamps
repeat or are left out.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ecgsk._checks.types import Floats, Integers

_GAP_STEPS = 2.5
_DAY, _MINUTES = 86400, 1440
_MAX_DRIFT = 0.04  # of the stamps from an even pace, as a share of the duration
_SAMPLED_STEPS = 2**14
_LANDMARKS = 16  # in each chunk, at which the pace is checked


@dataclass(frozen=True)
class Timeline:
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
        is_whole = abs(rate - whole) <= rate * min(self.uncertainty, 1e-4)
        return whole if is_whole else float(f"{rate:.10g}")


class TimeCheck:
    """A first look at the times as they are parsed. It refuses any that run backward."""

    def __init__(self, seconds: float | None) -> None:
        """Given the `seconds` in their unit, times may wrap at midnight."""
        self._day = _DAY / seconds if seconds else 0.0  # in the column's unit
        self._midnights = 0
        self.n_rows = 0
        self.shortest, self.longest = np.inf, 0.0  # of the steps from row to row
        self.line_of_longest = 0
        self._latest = np.nan

    def add(self, times: Floats, lines: Integers) -> Floats:
        """Return the next times, counted on past midnight if they are times of day."""
        if self._midnights or (self._day and (times < self._day / _MINUTES).any()):
            times = self._unwrap(times)
        self._note(times, lines)
        return times

    def _unwrap(self, times: Floats) -> Floats:
        """Add a day wherever time falls by a whole one, to within a minute."""
        known = np.flatnonzero(~np.isnan(times))
        falls = -np.diff(times[known], prepend=self._latest - self._midnights * self._day)
        wraps = (falls > self._day * (1 - 1 / _MINUTES)) & (falls <= self._day)
        times = times.copy()
        times[known] += self._day * (self._midnights + np.cumsum(wraps))
        self._midnights += int(wraps.sum())
        return times

    def _note(self, times: Floats, lines: Integers) -> None:
        self.n_rows += len(times)
        if (unknown := np.isnan(times)).any():
            times, lines, self.shortest = times[~unknown], lines[~unknown], 0.0
        if len(times):
            if not np.isnan(self._latest):
                self._add_steps(times[:1] - self._latest, lines)
            self._add_steps(np.diff(times), lines[1:])
            self._latest = times[-1]

    def _add_steps(self, steps: Floats, lines: Integers) -> None:
        self.shortest = steps.min(initial=self.shortest)
        if self.shortest < 0:
            raise ValueError(
                f"line {lines[np.argmax(steps < 0)]}: time runs backward. If a second recording "
                "starts there, split the file; if the rows are out of order, sort them."
            )
        if (longest := steps.max(initial=0)) > self.longest:
            self.longest, self.line_of_longest = longest, int(lines[steps.argmax()])


def fit_timeline(read_times: Callable[[], Iterable[Floats]], check: TimeCheck) -> Timeline:
    """Find the gaps and the period, from chunks of the times that were surveyed."""
    if 0 < check.longest <= _GAP_STEPS * check.shortest:  # the usual case, with no gap to seek
        landmarks, offset = [], 0
        for times in read_times():
            chosen = _spread(len(times))
            landmarks.append([offset + chosen, times[chosen]])
            offset += len(times)
        rows, times = np.concatenate(landmarks, axis=1)
        return _fit(rows, times, Timeline(), check.shortest, check.longest)

    lengths, spans = _sample_steps(read_times(), check.n_rows)
    if not len(lengths):
        return Timeline()
    # Where stamps repeat, the first was shown for an unknown time before the first row.
    stamps = _new_stamps(read_times(), skip_first=bool(np.median(spans) > 1))
    return _fit_around_gaps(stamps, _longest_ordinary_step(lengths, spans))


def _fit_around_gaps(stamps: Iterable[tuple[Integers, Floats]], longest: float) -> Timeline:
    jumps, landmarks, extremes = [], [], []
    for rows, times in stamps:
        steps = np.diff(times)
        at = np.flatnonzero(steps > longest)
        jumps.append([rows[at + 1], steps[at], rows[at + 1] - rows[at]])
        chosen = _spread(len(times))
        landmarks.append([rows[chosen], times[chosen]])
        if len(ordinary := np.delete(steps, at)):
            extremes += [ordinary.min(), ordinary.max()]
    if not extremes:
        return Timeline()
    gap_rows, gap_times, gap_spans = np.concatenate(jumps, axis=1)
    marked_rows, marked_times = np.concatenate(landmarks, axis=1)
    period = (np.ptp(marked_times) - gap_times.sum()) / (np.ptp(marked_rows) - gap_spans.sum())
    excess = gap_times / period - gap_spans
    is_gap = excess > gap_spans / 2  # and not just a coarser stamp
    gaps = Timeline(gap_rows[is_gap].astype(np.intp), np.round(excess[is_gap]))
    return _fit(marked_rows, marked_times, gaps, min(extremes), max(extremes))


def _fit(rows: Floats, times: Floats, gaps: Timeline, shortest: float, longest: float) -> Timeline:
    """Fit the period from the first landmark to the last, and check it against the others."""
    filled = np.concatenate([[0], np.cumsum(gaps.gap_lengths)])
    places = rows + filled[np.searchsorted(gaps.gap_rows, rows, side="right")]
    duration = times[-1] - times[0]
    period = duration / (places[-1] - places[0])
    drift = np.abs(times - times[0] - period * (places - places[0]))
    if drift.max() > max(_MAX_DRIFT * duration, 10 * longest):
        row = rows[drift.argmax()] + 1
        return replace(
            gaps, doubt=f"by its times, the rate changes near row {row:.0f} of the table"
        )
    rounding = longest - shortest + 2 * np.spacing(np.abs(times).max())
    return replace(gaps, period=float(period), uncertainty=float(rounding / duration))


def _spread(length: int) -> Integers:
    """Return the indices of a chunk's landmarks, its first and last among them."""
    return np.arange(_LANDMARKS + 1) * (length - 1) // _LANDMARKS


def _new_stamps(
    chunks: Iterable[Floats], skip_first: bool = False
) -> Iterator[tuple[Integers, Floats]]:
    """Yield the rows that have a new stamp, and the stamps. Each chunk repeats the last before."""
    rows, times = np.empty(0, np.intp), np.empty(0)
    offset = 0
    for chunk in chunks:
        rows = np.concatenate([rows[-1:], np.arange(offset, offset + len(chunk))])
        times = np.concatenate([times[-1:], chunk])
        offset += len(chunk)
        if not (times[1:] > times[:-1]).all() or np.isnan(times[:1]).any():
            known = ~np.isnan(times)
            rows, times = rows[known], times[known]
            is_new = np.diff(times, prepend=-np.inf) > 0
            rows, times = rows[is_new], times[is_new]
        if skip_first and len(rows) > 1:
            rows, times, skip_first = rows[1:], times[1:], False
        if len(rows) > 1:
            yield rows, times


def _sample_steps(chunks: Iterable[Floats], n_rows: int) -> tuple[Floats, Floats]:
    """Return the length and the rows of every step, or of an even share of them in a long file."""
    random = np.random.default_rng(0)  # a stride could fall in with the packets
    samples = [np.empty((2, 0))]
    for rows, times in _new_stamps(chunks):
        at = np.arange(len(rows) - 1)
        if (size := 1 + _SAMPLED_STEPS * (rows[-1] - rows[0]) // n_rows) < len(at):
            at = random.integers(len(at), size=size)
        samples.append(np.array([times[at + 1] - times[at], rows[at + 1] - rows[at]]))
    lengths, spans = np.concatenate(samples, axis=1)
    return lengths, spans


def _longest_ordinary_step(lengths: Floats, spans: Floats) -> float:
    """Return the length beyond which a step is a gap.

    A computer that stamps samples as they arrive sees bursts and pauses, though none is lost. Its
    pauses are frequent, its other steps are uneven, and hurried ones make up for the pauses.
    """
    median = np.median(lengths)
    is_long = lengths > _GAP_STEPS * median
    n_long = np.count_nonzero(is_long)
    if n_long >= 5 and n_long > spans.sum() / 1000:
        paces = (lengths / spans)[~is_long]
        paces /= np.median(paces)
        # Rounding alone, as to whole milliseconds, makes steps of two lengths.
        is_even = np.mean(np.abs(paces - 1) < 0.1) > 0.95 or len(np.unique(paces.round(2))) < 3
        is_crowded = ~is_long & (spans > 2 * np.median(spans))
        n_hurried = float(np.count_nonzero(lengths < median / _GAP_STEPS))
        n_hurried += spans[is_crowded].sum() / np.median(spans)
        paused = lengths[is_long].sum()
        if not is_even and (2 * n_hurried >= paused / median or 2 * paused > lengths.sum()):
            return float(_GAP_STEPS * np.quantile(lengths[is_long], 0.9, method="lower"))
    return float(_GAP_STEPS * median)
