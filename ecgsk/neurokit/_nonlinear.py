"""`neurokit2.hrv_nonlinear` in parts, since the whole takes quadratic time for any one index.

Each part calls neurokit2 as the whole does. Only adjacent intervals are differenced. The
entropies, the correlation dimension and DFA take no differences, and see the intervals joined up.
"""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.neurokit._library import indices_of, nk

_HIGUCHI_LAGS = np.arange(1, 11)


def _successive(name: str, intervals: Floats, times: Floats) -> dict[str, float]:
    """The indices of pairs of adjacent intervals, for which neurokit2 has no public call."""
    counted = ~np.isnan(intervals)
    if not (counted[1:] & counted[:-1]).any():
        return {}
    function = getattr(import_module("neurokit2.hrv.hrv_nonlinear"), f"_hrv_nonlinear_{name}")
    return function(intervals[counted], times[counted], rri_missing=not counted.all(), out={})


def _fluctuation(name: str, intervals: Floats, _times: Floats) -> dict[str, float]:
    """Detrended fluctuation analysis, over 4 to 11 beats or from 12 to a tenth of them all."""
    series = _joined(intervals)
    scales = np.arange(4, 12) if name == "alpha1" else np.arange(12, (len(series) + 1) // 10 + 1)
    if len(series) < 12 or len(scales) < 2:
        return {}
    spectrum, _ = nk.fractal_dfa(series, multifractal=True, q=np.arange(-5, 6), scale=scales)
    indices = {f"MFDFA_{name}_{column}": value for column, value in spectrum.iloc[0].items()}
    return {f"DFA_{name}": nk.fractal_dfa(series, multifractal=False, scale=scales)[0]} | indices


def _complexity(
    name: str, function: str, intervals: Floats, _times: Floats, **options: Any
) -> dict[str, float]:
    series = _joined(intervals)
    if "tolerance" in options:
        options["tolerance"] *= np.std(series, ddof=1)
    return {name: getattr(nk, function)(series, **options)[0]}


def _katz(intervals: Floats, _times: Floats) -> dict[str, float]:
    """`fractal_katz`, whose mean step would count those across holes."""
    series, step = _joined(intervals), np.nanmean(np.abs(np.diff(intervals)))
    return {"KFD": np.log(len(series) - 1) / np.log(np.abs(series - series[0]).max() / step)}


def _higuchi(intervals: Floats, _times: Floats) -> dict[str, float]:
    """`fractal_higuchi`, which would take a difference with a hole for zero."""
    lengths = [
        np.mean([np.nanmean(np.abs(np.diff(intervals[first::lag]))) for first in range(lag)])
        / lag**2
        for lag in _HIGUCHI_LAGS
    ]
    if not np.isfinite(np.log(lengths)).all():
        return {}
    return {"HFD": -np.polyfit(np.log(_HIGUCHI_LAGS), np.log(lengths), 1)[0]}


def _symbolic(intervals: Floats, times: Floats) -> dict[str, float]:
    return indices_of(nk.hrv_symbolic, intervals, times)


def _whole(intervals: Floats, times: Floats) -> dict[str, float]:
    """For any index that another version of neurokit2 adds, or computes elsewhere."""
    return indices_of(nk.hrv_nonlinear, intervals, times)


def _joined(intervals: Floats) -> Floats:
    return intervals[~np.isnan(intervals)]


_MATCHING: dict[str, Any] = {"dimension": 2, "tolerance": 0.2}  # in standard deviations
GROUPS: tuple[Callable[[Floats, Floats], dict[str, float]], ...] = (
    *(partial(_successive, name) for name in ("poincare", "fragmentation", "poincare_hra")),
    _katz,
    _higuchi,
    _symbolic,
    partial(_fluctuation, "alpha1"),
    partial(_fluctuation, "alpha2"),
    partial(_complexity, "ShanEn", "entropy_shannon"),
    partial(_complexity, "LZC", "complexity_lempelziv"),
    partial(_complexity, "ApEn", "entropy_approximate", delay=1, **_MATCHING),
    partial(_complexity, "SampEn", "entropy_sample", delay=1, **_MATCHING),
    partial(_complexity, "FuzzyEn", "entropy_fuzzy", delay=1, **_MATCHING),
    partial(_complexity, "CD", "fractal_correlation", delay=1, dimension=2),
    *(
        partial(_complexity, name, "entropy_multiscale", method=name, **_MATCHING)
        for name in ("MSEn", "CMSEn", "RCMSEn")
    ),
    _whole,
)
