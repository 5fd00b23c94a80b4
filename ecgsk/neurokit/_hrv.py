"""neurokit2's heart rate variability indices, from peaks with gaps between them."""

import functools
import warnings
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Floats, Integers
from ecgsk.neurokit._library import nk

_DOMAINS = ("time", "frequency", "nonlinear")  # cheapest first


def check_features(features: Iterable[str]) -> tuple[str, ...]:
    """The names as a tuple, if neurokit2 knows them all."""
    names = tuple(features) if isinstance(features, Iterable) else ()
    if isinstance(features, str) or not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f"features must be a list of names, such as ['RMSSD']; got {features!r}.")
    for name in names:
        _domain_of(name)
    return names


def hrv_indices(peaks: Integers, x: Floats, fs: float, features: tuple[str, ...]) -> Floats:
    """The indices of these peaks of x. NaN where there are too few beats for one."""
    intervals = np.diff(peaks) / fs * 1000
    intervals[spans_gap(peaks, x)] = np.nan
    indices: dict[str, float] = {}
    if np.isfinite(intervals).sum() >= 2:
        for domain in {_domain_of(name) for name in features}:
            indices |= _compute(domain, intervals, peaks[1:] / fs)
    values = np.array([indices.get(name.removeprefix("HRV_"), np.nan) for name in features])
    return np.where(np.isfinite(values), values, np.nan)


def spans_gap(peaks: Integers, x: Floats) -> NDArray[np.bool_]:
    """Whether x has a NaN between each peak and the next."""
    return np.diff(np.searchsorted(np.flatnonzero(np.isnan(x)), peaks)) > 0


def _domain_of(name: str) -> str:
    for domain in _DOMAINS:
        if name.removeprefix("HRV_") in _names(domain):
            return domain
    known = ", ".join(name for domain in _DOMAINS for name in _names(domain))
    raise ValueError(f"features has {name!r}, which is not one of neurokit2's indices: {known}.")


@functools.cache
def _names(domain: str) -> tuple[str, ...]:
    # neurokit2 has no list of its indices, so ask for them on a series long enough for all.
    intervals = np.random.default_rng(0).normal(800, 50, 160)
    return tuple(_compute(domain, intervals, np.cumsum(intervals) / 1000))


def _compute(domain: str, intervals: Floats, times: Floats) -> dict[str, float]:
    if domain == "frequency":
        # Close the gaps up: neurokit2 would draw a parabola across each, and measure that.
        intervals = intervals[np.isfinite(intervals)]
        times = np.cumsum(intervals) / 1000
    with warnings.catch_warnings(action="ignore"):
        try:
            table = getattr(nk, f"hrv_{domain}")({"RRI": intervals, "RRI_Time": times})
        except (ArithmeticError, LookupError, ValueError):  # its ways to say "too few beats"
            return {}
    return {name.removeprefix("HRV_"): float(value) for name, value in table.iloc[0].items()}
