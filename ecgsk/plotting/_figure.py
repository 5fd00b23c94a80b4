"""Figures of a fixed size, made without pyplot.

Boxes are placed in inches: fixed sizes keep ECG paper square, and draw several times faster than a
layout engine.
"""

import io
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

INK, TRACE, RULE, GRID = "#3c434d", "#10151c", "#c9ced6", "#e8ebef"
MAX_LEADS = 32


class _Figure(Figure):
    """A figure that a notebook can show, although pyplot does not know of it."""

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def new_figure(width: float, height: float, title: str | None) -> Figure:
    figure = _Figure(figsize=(width, height), facecolor="white")
    figure.set_layout_engine("none")
    if title:
        figure.suptitle(title, y=1 - 0.12 / height, size=13, color=INK, parse_math=False)
    return figure


def add_box(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    across, down = figure.get_size_inches()
    axes = figure.add_axes(
        (left / across, 1 - (top + height) / down, width / across, height / down)
    )
    axes.tick_params(length=0, labelsize=8, labelcolor=INK)
    axes.spines[:].set(color=RULE, linewidth=0.6)
    for axis in (axes.xaxis, axes.yaxis):
        axis.label.set(size=9, color=INK, parse_math=False)  # a unit may hold a $
    return axes


def add_legend_above(axes: Axes, handles: list[Any], n_rows: int = 1, size: int = 8) -> None:
    style = {"fontsize": size, "frameon": False, "labelcolor": INK, "borderaxespad": 0.1}
    n_columns = len(handles) // n_rows
    axes.legend(handles=handles, loc="lower left", bbox_to_anchor=(0, 1), ncols=n_columns, **style)
