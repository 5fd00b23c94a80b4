"""Heart rate variability along a recording, from its normal beats."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ecgsk._analysis.analysis import Analysis
from ecgsk._analysis.inputs import as_leads
from ecgsk._checks.parameters import check_number
from ecgsk._checks.types import Booleans, Floats
from ecgsk.neurokit._hrv import USUAL_FEATURES, check_features, measure_intervals

# Intervals that fill less of a window than this no longer speak for it.
_LEAST_COVERAGE = 0.25


def hrv(
    x: Any,
    fs: float | None = None,
    axis: int | None = None,
    window: float | None = 300.0,
    step: float | None = None,
    features: Sequence[str] = USUAL_FEATURES,
) -> pd.DataFrame:
    """Measure heart rate variability in each window of a raw recording.

    The beats are those of :func:`ecgsk.find_beats`. Only intervals between two normal beats of a
    window count, and only adjacent ones are differenced.

    Parameters
    ----------
    x : Recording, array-like or data frame
        One lead or several, in any unit and of either polarity. NaN is a gap.
    fs : float, optional
        The sampling rate in Hz. A `Recording` has its own.
    axis : int, optional
        The axis of time, which an array of two dimensions needs.
    window : float or None, default=300.0
        In seconds. The last window may be shorter. None is the whole recording.
    step : float, optional
        Seconds from the start of one window to that of the next. By default, `window`.
    features : sequence of str, default=("MeanNN", "SDNN", "RMSSD", "pNN50")
        Columns of ``neurokit2.hrv_time``, ``hrv_frequency`` or ``hrv_nonlinear``, with or without
        their prefix ``HRV_``.

    Returns
    -------
    DataFrame
        A row for each window. ``start`` and ``stop`` are in seconds. ``n_beats`` and
        ``heart_rate``, in beats a minute, are of all usable beats, ectopic ones too. ``coverage``
        is the share of the window that the intervals between normal beats fill. The `features`
        follow, in neurokit2's units, and are NaN where the coverage is under 0.25.

    Examples
    --------
    >>> from ecgsk.datasets import load_example
    >>> from ecgsk.neurokit import hrv
    >>> table = hrv(load_example(), window=120, features=["RMSSD"])
    >>> list(table)
    ['start', 'stop', 'n_beats', 'heart_rate', 'coverage', 'RMSSD']
    >>> table["stop"].tolist()
    [120.0, 240.0, 300.0]
    """
    windows = Windows(window, step, features)
    analysis = as_leads(x, fs, axis).analyse()
    analysis.warn_of_rate()
    return windows.measure(analysis)


class Windows:
    """The settings of :func:`hrv`, checked before any signal is read."""

    def __init__(
        self,
        window: float | None = 300.0,
        step: float | None = None,
        features: Sequence[str] = USUAL_FEATURES,
    ) -> None:
        if window is not None:
            window = check_number("window", window, at_least=1, or_else="None")
        elif step is not None:
            raise ValueError(f"step={step!r} needs a window; window=None is the whole recording.")
        if step is not None:
            step = check_number("step", step, at_least=0.1, or_else="None")
        self.window, self.step, self.features = window, step, check_features(features)

    def measure(self, analysis: Analysis) -> pd.DataFrame:
        """The table of :func:`hrv`."""
        fs, samples, rr = analysis.fs, analysis.samples, analysis.rr[1:]
        times, counted = samples / fs, _is_normal_interval(analysis)
        usable = analysis.beats["usable"].to_numpy()
        rows = []
        for start, stop in self._spans(fs, analysis.n_times):
            first, last = np.searchsorted(times, [start, stop])
            inside, between = slice(first, last), slice(first, max(first, last - 1))
            rate = mean_heart_rate(rr[between])
            coverage = rr[between][counted[between]].sum() / (stop - start)
            indices = np.full(len(self.features), np.nan)
            if coverage >= _LEAST_COVERAGE:
                indices = measure_intervals(samples[inside], counted[between], fs, self.features)
            rows.append((start, stop, usable[inside].sum(), rate, coverage, *indices))
        columns = ["start", "stop", "n_beats", "heart_rate", "coverage", *self.features]
        return pd.DataFrame(rows, columns=columns)

    def _spans(self, fs: float, n_times: int) -> list[tuple[float, float]]:
        """Up to the first window that holds the last sample."""
        duration, last_sample = n_times / fs, (n_times - 1) / fs
        window = self.window or duration
        step = self.step or window
        starts = step * np.arange(max(0, math.floor((last_sample - window) / step) + 1) + 1)
        return [(start, min(start + window, duration)) for start in starts[starts <= last_sample]]


def mean_heart_rate(rr: Floats) -> float:
    """Beats a minute, over the intervals that are not NaN."""
    known = rr[~np.isnan(rr)]
    return 60 / float(known.mean()) if len(known) else np.nan


def _is_normal_interval(analysis: Analysis) -> Booleans:
    return analysis.normal[:-1] & analysis.normal[1:] & ~np.isnan(analysis.rr[1:])
