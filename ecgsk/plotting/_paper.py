"""ECG paper."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from ecgsk.plotting._figure import INK

_PAPER, _THIN_RULE, _THICK_RULE = "#fffafa", "#fbe4e4", "#f0b4b4"


def round_up(value: float) -> float:
    """Return the least of 1, 2 or 5 times a power of ten that reaches `value`."""
    power = 10.0 ** math.floor(math.log10(value))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= value * (1 - 1e-9))


def rule_paper(axes: Axes, seconds: float, step: float, n_squares: float) -> None:
    """Make ECG paper whose large squares measure `seconds` by `step`."""
    (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    rules = [(1, _THICK_RULE, 0.6)]
    if axes.bbox.height / axes.figure.dpi / n_squares > 0.15:  # else the thin rules would merge
        rules.insert(0, (5, _THIN_RULE, 0.4))
    for parts, colour, width in rules:
        for draw, size, low, high, ends in (
            (axes.vlines, seconds / parts, left, right, (bottom, top)),
            (axes.hlines, step / parts, bottom, top, (left, right)),
        ):
            places = size * np.arange(math.ceil(low / size), math.floor(high / size) + 1)
            draw(places, *ends, colors=colour, linewidths=width, zorder=0)
    axes.set_facecolor(_PAPER)
    axes.spines[:].set(color=_THICK_RULE, linewidth=0.6)
    axes.xaxis.set_major_locator(MultipleLocator(round_up((right - left) / 12)))
    axes.yaxis.set_major_locator(MultipleLocator(step * math.ceil(n_squares / 4)))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(format_tick))


def format_tick(value: float, _position: int) -> str:
    return f"{value + 0.0:.8g}".replace("-", "−")


def annotate(axes: Axes, text: str, *, right: bool = False) -> None:
    """Name a strip at its top left, or give its scale at the bottom right."""
    axes.annotate(
        text,
        xy=(1, 0) if right else (0, 1),
        xycoords="axes fraction",
        xytext=(-4, 3) if right else (4, -4),
        textcoords="offset points",
        ha="right" if right else "left",
        va="bottom" if right else "top",
        size=7 if right else 9,
        color=INK,
        bbox={"facecolor": _PAPER, "edgecolor": "none", "alpha": 0.85, "pad": 1.5},
        parse_math=False,
    )
