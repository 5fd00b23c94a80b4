"""How a column of times was stamped, and so which of its steps are gaps.

A *step* leads from a row with a new stamp to the next such row. Its *span* is its number of rows,
which is over one where a packet of samples shares a stamp or has just one.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.io._interface import MAX_GAP_SAMPLES
from ecgsk.io._text.packets import fit_packets, review_jitter, review_skips
from ecgsk.io._text.time_check import GAP_STEPS, TimeCheck
from ecgsk.io._text.timeline import Stamps, Timeline, fit_around_gaps, fit_period, landmarks

_SAMPLED_STEPS = 2**14  # enough for their median and quantiles
_AT_ONCE = 0.1  # of a step; a packet that follows sooner came together with the one before
_BUNCHED_SHARE = 0.05  # if more packets come with the one before, delays of a whole step are usual
_LEAST_PAUSES = 5  # fewer long steps are losses, and no habit of the computer that stamped them
_LONGEST_BURST = 1000  # samples; no buffer holds more, so rarer pauses are losses too
_FASTEST = 1e5  # Hz; rows that follow faster came in a burst, since no recorder of ECG is so fast
_HURRIED = 4  # times the stated rate; likewise, since no clock is so far off
_JITTER = 0.05  # of a step; where half of them are closer than this to the usual, no loss can hide

ReadTimes = Callable[[], Iterable[Floats]]


def fit_timeline(
    read_times: ReadTimes, check: TimeCheck, n_channels: int, stated: float | None = None
) -> Timeline:
    """Find the gaps and the period, from the checked times and any `stated` rate of the rows."""
    fastest = _HURRIED * stated if stated else _FASTEST
    timeline = _fit(read_times, check, 1 / fastest / check.seconds if check.seconds else 0.0)
    limit = MAX_GAP_SAMPLES // max(1, n_channels)
    if not timeline.gap_lengths.sum() <= limit:
        raise ValueError(
            f"{check.place_of_longest}: time jumps, and the gaps come to "
            f"{timeline.gap_lengths.sum():.3g} samples, over the {limit} that are filled. "
            "Mend the time, or split the file there."
        )
    return timeline


def _fit(read_times: ReadTimes, check: TimeCheck, least_period: float) -> Timeline:
    if 0 < check.longest <= GAP_STEPS * check.shortest:  # the usual case, with no gap to seek
        marks, offset = [], 0
        for times in read_times():
            marks.append(landmarks(offset + np.arange(len(times)), times))
            offset += len(times)
        rows, times = np.concatenate(marks, axis=1)
        return fit_period(rows, times, Timeline(), check.shortest, check.longest)

    lengths, spans = _sample_steps(read_times(), check.n_rows)
    if not (lengths > 0).any():
        return Timeline()
    usual, span = float(np.median(lengths[lengths > 0])), float(np.median(spans))

    def stamps() -> Stamps:
        return _new_stamps(read_times(), span)

    pause = _longest_pause(lengths, spans, usual, least_period)
    if span < 2:
        # Packets whose stamps overlap by so much also stand apart by up to twice as much.
        slack = 2 * (usual - check.shortest) if check.shortest < 0 else 0.0
        return fit_around_gaps(stamps(), GAP_STEPS * pause or max(GAP_STEPS * usual, usual + slack))
    if pause:
        timeline = fit_around_gaps(stamps(), GAP_STEPS * pause)
    else:
        is_bunched = ((spans >= 2 * span) | (lengths < _AT_ONCE * usual)).mean() > _BUNCHED_SHARE
        timeline = fit_packets(stamps, usual, span, is_bunched)
        if np.median(np.abs(lengths - usual)) > _JITTER * usual:
            timeline = review_jitter(stamps(), timeline, span)
        timeline = review_skips(stamps(), timeline, span, check.n_rows, check.seconds)
    if check.first_stamped == span - 1:  # each stamp is on the last row of its packet
        return replace(timeline, gap_rows=timeline.gap_rows - check.first_stamped)
    return timeline


def _longest_pause(lengths: Floats, spans: Floats, usual: float, least_period: float) -> float:
    """Return the usual long step if the stamps are times of arrival, and else 0.

    A computer that stamps samples as they arrive sees bursts and pauses, though none is lost. Its
    pauses are frequent, its other steps are uneven, and hurried ones make up for the pauses.
    """
    is_long = lengths > GAP_STEPS * usual
    n_long = np.count_nonzero(is_long)
    if n_long <= spans.sum() / _LONGEST_BURST:
        return 0.0
    pause = float(np.quantile(lengths[is_long], 0.9, method="lower"))
    if usual / np.median(spans) < least_period < lengths.sum() / spans.sum():
        return pause  # only with the pauses is the pace a possible one
    if n_long < _LEAST_PAUSES:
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
    return pause if is_made_up and not is_even else 0.0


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
