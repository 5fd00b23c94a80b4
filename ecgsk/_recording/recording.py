"""Signals together with their rate, names and units."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import ArrayLike

from ecgsk._checks.axis import check_axis
from ecgsk._checks.parameters import RateError, check_rate, check_working_rate
from ecgsk._checks.signals import as_real_array
from ecgsk._checks.types import Floats
from ecgsk._recording.annotations import (
    Annotation,
    check_annotations,
    metadata_of_part,
    sample_span,
)

if TYPE_CHECKING:
    import pandas as pd

_LARGEST_RATIO = 10_000  # between two rates: more is a slip, and would exhaust memory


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
    start_time : datetime, optional
        When the first sample was taken.
    annotations : sequence of Annotation, optional
        Notes such as sleep stages. :func:`write` stores these and `start_time` in EDF and WFDB.

    Examples
    --------
    >>> import numpy as np, ecgsk
    >>> recording = ecgsk.Recording(np.zeros((2, 5000)), 500, ["I", "II"], ["mV", "mV"])
    >>> recording.crop(2, 6).resample(250).to_dataframe().shape
    (1000, 2)
    """

    signals: Floats
    fs: float
    leads: tuple[str, ...]
    units: tuple[str, ...]
    start_time: datetime | None = None
    annotations: tuple[Annotation, ...] = ()

    def __init__(
        self,
        signals: ArrayLike,
        fs: float,
        leads: Iterable[str],
        units: Iterable[str],
        *,
        start_time: datetime | None = None,
        annotations: Iterable[Annotation] = (),
    ) -> None:
        signals = np.atleast_2d(as_real_array(signals).astype(np.float64, copy=False))
        leads, units = _as_texts("leads", leads), _as_texts("units", units)
        if signals.ndim != 2 or not len(signals) == len(leads) == len(units):
            raise ValueError(
                "signals must have shape (n_leads, n_times), with a name and a unit for each "
                f"lead; got shape {signals.shape}, {len(leads)} names and {len(units)} units. "
                "If time runs down the rows, pass signals.T."
            )
        if start_time is not None and not isinstance(start_time, datetime):
            raise TypeError(f"start_time must be a datetime or None; got {start_time!r}.")
        object.__setattr__(self, "signals", signals)
        object.__setattr__(self, "fs", check_rate(fs))
        object.__setattr__(self, "leads", leads)
        object.__setattr__(self, "units", units)
        object.__setattr__(self, "start_time", start_time)
        object.__setattr__(self, "annotations", check_annotations(annotations))

    def crop(self, start: float | None = None, stop: float | None = None) -> Self:
        """Return a copy of the part from `start` to before `stop`.

        Its start time and onsets count from its own start. Annotations are cut to fit, or dropped.

        Parameters
        ----------
        start, stop : float, optional
            In seconds. The defaults are the ends, and a later `stop` is the end too.

        Returns
        -------
        Recording
        """
        span = sample_span(start, stop, self.fs, self.signals.shape[1])
        time, notes = metadata_of_part(self.start_time, self.annotations, span, self.fs)
        return replace(
            self, signals=self.signals[:, span].copy(), start_time=time, annotations=notes
        )

    def resample(self, fs: float) -> Self:
        """Return a copy at another rate, with no aliasing and no shift in time.

        Waves up to 85% of half the lower rate are kept. Gaps and flat stretches stay what they are.

        Parameters
        ----------
        fs : float
            The new rate in Hz.

        Returns
        -------
        Recording
        """
        from ecgsk._recording.resampling import resample  # SciPy is slow to load

        if (fs := check_working_rate(fs)) == self.fs or not self.signals.size:
            return replace(self, signals=self.signals.copy(), fs=fs)
        if not 1 / _LARGEST_RATIO <= fs / self.fs <= _LARGEST_RATIO:
            raise RateError(f"fs must be within {_LARGEST_RATIO} times {self.fs:g} Hz; got {fs!r}.")
        return replace(self, signals=resample(self.signals, self.fs, fs), fs=fs)

    def to_dataframe(self) -> pd.DataFrame:
        """Return a pandas table with a column for each lead.

        Returns
        -------
        DataFrame
            Its index is the ``time`` in seconds from the start.
        """
        import pandas as pd

        time = pd.Index(np.arange(self.signals.shape[1]) / self.fs, name="time")
        return pd.DataFrame(self.signals.T, time, list(self.leads), copy=True)


def is_same_rate(given: float, known: float) -> bool:
    """A rate that was typed from a printout differs in its eighth digit."""
    return math.isclose(check_rate(given), known, rel_tol=1e-6)


def check_rate_and_axis(recording: Recording, fs: float | None, axis: int | None) -> None:
    """A recording brings its own. Any that are given beside it must be the same."""
    if fs is not None and not is_same_rate(fs, recording.fs):
        raise RateError(f"fs is {fs!r}, but the Recording's is {recording.fs:.7g}. Use its fs.")
    if check_axis(recording.signals.shape, -1 if axis is None else axis) != 1:
        raise ValueError("Time is the last axis of a Recording. Leave axis out.")


def _as_texts(parameter: str, values: Iterable[str]) -> tuple[str, ...]:
    texts = (values,) if isinstance(values, str) else tuple(values)
    if not all(isinstance(text, str) for text in texts):
        raise TypeError(f"{parameter} must hold one str for each lead; got {texts!r}.")
    return tuple(map(str, texts))
