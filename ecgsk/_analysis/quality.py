"""Where each lead of a recording can be trusted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ecgsk._analysis.inputs import as_leads
from ecgsk._checks.types import Booleans, Floats

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Quality:
    """What `assess_quality` found, for each lead by itself.

    Attributes
    ----------
    score : ndarray
        From 0 to 1 for each second begun, with time on the same axis as in the input. A second
        under 0.5 is not usable.
    usable : ndarray of bool
        In the shape of the input.
    spans : pandas.DataFrame
        A row for each unusable stretch: ``lead`` (its name, or else its position), ``start`` and
        ``stop`` in seconds, and ``reason``, which is one of these:

        - ``"gap"``: NaN.
        - ``"flat"``: constant for a second or more, as when a lead is off.
        - ``"clipped"``: held at a rail for longer than an R wave's tip.
        - ``"noise"``: beats cannot be told from what lies between them.

    Examples
    --------
    >>> import ecgsk
    >>> quality = ecgsk.assess_quality(ecgsk.datasets.load_example())
    >>> quality.score.shape, quality.usable.shape
    ((1, 300), (1, 108000))
    """

    score: Floats
    usable: Booleans
    spans: pd.DataFrame


def assess_quality(x: Any, fs: float | None = None, axis: int | None = None) -> Quality:
    """Say where each lead of one recording can be trusted, and why not elsewhere.

    Illness is not noise: fibrillating atria, ectopic and paced beats, fast and slow rates, and a
    quiet pause of up to ten seconds are usable. Ventricular fibrillation cannot be told from
    motion, so ``"noise"`` is no all-clear. Hum and wander, which cleaning removes, do not count.

    Parameters
    ----------
    x : Recording, array-like, Series or DataFrame
        One raw lead or several, in any unit and polarity. NaN is a gap.
    fs : float, optional
        The sampling rate in Hz. A `Recording` has its own.
    axis : int, optional
        The axis of time, which a 2-D array needs. In a DataFrame, time runs down the rows.

    Returns
    -------
    Quality

    See Also
    --------
    ArtifactMasker : The same as a transformer.

    Examples
    --------
    >>> import ecgsk
    >>> x = ecgsk.datasets.load_example().signals[0, :7200].copy()
    >>> x[3600:5400] = 0
    >>> ecgsk.assess_quality(x, 360).spans.query("reason == 'flat'")[["start", "stop"]].values
    array([[10., 15.]])
    """
    leads = as_leads(x, fs, axis)
    analysis = leads.analyse(with_shapes=False)
    return Quality(
        leads.like_input(analysis.score), leads.like_input(analysis.usable()), analysis.spans
    )
