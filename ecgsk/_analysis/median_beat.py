"""The median beat of a recording, and its intervals."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ecgsk._analysis.analysis import Analysis
from ecgsk._analysis.inputs import Leads, as_leads
from ecgsk._checks.signals import result_dtype
from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._engine.filter import Cascade
from ecgsk._engine.plan import Plan
from ecgsk._filters.cleaning import ecg_filter
from ecgsk._heart.rate import SLOWEST
from ecgsk._heart.waves import (
    MOST_SHIFT,
    BeatStack,
    Boundaries,
    align_beats,
    beat_offsets,
    find_boundaries,
    median_of_beats,
)

_FEWEST_BEATS = 3
_MOST_BEATS = 256
_MOST_VALUES = 2**22  # of all beats and leads, unless that would leave under an eighth as many

_STRETCH, _MARGIN = 20.0, 4.0  # seconds: the most that is cleaned at once, and its context
# The wander's cutoff in Hz, and over the heart rate. A higher one would bend a slow heart's T wave.
_BASELINE, _BASELINE_SHARE = 0.5, 1 / 3
_LONGEST_RR = 60 / SLOWEST  # seconds


@dataclass(frozen=True, eq=False)
class MedianBeat:
    """The typical beat of a recording, as `median_beat` returns it.

    Times are in seconds. What cannot be measured is NaN.

    Attributes
    ----------
    signals : ndarray
        The beat in each lead, in the input's layout, unit and polarity.
    times : ndarray of shape (n_times,)
        From 0.5 s before the beat's mark to 0.8 s after it. A fast heart's neighbouring beats show.
    n_beats : int
        How many beats were averaged. With under three usable ones it is 0, and all else is NaN.
    rr : float
        The median interval before the beats of this shape.
    p_onset, qrs_onset, qrs_end, t_end : float
        The earliest onset and the latest end over the leads, on the scale of `times`.

    Examples
    --------
    >>> import ecgsk
    >>> beat = ecgsk.median_beat(ecgsk.datasets.load_example())
    >>> beat.p_onset < beat.qrs_onset < 0 < beat.qrs_end < beat.t_end
    True
    """

    signals: NDArray[np.floating[Any]] = field(repr=False)
    times: Floats = field(repr=False)
    n_beats: int
    rr: float
    p_onset: float
    qrs_onset: float
    qrs_end: float
    t_end: float
    _names: tuple[Any, ...] = field(default=(), repr=False)
    _units: tuple[str, ...] = field(default=(), repr=False)

    @property
    def pr(self) -> float:
        """From the P wave's onset to the QRS onset. NaN if no P wave keeps time with the beats."""
        return self.qrs_onset - self.p_onset

    @property
    def qrs(self) -> float:
        """The duration of the QRS complex."""
        return self.qrs_end - self.qrs_onset

    @property
    def qt(self) -> float:
        """From the QRS onset to the T wave's end. NaN if the T wave is flat or lost in noise."""
        return self.t_end - self.qrs_onset

    @property
    def qtc(self) -> float:
        """`qt` corrected for the heart rate by Fridericia's formula, ``qt / rr ** (1 / 3)``."""
        return self.qt / math.cbrt(self.rr)


def median_beat(x: Any, fs: float | None = None, axis: int | None = None) -> MedianBeat:
    """Average the beats of a recording, and measure PR, QRS and QT.

    The usable beats of the prevailing shape are cleaned and cut at the same samples in all leads.
    Of a long recording, up to 256 are taken, evenly spread.

    Parameters
    ----------
    x : Recording, array-like, Series or DataFrame
        The raw leads of one recording, in any unit and polarity. NaN is a gap.
    fs : float, optional
        The sampling rate in Hz. A `Recording` has its own.
    axis : int, optional
        The axis of time. A 2-D array needs it. In a DataFrame, time runs down the rows by default.

    Returns
    -------
    MedianBeat
        The beat, its boundaries and its intervals. What cannot be measured is NaN.

    See Also
    --------
    IntervalFeatures : The intervals of many recordings, as a transformer.
    ecgsk.plotting.plot_median_beat : Shows where the boundaries were put.

    Examples
    --------
    >>> import ecgsk
    >>> beat = ecgsk.median_beat(ecgsk.datasets.load_example())
    >>> round(beat.qt, 2)
    0.34
    """
    leads = as_leads(x, fs, axis)
    analysis = leads.analyse()
    analysis.warn_of_rate()
    return average_beats(leads, analysis)


def average_beats(leads: Leads, analysis: Analysis) -> MedianBeat:
    """`median_beat` of a recording whose beats and quality are known."""
    times = beat_offsets(leads.fs) / leads.fs
    signals = np.full((len(leads.signals), len(times)), np.nan)
    n_beats, rr, boundaries = 0, math.nan, Boundaries()
    if sample := sample_beats(leads, analysis):
        signals = sample.median
        n_beats, rr = sample.beats.shape[1], sample.rr
        boundaries = find_boundaries(sample.stack(leads.fs))
    laid_out = leads.like_input(signals.astype(result_dtype(leads.signals)))
    return MedianBeat(laid_out, times, n_beats, rr, *boundaries, leads.names, leads.units)


class BeatSample(NamedTuple):
    """The cleaned beats that are averaged."""

    beats: Floats  # (n_leads, n_beats, n_times)
    median: Floats
    is_readable: Booleans  # for each lead: whether it is usable at enough of them
    rr: float
    spacing: list[float]  # the usual seconds from the beat before, and to the next

    def stack(self, fs: float) -> BeatStack:
        """What boundaries are measured on."""
        beats, median = self.beats[self.is_readable], self.median[self.is_readable]
        return BeatStack(beats, fs, self.spacing[0], self.spacing[1], median)


def sample_beats(leads: Leads, analysis: Analysis) -> BeatSample | None:
    """An even sample of the usable beats of the prevailing shape, if there are enough."""
    rows, offsets = np.flatnonzero(analysis.prevailing), beat_offsets(leads.fs)
    if len(rows) < _FEWEST_BEATS:
        return None
    room = _MOST_VALUES // (len(leads.signals) * len(offsets))
    count = min(len(rows), np.clip(room, _MOST_BEATS // 8, _MOST_BEATS))
    rows = rows[np.linspace(0, len(rows) - 1, count).round().astype(np.intp)]
    is_readable = analysis.usable_at(analysis.samples[rows]).sum(axis=1) >= _FEWEST_BEATS
    if not is_readable.any():
        return None

    slack = math.ceil(MOST_SHIFT * leads.fs)
    wider = np.arange(offsets[0] - slack, offsets[-1] + slack + 1)
    beats = _clean_beats(leads, analysis, rows, wider, is_readable)
    shifts, is_alike = align_beats(beats[is_readable], -wider[0], leads.fs)
    if is_alike.sum() < _FEWEST_BEATS:
        return None
    windows = sliding_window_view(beats, len(offsets), axis=2)
    beats = windows[:, np.flatnonzero(is_alike), slack + shifts[is_alike]]
    rows = rows[is_alike]
    rr = median_of_beats(analysis.rr[None, rows]).item()
    return BeatSample(beats, median_of_beats(beats), is_readable, rr, _spacing(analysis, rows))


def _spacing(analysis: Analysis, rows: Integers) -> list[float]:
    """The median interval before these beats, and after. If a gap breaks each, gaps count too."""
    intervals = (
        np.r_[analysis.rr, np.nan],
        np.r_[np.nan, np.diff(analysis.samples) / analysis.fs, np.nan],
    )
    unbroken, every = (median_of_beats(each[np.stack([rows, rows + 1])]) for each in intervals)
    return np.where(np.isnan(unbroken), every, unbroken).tolist()


def _clean_beats(
    leads: Leads, analysis: Analysis, rows: Integers, offsets: Integers, is_readable: Booleans
) -> Floats:
    """The samples at `offsets` from these beats, without mains and wander. Unusable is NaN."""
    baseline = min(_BASELINE, _BASELINE_SHARE / min(_spacing(analysis, rows)[0], _LONGEST_RR))
    # Nothing is smoothed: the median does that, and blunts no corner.
    *stages, _ = ecg_filter(leads.fs, baseline, "auto", strength=0.0).filters
    plan = Plan(Cascade(stages), leads.fs)
    marks = analysis.samples[rows]
    beats = np.empty((len(is_readable), len(marks), len(offsets)))
    for group, start, stop in _stretches(marks, leads.fs, analysis.n_times):
        clean = plan.run(np.asarray(leads.signals[:, start:stop], dtype=np.float64))
        # A lead that is never usable is averaged whole, since that may yet bring its beat out.
        clean[~analysis.usable(start, stop) & is_readable[:, None]] = np.nan
        at = marks[group, None] + offsets - start
        inside = (at >= 0) & (at < stop - start)
        beats[:, group] = np.where(inside, clean.take(at, axis=1, mode="clip"), np.nan)
    return beats


def _stretches(marks: Integers, fs: float, n_times: int) -> Iterator[tuple[Integers, int, int]]:
    """Groups of beats that are cleaned together: their indices, and the samples to read."""
    margin, blocks = round(_MARGIN * fs), marks // round(_STRETCH * fs)
    for group in np.split(np.arange(len(marks)), 1 + np.flatnonzero(np.diff(blocks))):
        yield group, max(0, marks[group[0]] - margin), min(n_times, marks[group[-1]] + margin)
