"""Pictures of what a denoiser did."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator
from numpy.typing import ArrayLike
from scipy.signal import welch

from ecgsk._checks.parameters import check_rate
from ecgsk._checks.signals import refuse_infinity, with_time_last
from ecgsk._checks.types import Floats
from ecgsk.plotting._figure import (
    GRID,
    INK,
    MAX_LEADS,
    TRACE,
    add_box,
    new_figure,
)
from ecgsk.plotting._paper import annotate, format_tick, round_up, rule_paper

_COLOURS = {"Before": "#5d6673", "After": TRACE, "Removed": "#1f6fb8"}
_SPECTRUM_STYLES: dict[str, dict[str, Any]] = {
    "Before": {"color": "#b4bac4", "linewidth": 2.0},
    "After": {"color": _COLOURS["After"], "linewidth": 0.8, "zorder": 3},
    "Removed": {"color": _COLOURS["Removed"], "linewidth": 0.7},
}
_MAX_STACKED_LEADS = 3
_SPECTRUM_SECONDS = 4.0
_SPECTRUM_RANGE_DB = 90.0


def plot_denoising(
    raw: ArrayLike,
    clean: ArrayLike,
    fs: float,
    *,
    leads: Sequence[str] | None = None,
    units: Sequence[str] | None = None,
    start: float = 0.0,
    duration: float = 10.0,
    title: str | None = None,
) -> Figure:
    """Draw each lead before and after denoising, what was removed, and their spectra.

    The strips of a lead share a scale, unless the noise would dwarf the result. Heartbeats in the
    strip of what was removed mean that the denoiser took signal along with the noise.

    Parameters
    ----------
    raw, clean : array-like of shape (n_times,) or (n_leads, n_times)
        The signals before and after. NaN is a gap. In a data frame, time runs down the rows. The
        first 32 leads are drawn.
    fs : float
        The sampling rate in Hz.
    leads : sequence of str, optional
        The name of each lead. By default, a data frame's columns.
    units : str or sequence of str, optional
        The unit of all leads, or of each.
    start, duration : float
        The stretch to draw, in seconds. It is cut short at the end of the signals. The spectra
        are those of this stretch.
    title : str, optional
        A heading.

    Returns
    -------
    matplotlib.figure.Figure
        Save it with its ``savefig``, or make it the value of a notebook's cell. It is made without
        pyplot, so it needs no display and no closing, and any thread may make one.

    Examples
    --------
    >>> import ecgsk
    >>> from ecgsk.plotting import plot_denoising
    >>> raw = ecgsk.datasets.load_example().signals[0, :3600]
    >>> len(plot_denoising(raw, ecgsk.denoise(raw, 360), 360, units="mV").axes)
    4
    """
    fs = check_rate(fs)
    before, after = _as_leads(raw, clean)
    window = _window(before.shape[1], fs, start, duration)
    n_leads = min(len(before), MAX_LEADS)
    leads = getattr(raw, "columns", None) if leads is None else leads
    names = _one_each("leads", leads, len(before))
    units = _one_each("units", units, len(before))
    if n_leads < len(before):
        title = f"{title or 'Denoising'} (the first {n_leads} of {len(before)} leads)"

    stacked = n_leads <= _MAX_STACKED_LEADS
    figure, rows = _lay_out(n_leads, stacked, title)
    times = np.arange(window.start, window.stop + 1) / fs
    for lead, (*strips, spectrum) in enumerate(rows):
        x, y = (np.array(signals[lead, window], dtype=np.float64) for signals in (before, after))
        refuse_infinity("raw or clean", np.array([x, y]))
        traces = dict(zip(_COLOURS, (x, y, x - y), strict=True))
        _draw_strips(strips, traces, times, units[lead])
        _draw_spectra(spectrum, traces, fs)
        if stacked:
            _label_stack(strips, spectrum, names[lead], units[lead])
        else:
            name = names[lead] or f"ch{lead + 1}"
            _label_row(strips, spectrum, name, first=lead == 0, last=lead == n_leads - 1)
    return figure


def _as_leads(raw: ArrayLike, clean: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    before, after = (np.atleast_2d(with_time_last(x)) for x in (raw, clean))
    if before.shape != after.shape or before.ndim != 2 or not before.size:
        raise ValueError(
            "raw and clean must have samples and the same shape, (n_times,) or (n_leads, n_times); "
            f"got {np.shape(raw)} and {np.shape(clean)}."
        )
    if len(before) > max(before.shape[1], MAX_LEADS):
        raise ValueError(
            f"Shape {before.shape} has more leads than samples. If time runs down the rows, pass "
            "raw.T and clean.T."
        )
    return before, after


def _window(n_times: int, fs: float, start: float, duration: float) -> slice:
    if not 0 <= start < n_times / fs:
        raise ValueError(f"start must lie in the signal, 0 to {n_times / fs:g} s; got {start!r}.")
    if not duration > 0:
        raise ValueError(f"duration must be a positive number of seconds; got {duration!r}.")
    first = min(round(start * fs), n_times - 1)
    return slice(first, first + max(1, round(min(duration * fs, n_times - first))))


def _one_each(parameter: str, texts: Sequence[str] | None, n_leads: int) -> list[str]:
    if texts is None or isinstance(texts, str):
        return [texts or ""] * n_leads
    if len(texts) != n_leads:
        raise ValueError(f"{parameter} must have {n_leads} entries, one a lead; got {len(texts)}.")
    return [str(text) for text in texts]


def _lay_out(n_leads: int, stacked: bool, title: str | None) -> tuple[Figure, list[list[Axes]]]:
    """Return a figure and, for each lead, the axes of three strips and a spectrum."""
    if stacked:
        width, pitch, foot = 12.4, 4.3, 0.0
        boxes = [(0.75, 0.35 + 1.14 * i, 8.5, 1.08) for i in range(3)] + [(9.95, 0.35, 2.25, 3.36)]
    else:
        width, pitch, foot = 18.0, 0.95, 0.8
        boxes = [(0.85 + 5.0 * i, 0.35, 4.5, 0.85) for i in range(3)] + [(15.85, 0.35, 1.9, 0.85)]
    head = 0.4 if title else 0.0
    figure = new_figure(width, head + pitch * n_leads + foot, title)
    tops = head + pitch * np.arange(n_leads)
    rows = [[add_box(figure, x, top + y, w, h) for x, y, w, h in boxes] for top in tops]
    return figure, rows


def _extent(trace: Floats) -> tuple[float, float]:
    """Return the middle and the height of a trace."""
    known = trace[~np.isnan(trace)]
    return ((known.max() + known.min()) / 2, np.ptp(known)) if known.size else (0.0, 0.0)


def _draw_strips(strips: list[Axes], traces: dict[str, Floats], times: Floats, unit: str) -> None:
    """Draw the traces of one lead. `times` holds one more entry, the end of the last sample."""
    aspect = strips[0].bbox.height / strips[0].bbox.width
    span = times[-1] - times[0]
    # As on clinical paper, a large square lasts 0.2 s, unless there would be too many or too few.
    seconds = 0.2 if 3 <= span <= 12 else round_up(span / 60)
    n_squares = aspect * span / seconds
    extents = [_extent(trace) for trace in traces.values()]
    tallest = max(height for _, height in extents)
    for axes, (label, trace), (middle, height) in zip(strips, traces.items(), extents, strict=True):
        room = 1.1 * (height if label == "After" and 0 < 4 * height < tallest else tallest)
        # The floor keeps a flat trace's limits apart in floating point.
        room = max(room, 1e-9 * abs(middle)) if room > 1e-200 else max(abs(middle), 1.0)
        step = round_up(room / n_squares)
        axes.set_xlim(times[0], times[-1])
        axes.set_ylim(middle - step * n_squares / 2, middle + step * n_squares / 2)
        rule_paper(axes, seconds, step, n_squares)
        style = "." if len(trace) == 1 else "-"
        axes.plot(times[:-1], trace, style, color=_COLOURS[label], linewidth=0.75, label=label)
        if label == "After":
            annotate(axes, f"{seconds:g} s × {step:g} {unit}".strip(), right=True)


def _draw_spectra(axes: Axes, traces: dict[str, Floats], fs: float) -> None:
    levels = []
    for label, trace in traces.items():
        known = np.flatnonzero(~np.isnan(trace))
        if len(known) < 8 or not np.ptp(trace[known]):
            continue
        bridged = np.interp(np.arange(len(trace)), known, trace[known])
        length = min(len(trace), max(8, round(_SPECTRUM_SECONDS * fs)))
        frequencies, power = welch(bridged, fs, nperseg=length)
        level = 10 * np.log10(np.maximum(power[1:-1], np.finfo(float).tiny))
        axes.plot(frequencies[1:-1], level, label=label, **_SPECTRUM_STYLES[label])
        levels.append(level)
    if not levels:
        axes.set(xticks=[], yticks=[])
        return
    top = np.max(levels) + 5
    axes.set_xscale("log")
    axes.set(xlim=(frequencies[1], fs / 2))
    axes.set(ylim=(max(np.min(levels) - 5, top - _SPECTRUM_RANGE_DB), top))
    # The default labels of a log axis are set by a parser that threads cannot share.
    axes.xaxis.set_major_formatter(FuncFormatter(format_tick))
    axes.xaxis.set_minor_locator(NullLocator())
    axes.grid(color=GRID, linewidth=0.6)


def _label_stack(strips: list[Axes], spectrum: Axes, name: str, unit: str) -> None:
    """Label a lead whose strips lie one above the other."""
    for axes, label in zip(strips, _COLOURS, strict=True):
        annotate(axes, label)
        axes.tick_params(labelbottom=axes is strips[-1])
        axes.set_ylabel(unit)
    strips[0].set_title(name, loc="left", size=11, weight="bold", color=INK, parse_math=False)
    strips[-1].set_xlabel("Time (s)")
    spectrum.set_xlabel("Frequency (Hz)")
    spectrum.set_ylabel("Power density (dB)")
    if spectrum.lines:
        spectrum.legend(loc="lower left", fontsize=8, frameon=False, labelcolor=INK)


def _label_row(strips: list[Axes], spectrum: Axes, name: str, *, first: bool, last: bool) -> None:
    """Label a lead whose strips lie side by side."""
    strips[0].set_ylabel(name, size=10, weight="bold")
    strips[0].yaxis.set_label_coords(-0.12, 0.5)
    headings = {**_COLOURS, "Power density (dB)": INK}
    for axes, (heading, colour) in zip([*strips, spectrum], headings.items(), strict=True):
        axes.tick_params(labelbottom=last)
        if first:
            axes.set_title(heading, size=11, color=colour)
        if last:
            axes.set_xlabel("Frequency (Hz)" if axes is spectrum else "Time (s)")
