"""Signals together with their rate, names and units."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ecgsk._checks.axis import check_axis
from ecgsk._checks.parameters import RateError, check_rate
from ecgsk._checks.signals import as_real_array
from ecgsk._checks.types import Floats


@dataclass(frozen=True, eq=False, init=False)
class Recording:
    """The leads of one recording, sampled together.

    Parameters
    ----------
    signals : array-like of shape (n_leads, n_times)
        The samples, kept as float64. NaN or a mask is a gap. A 1-D array is one lead.
    fs : float
        The sampling rate in Hz.
    leads : sequence of str
        The name of each lead.
    units : sequence of str
        The unit of each lead, or ``""`` where it is unknown.
    """

    signals: Floats
    fs: float
    leads: tuple[str, ...]
    units: tuple[str, ...]

    def __init__(
        self, signals: ArrayLike, fs: float, leads: Iterable[str], units: Iterable[str]
    ) -> None:
        signals = np.atleast_2d(as_real_array(signals).astype(np.float64, copy=False))
        leads, units = _as_texts("leads", leads), _as_texts("units", units)
        if signals.ndim != 2 or not len(signals) == len(leads) == len(units):
            raise ValueError(
                "signals must have shape (n_leads, n_times), with a name and a unit for each "
                f"lead; got shape {signals.shape}, {len(leads)} names and {len(units)} units. "
                "If time runs down the rows, pass signals.T."
            )
        object.__setattr__(self, "signals", signals)
        object.__setattr__(self, "fs", check_rate(fs))
        object.__setattr__(self, "leads", leads)
        object.__setattr__(self, "units", units)


def check_rate_and_axis(recording: Recording, fs: float | None, axis: int | None) -> None:
    """A recording brings its own. Any that are given beside it must be the same."""
    # A rate that was typed from a printout differs in its eighth digit.
    if fs is not None and not math.isclose(check_rate(fs), recording.fs, rel_tol=1e-6):
        raise RateError(f"fs is {fs!r}, but the Recording's is {recording.fs:.7g}. Use its fs.")
    if check_axis(recording.signals.shape, -1 if axis is None else axis) != 1:
        raise ValueError("Time is the last axis of a Recording. Leave axis out.")


def _as_texts(parameter: str, values: Iterable[str]) -> tuple[str, ...]:
    texts = (values,) if isinstance(values, str) else tuple(values)
    if not all(isinstance(text, str) for text in texts):
        raise TypeError(f"{parameter} must hold one str for each lead; got {texts!r}.")
    return tuple(map(str, texts))
