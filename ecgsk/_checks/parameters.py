"""Checks of parameters, with errors that name the cause and the fix."""

import math
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np

# Far beyond any ECG on both sides, so that the general filters serve other signals too.
_LOWEST_RATE, _HIGHEST_RATE = 1e-9, 1e6
# Below, a QRS complex falls between the samples. Above, the rate is surely a slip.
_LOWEST_ECG_RATE, _HIGHEST_ECG_RATE = 40.0, 100_000.0


class RateError(ValueError, TypeError):
    """A bad `fs`. Programs catch it as either error, whatever is wrong with the value."""


def check_number(
    name: str,
    value: Any,
    *,
    above: float | None = None,
    at_least: float | None = None,
    at_most: float | None = None,
    or_else: str = "",
) -> float:
    """Return a finite number within the bounds. `or_else` names what the caller accepts besides."""
    number = _as_float(value, Real)
    if (
        math.isfinite(number)
        and (above is None or number > above)
        and (at_least is None or number >= at_least)
        and (at_most is None or number <= at_most)
    ):
        return number
    bounds = {"above": above, "of at least": at_least, "at most": at_most}
    allowed = " and ".join(f"{word} {at:g}" for word, at in bounds.items() if at is not None)
    raise _refusal(name, value, Real, f"a finite number {allowed}".strip(), or_else)


def check_rate(fs: Any) -> float:
    """The one check of a sampling rate."""
    number = _as_float(fs, Real)
    if 0 < number < math.inf:
        return number
    raise RateError(f"fs must be a positive number of Hz; got {fs!r}.")


def check_working_rate(fs: Any) -> float:
    """The rate of a signal to be filtered or analysed. Tables and margins grow with it."""
    if not _LOWEST_RATE <= (rate := check_rate(fs)) <= _HIGHEST_RATE:
        raise RateError(
            f"fs must be the samples a second, from {_LOWEST_RATE:g} to {_HIGHEST_RATE:,.0f}; "
            f"got {fs!r}. Check its unit: it is in Hz, and is not the interval."
        )
    return rate


def check_analysis_rate(fs: Any) -> float:
    """A rate at which heartbeats can be read."""
    if not _LOWEST_ECG_RATE <= (rate := check_rate(fs)) <= _HIGHEST_ECG_RATE:
        raise RateError(
            f"fs must be from {_LOWEST_ECG_RATE:g} to {_HIGHEST_ECG_RATE:g} Hz to find heartbeats; "
            f"got {fs!r}."
        )
    return rate


def check_integer(
    name: str, value: Any, at_least: int, at_most: float = math.inf, *, or_else: str = ""
) -> int:
    if at_least <= _as_float(value, Integral) <= at_most:
        return int(value)
    allowed = f"of at least {at_least}" if at_most == math.inf else f"from {at_least} to {at_most}"
    raise _refusal(name, value, Integral, f"an integer {allowed}", or_else)


def check_frequency(
    name: str, value: Any, fs: float, *, allow_zero: bool = False, or_else: str = ""
) -> float:
    number = _as_float(value, Real)
    if 0 < number < fs / 2 or (allow_zero and number == 0):
        return number
    allowed = f"{'at least' if allow_zero else 'above'} 0 and below fs / 2 = {fs / 2:g} Hz"
    raise _refusal(name, value, Real, allowed, or_else)


def check_choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}.")
    return value


def check_flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def is_auto(value: Any) -> bool:
    return isinstance(value, str) and value == "auto"


def _is_a(value: Any, kind: type) -> bool:
    if type(value) is int or (type(value) is float and kind is Real):
        return True  # far quicker than asking the abstract class
    return isinstance(value, kind) and not isinstance(value, bool)


def _as_float(value: Any, kind: type) -> float:
    """NaN, which is within no bounds, for a value of another kind."""
    return float(value) if _is_a(value, kind) else math.nan


def _refusal(name: str, value: Any, kind: type, allowed: str, or_else: str) -> Exception:
    # A misspelt option is a bad value, where options exist.
    bad_value = _is_a(value, kind) or (or_else and isinstance(value, str))
    return (ValueError if bad_value else TypeError)(
        f"{name} must be {allowed}{or_else and ', or '}{or_else}; got {value!r}."
    )


def check_n_jobs(n_jobs: Any) -> int:
    """The number of threads."""
    if n_jobs is None:
        return 1
    if not _is_a(n_jobs, Integral) or n_jobs == 0:
        raise _refusal("n_jobs", n_jobs, Integral, "an integer other than 0", "None")
    if n_jobs > 0:
        return int(n_jobs)
    from joblib import effective_n_jobs

    return effective_n_jobs(int(n_jobs))
