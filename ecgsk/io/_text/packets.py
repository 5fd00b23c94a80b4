"""Telling lost packets from late ones, where all the samples of a packet share a stamp."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy.ndimage import minimum_filter1d

from ecgsk._checks.types import Floats, Integers
from ecgsk.io._text.time_check import GAP_STEPS
from ecgsk.io._text.timeline import Stamps, Timeline, fit_around_gaps, fit_period, landmarks

_LOST_PACKET_STEPS = 1.5  # halfway from the step to the next packet to that over a lost one
_CATCH_UP = 16  # packets: one that is late is made up for within these, and a lost one never
_ONE_SIZE_SHARE = 0.9  # of the spans are equal if packets have one size; the rest are merged or cut
_MAX_PASSES = 4  # between the period and the lost packets; they mostly agree after two
_STRAY = 0.5  # packets by which the promptest stamps stray from the fit if it missed a loss
_LONGEST_POLL = 0.1  # seconds; a radio that streams samples polls more often
_EVEN_SKIPS = 1.5  # of the longest distance between skips to the shortest; chance gives far more
_USUAL_RATES = np.array([100, 125, 128, 130, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 1024])
_CLOCK_ERROR = 0.005  # a recorder keeps closer than this to its nominal rate


def fit_packets(
    stamps: Callable[[], Stamps], usual: float, span: float, is_bunched: bool
) -> Timeline:
    """Take for a gap each long step after which the packets stay late."""
    timeline = fit_around_gaps(stamps(), _LOST_PACKET_STEPS * usual)
    if not len(timeline.gap_rows):
        return timeline
    if is_bunched:  # most long steps are then delays, without which the period would be too short
        timeline = fit_around_gaps(stamps(), GAP_STEPS * usual)
    least = span * (1.5 if is_bunched else 0.5)  # half a packet more than a delay may explain
    period, n_lost = timeline.period or usual / span, -1.0
    for _ in range(_MAX_PASSES):
        timeline = _find_lost_packets(stamps(), period, usual, span, least)
        if timeline.gap_lengths.sum() == n_lost:
            break
        period, n_lost = timeline.period or period, timeline.gap_lengths.sum()
    return timeline


def review_jitter(stamps: Stamps, timeline: Timeline, span: float) -> Timeline:
    """Fit the period to the promptest stamps. If they stray from it, a loss passed for a delay."""
    if not (period := timeline.period):
        return timeline
    placed = ((timeline.places(rows).astype(np.intp), times) for rows, times in stamps)
    marks = [
        np.array([places, delays])[:, :: _CATCH_UP // 4].copy()
        for places, _, delays in _lasting_delays(placed, period)
    ]
    places, delays = np.concatenate(marks, axis=1)[:, :-4]  # the last have too few to catch up
    if len(places) < _CATCH_UP // 2:
        return timeline
    tilt = (delays[-1] - delays[0]) / (places[-1] - places[0])
    timeline = replace(timeline, period=period + tilt)
    if np.ptp(delays - tilt * places) < _STRAY * span * period:
        return timeline
    doubt = "its stamps jitter too much to show which packets are lost, so rate and gaps may be off"
    return replace(timeline, doubt=doubt)


def review_skips(
    stamps: Stamps, timeline: Timeline, span: float, n_rows: int, seconds: float | None
) -> Timeline:
    """Doubt the gaps of a radio that may poll a little faster than the packets come.

    It then finds none at even distances. The stamps are those of a faster recorder that loses
    packets like clockwork, at a rate that no recorder has.
    """
    rate = timeline.rate(seconds)
    if not rate or span / rate > _LONGEST_POLL or len(timeline.gap_rows) < 2:
        return timeline
    if np.abs(rate / _USUAL_RATES - 1).min() < _CLOCK_ERROR:
        return timeline
    whole = fit_around_gaps(stamps, np.inf)
    slowest = (whole.rate(seconds) or rate) * (1 - _CLOCK_ERROR)
    first, *between, last = np.diff([0, *timeline.gap_rows, n_rows])
    is_even = max(first, last, *between) <= _EVEN_SKIPS * min(between) + span
    if is_even and (timeline.gap_lengths == span).all():
        doubt = f"its stamps skip at even distances; if packets are lost there, it is {rate:.4g} Hz"
        return replace(whole, doubt=doubt)
    if ((slowest < _USUAL_RATES) & (rate > _USUAL_RATES)).any():
        doubt = "its stamps may follow a radio's polling, so some gaps may be false"
        return replace(timeline, doubt=doubt)
    return timeline


def _find_lost_packets(
    stamps: Stamps, period: float, usual: float, span: float, least: float
) -> Timeline:
    gaps, marks, extremes = [], [], []
    for rows, times, delays in _lasting_delays(stamps, period):
        steps, spans, lost = np.diff(times), np.diff(rows), np.diff(delays) / period
        is_gap = (lost > least) & (steps > _LOST_PACKET_STEPS * usual)
        # Packets of one size are lost whole, which undoes the jitter of their stamps.
        size = span if np.mean(spans == span) > _ONE_SIZE_SHARE else 1
        whole = np.where(spans == span, size * np.round(lost / size), np.round(lost))
        gaps.append([rows[1:][is_gap], whole[is_gap]])
        marks.append(landmarks(rows, times))
        extremes += [steps[~is_gap].min(initial=usual), steps[~is_gap].max(initial=usual)]
    gap_rows, gap_lengths = np.concatenate(gaps, axis=1)
    rows, times = np.concatenate(marks, axis=1)
    # The last packets have none to catch up with them. They are late, if others were as late.
    latest = max(extremes)
    may_be_late = (latest > _LOST_PACKET_STEPS * usual) & (gap_rows > rows[-1] - latest / period)
    is_lost = ~may_be_late | (gap_lengths * period > latest)
    timeline = Timeline(gap_rows[is_lost].astype(np.intp), gap_lengths[is_lost])
    return fit_period(rows, times, timeline, min(extremes), max(extremes))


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
