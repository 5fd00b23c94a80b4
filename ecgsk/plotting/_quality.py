"""Heart rate and quality along a whole recording."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MultipleLocator

from ecgsk._analysis.analysis import Analysis
from ecgsk._analysis.inputs import as_leads
from ecgsk._checks.types import Floats
from ecgsk._checks.wording import percent
from ecgsk._heart.faults import Reason
from ecgsk.plotting._figure import (
    GRID,
    INK,
    MAX_LEADS,
    RULE,
    TRACE,
    add_box,
    add_legend_above,
    new_figure,
)

_USABLE, _SCORE, _NOT_NORMAL = "#e3f1e6", "#2f6b3f", "#d1495b"
REASON_COLOURS = {"noise": "#f0a63c", "clipped": "#b2569b", "flat": "#5b9bd5", "gap": "#b4bac4"}
_N_COLUMNS = 500  # two pixels each
_MOST_DOTS = 2500  # half an hour of beats; more would merge
_TICK_SECONDS = (1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21600, 43200, 86400)
_WIDE, _NARROW = (1.3, 10.2, 0.9), (0.6, 3.1, 0.45)  # inches: the names, the lanes and the shares


def plot_quality(
    recording: Any, fs: float | None = None, axis: int | None = None, *, title: str | None = None
) -> Figure:
    """Draw the heart rate, and each lead's quality, along a whole raw recording.

    A lead's lane shows its score as a line, over the time that is unusable, coloured by reason. In
    a long recording, the height of a colour is its share of the time there.

    Parameters
    ----------
    recording : Recording, array-like or data frame
        As for :func:`ecgsk.assess_quality`. The first 32 leads are drawn.
    fs : float, optional
        The sampling rate in Hz. A `Recording` has its own.
    axis : int, optional
        The axis of time, which an array of two dimensions needs.
    title : str, optional
        A heading.

    Returns
    -------
    matplotlib.figure.Figure
        As for :func:`plot_denoising`.

    Examples
    --------
    >>> from ecgsk.datasets import load_example
    >>> from ecgsk.plotting import plot_quality
    >>> len(plot_quality(load_example()).axes)  # the heart rate, and one lead
    2
    """
    analysis = as_leads(recording, fs, axis).analyse()
    analysis.warn_of_rate()
    return draw_quality(analysis, title)


def draw_quality(analysis: Analysis, title: str | None = None, narrow: bool = False) -> Figure:
    """The figure of `plot_quality`, or a `narrow` one for a phone."""
    names = analysis.names
    n_leads, duration = min(len(names), MAX_LEADS), analysis.n_times / analysis.fs
    if n_leads < len(names):
        title = f"{title or 'Quality'} (the first {n_leads} of {len(names)} leads)"
    top, pitch = 0.75 if title else 0.4, 0.7 if n_leads <= 3 else 0.36
    left, width, right = _NARROW if narrow else _WIDE
    figure = new_figure(left + width + right, top + 2.5 + pitch * n_leads + 0.5, title)
    _draw_rate(add_box(figure, left, top, width, 2.0), analysis.beats, duration)
    for lead, name in enumerate(names[:n_leads]):
        lane = add_box(figure, left, top + 2.5 + pitch * lead, width, pitch - 0.06)
        _draw_lane(lane, analysis, lead)
        _label_lane(lane, name, analysis.usable_share[lead], narrow)
    for axes in figure.axes:
        _mark_time(axes, duration, 6 if narrow else 15, labelled=axes is figure.axes[-1])
    keys = [
        Patch(color=colour, label=key)
        for key, colour in {"usable": _USABLE, **REASON_COLOURS}.items()
    ]
    add_legend_above(figure.axes[1], [*figure.axes[1].lines, *keys], n_rows=2 if narrow else 1)
    return figure


def _draw_rate(axes: Axes, beats: pd.DataFrame, duration: float) -> None:
    axes.set_ylabel("Beats a minute")
    axes.grid(color=GRID, linewidth=0.6)
    beats = beats[beats["rr"].notna()]
    if beats.empty:
        axes.text(0.5, 0.5, "No usable beats", transform=axes.transAxes, ha="center", color=INK)
        axes.set_yticks([])
        return
    rates = 60 / beats["rr"]
    if len(beats) <= _MOST_DOTS:
        size = 6 if len(beats) < 100 else 2.5
        for label, colour, chosen in [
            ("normal beat", TRACE, beats["normal"]),
            ("other beat", _NOT_NORMAL, ~beats["normal"]),
        ]:
            axes.plot(beats["time"][chosen], rates[chosen], ".", c=colour, ms=size, label=label)
    else:
        # About twenty beats or more to a column, or its extremes would be those of single beats.
        edges = np.linspace(0, duration, min(_N_COLUMNS, len(beats) // 20) + 1)
        columns = rates.groupby(pd.cut(beats["time"], edges), observed=False)
        low, median, high = (columns.quantile(q).to_numpy() for q in (0.05, 0.5, 0.95))
        band = {"baseline": low, "fill": True, "color": RULE, "label": "90% of beats"}
        axes.stairs(high, edges, **band).sticky_edges.y.clear()
        axes.stairs(median, edges, baseline=None, color=TRACE, linewidth=0.9, label="median")
    low, high = axes.get_ylim()
    axes.set_ylim(max(0.0, low - 5), high + 5)  # or a steady rate would look wild
    add_legend_above(axes, axes.get_legend_handles_labels()[0])


def _draw_lane(axes: Axes, analysis: Analysis, lead: int) -> None:
    score, spans = analysis.score[lead], analysis.spans_of(lead)
    edges = np.linspace(0, analysis.n_times / analysis.fs, _N_COLUMNS + 1)
    below = np.zeros(_N_COLUMNS)
    for reason, colour in REASON_COLOURS.items():
        bounds = spans[spans[:, 3] == Reason[reason.upper()], 1:3] / analysis.fs
        if len(bounds):
            elapsed = np.cumsum(np.diff(bounds, prepend=bounds[:, :1]))
            shares = _column_means(bounds.ravel(), elapsed, edges)
            axes.stairs(below + shares, edges, baseline=below, fill=True, color=colour, linewidth=0)
            below = below + shares
    seconds = np.arange(len(score) + 1.0)
    means = _column_means(seconds, np.r_[0, np.cumsum(score)], edges)
    axes.step(edges, np.r_[means, means[-1]], where="post", c=_SCORE, lw=0.9, label="score, 0 to 1")
    axes.set(ylim=(-0.03, 1.06), yticks=[], facecolor=_USABLE)


def _column_means(times: Floats, integral: Floats, edges: Floats) -> Floats:
    """The mean, between each pair of edges, of the step function with this integral."""
    return np.diff(np.interp(edges, times, integral)) / np.diff(edges)


def _label_lane(axes: Axes, name: Any, share: float, narrow: bool) -> None:
    write = partial(axes.text, transform=axes.transAxes, va="center", c=INK, parse_math=False)
    text = name if isinstance(name, str) else f"lead {name}"
    most, word = (7, "") if narrow else (14, " usable")
    write(-0.008, 0.5, text if len(text) <= most else f"{text[: most - 1]}…", ha="right", size=9)
    write(1.008, 0.5, percent(share) + word, size=8)


def _mark_time(axes: Axes, duration: float, most_ticks: int, labelled: bool) -> None:
    days = 86400 * np.ceil(duration / 86400 / most_ticks)
    step = next((s for s in _TICK_SECONDS if duration <= most_ticks * s), days)
    unit, part = ("s", 0) if step < 30 else ("min:s", 1) if duration < 3600 else ("h:min", 60)

    def spell(seconds: float, _position: int) -> str:
        return (
            f"{seconds // (60 * part):.0f}:{seconds / part % 60:02.0f}" if part else f"{seconds:g}"
        )

    axes.set_xlim(0, duration)
    axes.xaxis.set_major_locator(MultipleLocator(step))
    axes.xaxis.set_major_formatter(FuncFormatter(spell))
    axes.tick_params(labelbottom=labelled)
    if labelled:
        axes.set_xlabel(f"Time ({unit})")
