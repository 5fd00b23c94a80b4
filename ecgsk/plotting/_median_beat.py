"""The median beat on ECG paper, with its boundaries."""

from __future__ import annotations

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecgsk._analysis.median_beat import MedianBeat
from ecgsk._checks.types import Floats
from ecgsk._recording.units import millivolts_in
from ecgsk.plotting._figure import (
    INK,
    MAX_LEADS,
    add_box,
    new_figure,
)
from ecgsk.plotting._paper import annotate, round_up, rule_paper

_BOUNDARIES = {
    "p_onset": "P onset",
    "qrs_onset": "QRS onset",
    "qrs_end": "QRS end",
    "t_end": "T end",
}
_INTERVALS = {"rr": "RR", "pr": "PR", "qrs": "QRS", "qt": "QT", "qtc": "QTc"}
_SQUARE = 0.1  # seconds
_WIDTH, _HEIGHT = 7.8, 4.2  # of the paper, in inches
_MOST_RATIO = 100  # leads whose heights differ more than this are in different units
_LEVEL_SECONDS = 0.04  # before the QRS onset: the isoelectric level


def plot_median_beat(beat: MedianBeat, *, title: str | None = None) -> Figure:
    """Draw the leads of a median beat overlaid, with its boundaries and intervals.

    The leads are shifted to meet at the QRS onset. If their units differ and cannot be converted,
    each is scaled to its own height.

    Parameters
    ----------
    beat : MedianBeat
        What `ecgsk.median_beat` returned. The first 32 leads are drawn.
    title : str, optional
        A heading.

    Returns
    -------
    matplotlib.figure.Figure
        Made without pyplot, like that of `plot_denoising`.

    Examples
    --------
    >>> import ecgsk
    >>> beat = ecgsk.median_beat(ecgsk.datasets.load_example())
    >>> figure = ecgsk.plotting.plot_median_beat(beat)
    """
    if not isinstance(beat, MedianBeat):
        raise TypeError(f"beat must be what median_beat returns; got {type(beat).__name__}.")
    head = 0.4 if title else 0.0
    figure = new_figure(_WIDTH + 2.4, head + _HEIGHT + 1.3, title)
    axes = add_box(figure, 0.8, head + 0.7, _WIDTH, _HEIGHT)
    names, traces, unit = _overlay(beat)

    # The limits are those of a flat trace where nothing is known.
    low, high = np.nanmin(traces, initial=0.0), np.nanmax(traces, initial=0.0)
    n_squares = np.ptp(beat.times) / _SQUARE * _HEIGHT / _WIDTH
    step = round_up(1.05 * (high - low) / n_squares) if high - low > 1e-200 else 1.0
    axes.set_xlim(beat.times[0], beat.times[-1])
    axes.set_ylim((low + high - step * n_squares) / 2, (low + high + step * n_squares) / 2)
    rule_paper(axes, _SQUARE, step, n_squares)
    annotate(axes, f"{_SQUARE:g} s × {step:g} {unit}".strip(), right=True)
    axes.set_xlabel("Time from the beat's mark (s)")
    axes.set_ylabel(unit)

    colours = colormaps["turbo"](np.linspace(0.0, 1.0, len(traces)))
    lines = [
        axes.plot(beat.times, trace, color=colour, linewidth=1.0)[0]
        for trace, colour in zip(traces, colours, strict=True)
    ]
    if lines:
        columns = math.ceil(len(lines) / 16)
        blank = [""] * len(names)  # matplotlib 3.9 would drop a name that starts with _
        legend = axes.legend(
            lines, blank, loc=(1.01, 0.0), ncols=columns, fontsize=8, frameon=False, handlelength=1
        )
        for text, name in zip(legend.get_texts(), names, strict=True):
            text.set(text=name, color=INK, parse_math=False)
    _mark_boundaries(axes, beat)
    axes.set_title(_summary(beat), loc="left", pad=22, size=10, color=INK)
    return figure


def _overlay(beat: MedianBeat) -> tuple[list[str], Floats, str]:
    """The names and traces of the leads that have a beat, on one scale, and its unit."""
    signals = np.atleast_2d(beat.signals).astype(np.float64)
    signals = signals if signals.shape[1] == len(beat.times) else signals.T
    shown = np.flatnonzero(~np.isnan(signals).all(axis=1))[:MAX_LEADS]
    names = [name if isinstance(name := beat._names[i], str) else f"ch{i + 1}" for i in shown]
    traces, units = signals[shown], [beat._units[i] for i in shown]

    level = (beat.times <= beat.qrs_onset) & (beat.times >= beat.qrs_onset - _LEVEL_SECONDS)
    if level.any():
        traces -= np.median(np.nan_to_num(traces[:, level]), axis=1, keepdims=True)
    factors = [millivolts_in(unit) for unit in units]
    if len(set(units)) > 1 and None not in factors:
        return names, traces * np.array(factors)[:, None], "mV"
    heights = np.nanmax(traces, axis=1) - np.nanmin(traces, axis=1)
    is_live = heights > 1e-9 * heights.max(initial=0.0)
    if len(set(units)) > 1 or any(_MOST_RATIO * heights[is_live] < heights.max(initial=0.0)):
        return names, traces / np.where(is_live, heights, np.inf)[:, None], "of each lead's height"
    return names, traces, units[0] if units else ""


def _mark_boundaries(axes: Axes, beat: MedianBeat) -> None:
    for attribute, label in _BOUNDARIES.items():
        if not math.isnan(time := getattr(beat, attribute)):
            axes.axvline(time, color=INK, linewidth=0.8, linestyle="--")
            side = {"p_onset": "right", "qrs_onset": "center"}.get(attribute, "left")
            place = axes.get_xaxis_transform()
            axes.text(time, 1.01, label, transform=place, ha=side, size=8, color=INK)


def _summary(beat: MedianBeat) -> str:
    if not beat.n_beats:
        return "Under three usable beats"
    values = {label: getattr(beat, attribute) for attribute, label in _INTERVALS.items()}
    parts = (
        f"{label} unknown" if math.isnan(value) else f"{label} {1000 * value:.0f} ms"
        for label, value in values.items()
    )
    return "    ".join([f"{beat.n_beats} beats", *parts])
