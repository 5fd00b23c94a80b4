"""A stretch of one lead before and after cleaning, with what cannot be trusted marked."""

import numpy as np
from matplotlib.figure import Figure

from ecgsk._analysis.quality import assess_quality
from ecgsk._recording import Recording
from ecgsk.denoisers._ecg import denoise
from ecgsk.plotting._figure import INK, TRACE, add_box, new_figure
from ecgsk.plotting._paper import annotate, round_up, rule_paper
from ecgsk.plotting._quality import REASON_COLOURS

_LEFT, _WIDTH, _HEIGHT, _TOP = 0.55, 10.3, 1.75, 0.5  # inches
_SQUARE = 0.2  # seconds


def draw_stretch(recording: Recording, start: float, stop: float, title: str) -> Figure:
    """The first lead is cleaned and assessed whole, and drawn from `start` to `stop` seconds."""
    fs, unit = recording.fs, recording.units[0]
    shown = np.arange(round(start * fs), round(stop * fs))
    traces = {
        "As recorded": recording.signals[0, shown],
        "ecgsk.denoise(recording)": denoise(recording).signals[0, shown],
    }
    spans = assess_quality(recording.signals[0], fs).spans
    spans = spans[(spans["stop"] > start) & (spans["start"] < stop)]

    figure = new_figure(_LEFT + _WIDTH + 0.15, _TOP + 2 * _HEIGHT + 0.55, title)
    n_squares = _HEIGHT / _WIDTH * (stop - start) / _SQUARE
    step = round_up(max(np.ptp(trace) for trace in traces.values()) / n_squares)
    for row, (label, trace) in enumerate(traces.items()):
        axes = add_box(figure, _LEFT, _TOP + row * (_HEIGHT + 0.06), _WIDTH, _HEIGHT)
        middle, half = (trace.max() + trace.min()) / 2, step * n_squares / 2
        axes.set(xlim=(start, stop), ylim=(middle - half, middle + half))
        rule_paper(axes, _SQUARE, step, n_squares)
        axes.plot(shown / fs, trace, color=TRACE, linewidth=0.75)
        for _, first, last, reason in spans.itertuples(index=False):
            axes.axvspan(first, last, color=REASON_COLOURS[reason], alpha=0.35, linewidth=0)
            if row:
                place = (max(first, start) + min(last, stop)) / 2, middle + 0.93 * half
                axes.text(*place, f"Not usable:\n{reason}", ha="center", va="top", size=9, c=INK)
        annotate(axes, label)
        axes.set_ylabel(unit)
        axes.tick_params(labelbottom=bool(row))
    axes.set_xlabel("Time (s)")
    return figure
