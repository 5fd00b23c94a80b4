"""neurokit2's indices of heart rate variability, from intervals of which some are left out.

Intervals are in milliseconds, one for each pair of consecutive beats, and NaN where left out. Their
times are those of their last beats, in seconds.
"""

import functools
from collections.abc import Callable, Iterable

import numpy as np

from ecgsk._checks.caught import caught_warnings
from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk.neurokit import _nonlinear
from ecgsk.neurokit._library import indices_of, nk

USUAL_FEATURES = ("MeanNN", "SDNN", "RMSSD", "pNN50")

# Indices that are computed together, from intervals and their times.
_Group = Callable[[Floats, Floats], dict[str, float]]

# In seconds. A line across a longer hole adds more slow power than a cut adds fast power.
_LONGEST_LINE = 15.0


def check_features(features: Iterable[str]) -> tuple[str, ...]:
    """The names as a tuple, if neurokit2 knows them all."""
    names = tuple(features) if isinstance(features, Iterable) else ()
    if isinstance(features, str) or not names or not all(isinstance(name, str) for name in names):
        raise ValueError(f"features must be a list of names, such as ['RMSSD']; got {features!r}.")
    for name in names:
        _group_of(name)
    return names


def hrv_indices(peaks: Integers, x: Floats, fs: float, features: tuple[str, ...]) -> Floats:
    """The indices of those intervals between the peaks of x that span no gap."""
    return measure_intervals(peaks, ~spans_gap(peaks, x), fs, features)


def measure_intervals(
    beats: Integers, counted: Booleans, fs: float, features: tuple[str, ...]
) -> Floats:
    """The indices of the `counted` intervals between beats. NaN where there are too few."""
    intervals = np.where(counted, np.diff(beats) / fs * 1000, np.nan)
    indices: dict[str, float] = {}
    if np.count_nonzero(counted) >= 2:
        for group in set(map(_group_of, features)):
            indices |= _compute(group, intervals, beats[1:] / fs)
    values = np.array([indices.get(name.removeprefix("HRV_"), np.nan) for name in features])
    return np.where(np.isfinite(values), values, np.nan)


def spans_gap(peaks: Integers, x: Floats) -> Booleans:
    """Whether x has a NaN between each peak and the next."""
    return np.diff(np.searchsorted(np.flatnonzero(np.isnan(x)), peaks)) > 0


def _usual(intervals: Floats, _times: Floats) -> dict[str, float]:
    """As in `hrv_time`, which spends a hundred times as long on fitting TINN's triangle."""
    changes = np.diff(intervals)
    changes = changes[~np.isnan(changes)]
    indices = {"MeanNN": float(np.nanmean(intervals)), "SDNN": float(np.nanstd(intervals, ddof=1))}
    if len(changes):
        indices["RMSSD"] = np.sqrt(np.mean(changes**2))
        for limit in (50, 20):
            indices[f"pNN{limit}"] = np.sum(np.abs(changes) > limit) / (len(changes) + 1) * 100
    return indices


def _time_domain(intervals: Floats, times: Floats) -> dict[str, float]:
    return indices_of(nk.hrv_time, intervals, times)


def _frequency_domain(intervals: Floats, times: Floats) -> dict[str, float]:
    """Draw a line across each hole, where neurokit2 would draw a parabola and measure that."""
    counted = ~np.isnan(intervals)
    intervals, times = intervals[counted], times[counted]
    holes = np.r_[0.0, np.diff(times) - intervals[1:] / 1000]
    times = times - np.cumsum(np.where(holes > _LONGEST_LINE, holes, 0.0))
    n_lost = np.where(holes > _LONGEST_LINE, 0, np.round(holes * 1000 / np.median(intervals)))
    ranks = np.cumsum(1 + n_lost)
    filled = (np.interp(np.arange(1, ranks[-1] + 1), ranks, known) for known in (intervals, times))
    return indices_of(nk.hrv_frequency, *filled)


# An index comes from the first group that has it.
_GROUPS: tuple[_Group, ...] = (_usual, _time_domain, _frequency_domain, *_nonlinear.GROUPS)


@functools.cache
def _group_of(name: str) -> _Group:
    for group in _GROUPS:
        if name.removeprefix("HRV_") in _names(group):
            return group
    known = ", ".join(dict.fromkeys(name for group in _GROUPS for name in _names(group)))
    raise ValueError(f"features has {name!r}, which is not one of neurokit2's indices: {known}.")


@functools.cache
def _names(group: _Group) -> tuple[str, ...]:
    # neurokit2 has no list of its indices, so ask for them on a series long enough for all.
    intervals = np.random.default_rng(0).normal(800, 50, 160)
    try:
        return tuple(_compute(group, intervals, np.cumsum(intervals) / 1000))
    except (AttributeError, ImportError, TypeError):  # this neurokit2 lacks the group's function
        if group is _GROUPS[-1]:
            raise
        return ()


def _compute(group: _Group, intervals: Floats, times: Floats) -> dict[str, float]:
    with caught_warnings():
        try:
            return group(intervals, times)
        except (ArithmeticError, LookupError, ValueError):  # its ways to say "too few beats"
            return {}
