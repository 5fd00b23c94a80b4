"""What each method gains, against what it harms."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator
from sklearn.isotonic import isotonic_regression

from ecgsk._checks.types import Floats
from ecgsk._heart.waves import WAVE_MEASURES
from ecgsk.plotting._figure import INK, add_box, add_legend_above, new_figure
from ecgsk.plotting._paper import format_tick

_WAVES = ("QRS height", "ST level", "T height")
_LEFT, _PANEL, _PITCH, _NAMES, _LINE = 0.7, 2.5, 2.7, 2.3, 0.19  # inches


def plot_comparison(table: pd.DataFrame, *, unit: str = "", title: str | None = None) -> Figure:
    """Draw each method's gain in SNR against its errors in the QRS, ST and T waves.

    Up and to the left is better. A dot is the error with no noise added, which is all the method's
    own doing. A ring is the mean error in noise, to which the noise that it left adds.

    Parameters
    ----------
    table : pandas.DataFrame
        What :func:`ecgsk.compare` returns, some of its rows, or several such tables joined. A
        method that failed in any row is left out.
    unit : str, optional
        The signal's unit, for the labels.
    title : str, optional
        A heading.

    Returns
    -------
    matplotlib.figure.Figure
        As for :func:`plot_denoising`.

    Examples
    --------
    >>> import ecgsk
    >>> table = ecgsk.compare({"ours": ecgsk.ECGDenoiser}, noises=["white"], snrs=[6])
    >>> len(plot_comparison(table, unit="mV").axes)
    3
    """
    ranking = rank_methods(table).dropna(subset="gain")
    if ranking.empty:
        raise ValueError("table has no method with a result in every noise, so no gain to draw.")
    top, height = 0.8 if title else 0.45, max(3.6, 1.3 * _LINE * len(ranking))
    figure = new_figure(_LEFT + 3 * _PITCH + _NAMES, top + height + 0.55, title)
    palette = colormaps["tab10"](np.arange(len(ranking)) % 10).tolist()
    gains = ranking["gain"].to_numpy()
    margin = max(0.5, 0.06 * np.ptp(np.r_[0, gains]))
    for i, (measure, wave) in enumerate(zip(WAVE_MEASURES, _WAVES, strict=True)):
        axes = add_box(figure, _LEFT + _PITCH * i, top, _PANEL, height)
        axes.set_ylim(min(0, gains.min()) - margin, max(0, gains.max()) + margin)
        _draw_panel(axes, ranking[[measure, f"{measure}_in_noise"]].to_numpy(), gains, palette)
        label = f"Error in {wave}" + (f" ({unit if i else '%'})" if unit or not i else "")
        axes.set_xlabel(label)
        axes.tick_params(labelleft=i == 0)
    figure.axes[0].set_ylabel("Mean gain in SNR (dB)")
    _add_key(figure.axes[0])
    _name_rows(figure.axes[-1], list(ranking.index), gains, palette, _LINE / height)
    return figure


def rank_methods(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each method, by falling mean gain. A mean over a failed run is NaN."""
    needed = ["method", "noise", "input_snr", "output_snr", "beat_f1", *WAVE_MEASURES, "seconds"]
    if not isinstance(table, pd.DataFrame) or not set(needed) <= set(table):
        raise ValueError(f"table must have the columns that compare returns: {', '.join(needed)}.")
    table = table.assign(gain=table["output_snr"] - table["input_snr"])
    is_noisy, waves = table["noise"] != "none", list(WAVE_MEASURES)
    noisy = table[is_noisy].groupby("method")
    parts = [
        table.groupby("method", sort=False)["seconds"].median(),
        noisy[["gain", "beat_f1"]].agg(lambda runs: runs.mean(skipna=False)),
        table[~is_noisy].groupby("method")[waves].mean(),
        noisy[waves].mean().add_suffix("_in_noise"),
    ]
    return pd.concat(parts, axis=1).sort_values("gain", ascending=False, kind="stable")


def _draw_panel(axes: Axes, errors: Floats, gains: Floats, palette: list[Any]) -> None:
    alone, in_noise = errors.T
    axes.hlines(gains, 0, 1, palette, alpha=0.2, lw=0.6, transform=axes.get_yaxis_transform())
    axes.hlines(gains, alone, in_noise, palette, lw=1.2)
    axes.scatter(in_noise, gains, 30, "white", edgecolors=palette, zorder=3)
    axes.scatter(alone, gains, 30, palette, zorder=4)
    largest = np.fmax.reduce(errors, axis=None, initial=0) or 1
    axes.set_xlim(-0.04 * largest, 1.06 * largest)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(FuncFormatter(format_tick))


def _add_key(axes: Axes) -> None:
    faces = {"with no noise added": INK, "in noise": "white"}
    keys = [Line2D([], [], ls="", marker="o", c=INK, mfc=c, label=key) for key, c in faces.items()]
    add_legend_above(axes, keys, size=9)


def _name_rows(
    axes: Axes, names: list[str], gains: Floats, palette: list[Any], line: float
) -> None:
    """Each name stands as near its gain as the others allow. `line` is a share of the height."""
    heights = np.interp(gains, axes.get_ylim(), [0, 1])
    steps = line * np.arange(len(names))
    places = isotonic_regression(heights + steps, y_min=steps[-1], y_max=1, increasing=False)
    for name, height, place, colour in zip(names, heights, places - steps, palette, strict=True):
        axes.annotate(
            name if len(name := str(name)) <= 28 else f"…{name[-27:]}",
            (1, height),
            (1.14, place),
            xycoords="axes fraction",
            arrowprops={"arrowstyle": "-", "color": colour, "relpos": (0, 0.5), "shrinkB": 0},
            va="center",
            size=9,
            color=INK,
            parse_math=False,
        )
