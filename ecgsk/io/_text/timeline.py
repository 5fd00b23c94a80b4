"""The gaps and the rate that a column of times shows.

A *step* leads from a row with a new stamp to the next such row. Its *span* is its number of rows,
which is over one where a packet of samples shares a stamp or has just one.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.ndimage import minimum_filter1d

from ecgsk._checks.types import Floats, Integers
from ecgsk.io._interface import MAX_GAP_SAMPLES
from ecgsk.io._text.time_check import GAP_STEPS, TimeCheck

_SAMPLED_STEPS = 2**14  # enough for their median and quantiles
_LANDMARKS = 16  # rows in each chunk, at which the pace is checked
# The pace has changed if a stamp strays from an even one by both of these.
_MAX_DRIFT = 0.04  # of the duration
_MAX_DRIFT_STEPS = 10
_WHOLE_RATE = 1e-4  # a rate this close to a whole number may be that, within the stamps' rounding
_LOST_PACKET_STEPS = 1.5  # halfway from the step to the next packet to that over a lost one
_CATCH_UP = 16  # packets: one that is late is made up for within these, and a lost one never
_ONE_SIZE_SHARE = 0.9  # of the spans are equal if packets have one size; the rest are merged or cut
_BUNCHED_SHARE = 0.05  # if more packets come with the one before, delays of a whole step are usual
_MAX_PASSES = 4  # between the period and the lost packets; they mostly agree after two

ReadTimes = Callable[[], Iterable[Floats]]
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


def fit_timeline(read_times: ReadTimes, check: TimeCheck, n_channels: int) -> Timeline:
    """Find the gaps and the period, from chunks of the times that were checked."""
    timeline = _fit(read_times, check)
    limit = MAX_GAP_SAMPLES // max(1, n_channels)
    if not timeline.gap_lengths.sum() <= limit:
        raise ValueError(
            f"{check.place_of_longest}: time jumps, and the gaps come to "
            f"{timeline.gap_lengths.sum():.3g} samples, over the {limit} that are filled. "
            "Mend the time, or split the file there."
        )
    return timeline


def _fit(read_times: ReadTimes, check: TimeCheck) -> Timeline:
    if 0 < check.longest <= GAP_STEPS * check.shortest:  # the usual case, with no gap to seek
        landmarks, offset = [], 0
        for times in read_times():
            chosen = _spread(len(times))
            landmarks.append([offset + chosen, times[chosen]])
            offset += len(times)
        rows, times = np.concatenate(landmarks, axis=1)
        return _fit_period(rows, times, Timeline(), check.shortest, check.longest)

    lengths, spans = _sample_steps(read_times(), check.n_rows)
    if not (lengths > 0).any():
        return Timeline()
    usual, span = float(np.median(lengths[lengths > 0])), float(np.median(spans))

    def stamps() -> Stamps:
        return _new_stamps(read_times(), span)

    if pause := _longest_pause(lengths, spans, usual):
        return _fit_around_gaps(stamps(), GAP_STEPS * pause)
    if span >= 2:
        comes_with_another = (spans >= 2 * span) | (lengths < usual / 10)
        is_bunched = bool(comes_with_another.mean() > _BUNCHED_SHARE)
        timeline = _fit_around_lost_packets(stamps, usual, span, is_bunched)
        if check.first_stamped == span - 1:  # each stamp is on the last row of its packet
            return replace(timeline, gap_rows=timeline.gap_rows - check.first_stamped)
        return timeline
    # Packets whose stamps overlap by so much also stand apart by as much, or twice that at most.
    slack = 2 * (usual - check.shortest) if check.shortest < 0 else 0.0
    return _fit_around_gaps(stamps(), max(GAP_STEPS * usual, usual + slack))


def _longest_pause(lengths: Floats, spans: Floats, usual: float) -> float:
    """Return the usual long step if the stamps are times of arrival, and else 0.

    A computer that stamps samples as they arrive sees bursts and pauses, though none is lost. Its
    pauses are frequent, its other steps are uneven, and hurried ones make up for the pauses.
    """
    is_long = lengths > GAP_STEPS * usual
    n_long = np.count_nonzero(is_long)
    if n_long < 5 or n_long <= spans.sum() / 1000:  # no buffer holds a thousand samples
        return 0.0
    paces = (lengths / spans)[~is_long]
    paces /= np.median(paces)
    # A device's own clock keeps nearly all steps within 10%. Rounding makes them of two lengths.
    is_even = np.mean(np.abs(paces - 1) < 0.1) > 0.95 or len(np.unique(paces.round(2))) < 3
    is_crowded = ~is_long & (spans > 2 * np.median(spans))
    n_hurried = float(np.count_nonzero(lengths < usual / GAP_STEPS))
    n_hurried += spans[is_crowded].sum() / np.median(spans)
    paused = lengths[is_long].sum()
    is_made_up = 2 * n_hurried >= paused / usual or 2 * paused > lengths.sum()
    if is_even or not is_made_up:
        return 0.0
    return float(np.quantile(lengths[is_long], 0.9, method="lower"))


def _fit_around_gaps(stamps: Stamps, longest: float) -> Timeline:
    """Take each step of over `longest` for a gap."""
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
    return _fit_period(marked_rows, marked_times, gaps, min(extremes), max(extremes))


def _fit_around_lost_packets(
    stamps: Callable[[], Stamps], usual: float, span: float, is_bunched: bool
) -> Timeline:
    """Take for a gap each long step after which the packets stay late."""
    timeline = _fit_around_gaps(stamps(), _LOST_PACKET_STEPS * usual)
    if not len(timeline.gap_rows):
        return timeline
    if is_bunched:  # most long steps are then delays, without which the period would be too short
        timeline = _fit_around_gaps(stamps(), GAP_STEPS * usual)
    period, n_lost = timeline.period or usual / span, -1.0
    least = span * (1.5 if is_bunched else 0.5)  # half a packet more than a delay may explain
    for _ in range(_MAX_PASSES):
        timeline = _find_lost_packets(stamps(), period, usual, span, least)
        if timeline.gap_lengths.sum() == n_lost:
            break
        period, n_lost = timeline.period or period, timeline.gap_lengths.sum()
    return timeline


def _find_lost_packets(
    stamps: Stamps, period: float, usual: float, span: float, least: float
) -> Timeline:
    gaps, landmarks, extremes = [], [], []
    for rows, times, delays in _lasting_delays(stamps, period):
        steps, spans, lost = np.diff(times), np.diff(rows), np.diff(delays) / period
        is_gap = (lost > least) & (steps > _LOST_PACKET_STEPS * usual)
        # Packets of one size are lost whole, which undoes the jitter of their stamps.
        size = span if np.mean(spans == span) > _ONE_SIZE_SHARE else 1
        whole = np.where(spans == span, size * np.round(lost / size), np.round(lost))
        gaps.append([rows[1:][is_gap], whole[is_gap]])
        chosen = _spread(len(times))
        landmarks.append([rows[chosen], times[chosen]])
        extremes += [steps[~is_gap].min(initial=usual), steps[~is_gap].max(initial=usual)]
    gap_rows, gap_lengths = np.concatenate(gaps, axis=1)
    rows, times = np.concatenate(landmarks, axis=1)
    # The last packets have none to catch up with them. They are late, if others were as late.
    latest = max(extremes)
    may_be_late = (latest > _LOST_PACKET_STEPS * usual) & (gap_rows > rows[-1] - latest / period)
    is_lost = ~may_be_late | (gap_lengths * period > latest)
    timeline = Timeline(gap_rows[is_lost].astype(np.intp), gap_lengths[is_lost])
    return _fit_period(rows, times, timeline, min(extremes), max(extremes))


def _lasting_delays(stamps: Stamps, period: float) -> Iterator[tuple[Integers, Floats, Floats]]:
    """Add to each stamp the least that it or one of the next is behind an even pace."""

    def delays() -> Floats:
        behind = times - period * rows
        return minimum_filter1d(behind, _CATCH_UP, mode="nearest", origin=-(_CATCH_UP // 2))

    rows, times = next(stamps)
    for more_rows, more_times in stamps:
        if (n_ready := len(rows) - _CATCH_UP) > 1:
            yield rows[:n_ready], times[:n_ready], delays()[:n_ready]
            rows, times = rows[n_ready - 1 :], times[n_ready - 1 :]
        rows, times = np.append(rows, more_rows[1:]), np.append(times, more_times[1:])
    yield rows, times, delays()


def _fit_period(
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
        return replace(
            gaps, doubt=f"by its times, the rate changes near row {row:.0f} of the table"
        )
    rounding = longest - shortest + 2 * np.spacing(np.abs(times).max())
    return replace(gaps, period=float(period), uncertainty=float(rounding / duration))


def _spread(length: int) -> Integers:
    """Return the indices of a chunk's landmarks, its first and last among them."""
    return np.arange(_LANDMARKS + 1) * (length - 1) // _LANDMARKS


def _new_stamps(chunks: Iterable[Floats], span: float = 1) -> Stamps:
    """Yield the rows that have a new stamp, and the stamps. Each chunk repeats the last before."""
    rows, times = np.empty(0, np.intp), np.empty(0)
    offset, at_start = 0, True
    for chunk in chunks:
        rows = np.concatenate([rows[-1:], np.arange(offset, offset + len(chunk))])
        times = np.concatenate([times[-1:], chunk])
        offset += len(chunk)
        if not (times[1:] > times[:-1]).all() or np.isnan(times[:1]).any():
            known = ~np.isnan(times)
            rows, times = rows[known], times[known]
            is_new = np.diff(times, prepend=-np.inf) != 0
            rows, times = rows[is_new], times[is_new]
        if at_start and len(rows) > 1:
            # A first stamp that is on fewer rows than usual was shown for a while before them.
            n_skipped, at_start = int(span > 1 and rows[1] - rows[0] != span), False
            rows, times = rows[n_skipped:], times[n_skipped:]
        if len(rows) > 1:
            yield rows, times


def _sample_steps(chunks: Iterable[Floats], n_rows: int) -> tuple[Floats, Floats]:
    """Return the length and the span of every step, or of an even share of them in a long file."""
    random = np.random.default_rng(0)  # a stride could fall in with the packets
    samples = [np.empty((2, 0))]
    for rows, times in _new_stamps(chunks):
        at = np.arange(len(rows) - 1)
        if (size := 1 + _SAMPLED_STEPS * (rows[-1] - rows[0]) // n_rows) < len(at):
            at = random.integers(len(at), size=size)
        samples.append(np.array([times[at + 1] - times[at], rows[at + 1] - rows[at]]))
    lengths, spans = np.concatenate(samples, axis=1)
    return lengths, spans
