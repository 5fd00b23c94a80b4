"""The best and worst ten seconds, before and after cleaning, as lines on ECG paper."""

import math
from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

import numpy as np

from ecgsk._analysis.analysis import Analysis
from ecgsk._analysis.inputs import Leads
from ecgsk._analysis.spans import covers
from ecgsk._checks.types import Floats
from ecgsk._dsp.rounding import ROUNDING
from ecgsk._heart.faults import Reason
from ecgsk._recording import Recording
from ecgsk.denoisers._ecg import denoise
from ecgsk.plotting._paper import round_up

SECONDS = 10
MOST_LEADS = 15
WIDTH = 2500  # of a strip, in the units of its drawing
SQUARE = WIDTH // (5 * SECONDS)  # a large square lasts 0.2 s
_MAX_SCALE_RATIO = 4  # before and after share a scale, unless the noise is so many times the result
_CONTEXT_SECONDS = 20.0  # on each side: cleaning then gives what it gives in the whole recording


class Panel(NamedTuple):
    """One lead's trace. Positions are in the units of the drawing."""

    path: str
    per_square: float  # in the lead's unit
    unusable: list[tuple[int, int]]  # start and width


class Row(NamedTuple):
    name: str
    unit: str
    before: Panel
    after: Panel


class Strip(NamedTuple):
    title: str
    start: float
    stop: float
    height: int
    rows: list[Row]
    beats: list[tuple[int, str]]  # position, and normal, other or unusable


def choose_spans(analysis: Analysis) -> dict[str, slice]:
    """The samples of each strip, by its title."""
    fs, n_times = analysis.fs, analysis.n_times
    if n_times <= math.ceil(SECONDS * fs):
        return {"The whole recording": slice(0, n_times)}
    n_starts = max(1, int(n_times / fs) - SECONDS + 1)
    scores = _window_means(analysis.score.mean(axis=0))[:n_starts]
    # A stretch with no trace at all may be the worst, but there is nothing in it to look at.
    is_blank = _window_means(_blank_seconds(analysis))[:n_starts] > 0.5
    starts = {"Best": scores.argmax(), "Worst": (scores + is_blank).argmin()}
    return {
        f"{word} ten seconds": slice(round(at * fs), min(n_times, round((at + SECONDS) * fs)))
        for word, at in starts.items()
    }


def draw_strips(leads: Leads, analysis: Analysis) -> list[Strip]:
    """Reads `leads` forward only."""
    spans = choose_spans(analysis)
    in_time = sorted(spans, key=lambda title: spans[title].start)
    strips = {title: _strip(title, spans[title], leads, analysis) for title in in_time}
    return [strips[title] for title in spans]


def _window_means(values: Floats) -> Floats:
    return np.convolve(values, np.ones(SECONDS) / SECONDS, "valid")


def _blank_seconds(analysis: Analysis) -> Floats:
    """For each second, 1 if every lead is missing or flat in its middle."""
    middles = (np.arange(analysis.score.shape[1]) + 0.5) * analysis.fs
    blank = np.ones(len(middles), bool)
    for lead in range(len(analysis.names)):
        spans = analysis.spans_of(lead)
        blank &= covers(spans[np.isin(spans[:, 3], [Reason.GAP, Reason.FLAT])], middles.astype(int))
    return blank.astype(float)


def _strip(title: str, span: slice, leads: Leads, analysis: Analysis) -> Strip:
    fs, margin = leads.fs, round(_CONTEXT_SECONDS * leads.fs)
    first = max(0, span.start - margin)
    raw = leads.signals[:, first : min(analysis.n_times, span.stop + margin)]
    clean = denoise(Recording(raw, fs, leads.names, leads.units)).signals
    inside = slice(span.start - first, span.stop - first)
    height = SQUARE * (6 if len(raw) < 4 else 5)
    per_sample = WIDTH / (SECONDS * fs)

    scales = _scales(raw[:, inside], clean[:, inside], leads.units, height)
    rows = []
    for lead, (name, unit) in enumerate(zip(leads.names[:MOST_LEADS], leads.units, strict=False)):
        bounds = (
            analysis.spans_of(lead)[:, 1:3].clip(span.start, span.stop) - span.start
        ) * per_sample
        unusable = [(round(a), math.ceil(b - a)) for a, b in bounds if b > a]
        before, after = raw[lead, inside], clean[lead, inside]
        panels = [
            Panel(_path(trace, per_sample, scale, height), scale, unusable)
            for trace, scale in zip((before, after), scales[lead], strict=True)
        ]
        rows.append(Row(name, unit, *panels))

    table = analysis.beats[analysis.beats["sample"].between(span.start, span.stop - 1)]
    kinds = np.select([table["normal"], table["usable"]], ["normal", "other"], "unusable")
    marks = np.round((table["sample"] - span.start) * per_sample).astype(int)
    beats = list(zip(marks.tolist(), kinds.tolist(), strict=True))
    return Strip(title, span.start / fs, span.stop / fs, height, rows, beats)


def _scales(raw: Floats, clean: Floats, units: Sequence[str], height: int) -> Floats:
    """For each lead, the step of a square before and after."""
    before, after = (np.array([_per_square(x, height) for x in each]) for each in (raw, clean))
    after = np.where(before <= _MAX_SCALE_RATIO * after, np.maximum(before, after), after)
    # Leads are compared by eye, so none is magnified more than the median one of its unit.
    least = [median_low(after[np.equal(units, unit)]) for unit in units]
    return np.maximum([np.maximum(before, after), after], least).T


def _per_square(trace: Floats, height: int) -> float:
    """The least round step at which the trace fits."""
    extent = np.fmax.reduce(trace) - np.fmin.reduce(trace)
    is_flat = not extent > ROUNDING * np.fmax.reduce(np.abs(trace))
    return 1.0 if is_flat else round_up(1.05 * extent * SQUARE / height)


def _path(trace: Floats, per_sample: float, per_square: float, height: int) -> str:
    """An SVG path, which breaks at gaps."""
    middle = (np.fmax.reduce(trace) + np.fmin.reduce(trace)) / 2
    ys = np.round(height / 2 - (trace - middle) * SQUARE / per_square)
    xs = np.round(np.arange(len(trace)) * per_sample)
    if per_sample < 0.5:  # each column's extremes are all that can be seen
        firsts = np.flatnonzero(np.diff(xs, prepend=-1))
        extremes = np.minimum.reduceat(ys, firsts), np.maximum.reduceat(ys, firsts)
        xs, ys = xs[firsts].repeat(2), np.column_stack(extremes).ravel()
    parts = []
    edges = np.flatnonzero(np.diff(np.isnan(ys), prepend=True, append=True))
    for start, stop in edges.reshape(-1, 2):
        points = np.column_stack([xs, ys])[start:stop].astype(int)
        steps = " ".join(map(str, np.diff(points, axis=0).ravel().tolist())) or "0 0"
        parts.append("M{} {}l{}".format(*points[0], steps.replace(" -", "-")))
    return "".join(parts)
