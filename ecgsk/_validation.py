"""Checks of parameters and signals, with errors that name the cause and the fix."""

import math
import sys
import warnings
from collections.abc import Collection
from numbers import Integral, Real
from typing import Any

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import NDArray
from scipy import sparse

_MOST_LEADS, _MOST_SIGNALS = 16, 256
_TURN_IT = (
    "Time must run along the last axis. For a recording of shape (n_times, n_leads), as wfdb "
    "returns it, call denoise(x, axis=0) or pass x.T."
)


class AxisWarning(UserWarning):
    """The input has few columns and more rows, so time may run down the rows by mistake."""

    __module__ = "ecgsk"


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
    return int(n_jobs if n_jobs > 0 else effective_n_jobs(int(n_jobs)))


def is_pandas(x: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(x, pandas.Series | pandas.DataFrame)


def is_dask_array(x: Any) -> bool:
    dask_array = sys.modules.get("dask.array")
    return dask_array is not None and isinstance(x, dask_array.Array)


def as_real_array(x: Any) -> NDArray[Any]:
    """`x` as an array of real numbers, copied only if need be. Whatever is missing becomes NaN."""
    if type(x) is np.ndarray and x.dtype.kind in "fiu":
        return x
    if sparse.issparse(x):
        raise TypeError("Sparse input is not supported. Pass x.toarray().")
    if np.ma.isMaskedArray(x) and x.dtype.kind in "biuf":
        return np.ma.filled(x.astype(np.float32 if x.dtype == np.float32 else float), np.nan)
    try:
        array = np.asarray(x)
    except ValueError as error:
        raise ValueError(
            "The signals differ in length. Denoise them one by one, or pad them with NaN."
        ) from error
    if array.dtype.kind == "c":
        raise ValueError("Complex data not supported: a signal must be real.")
    if array.dtype.kind == "O":
        if is_pandas(x):
            array = x.to_numpy(dtype=object, na_value=np.nan)
        try:
            array = array.astype(float)
        except (TypeError, ValueError) as error:
            raise type(error)(
                f"A signal must hold numbers only, but {error}. Of a Recording pass its `signals`, "
                "and of a DataFrame only the columns that are leads."
            ) from error
    if array.dtype.kind not in "biuf":
        raise ValueError(f"A signal must hold real numbers; got dtype {array.dtype}.")
    return array


def check_signals(X: Any) -> NDArray[Any]:
    """The input of `fit`, `transform` and `score`."""
    X = as_real_array(X)
    if X.ndim not in (2, 3):
        raise ValueError(
            "Expected an array of shape (n_signals, n_times) or (n_signals, n_leads, n_times), got "
            f"{X.shape}. Reshape your data with X.reshape(1, -1) if it is one signal, or call "
            "denoise(x), which takes a recording of any shape."
        )
    if X.size == 0:
        raise ValueError(
            f"Found array with 0 {'sample' if X.shape[-1] else 'feature'}(s) (shape={X.shape}) "
            "while a minimum of 1 is required."
        )
    return X


def check_axis(shape: tuple[int, ...], axis: Any) -> int:
    """The axis of time in `denoise`."""
    ndim = len(shape)
    if ndim == 0 or 0 in shape:
        raise ValueError(f"Expected a recording of at least one sample, got shape {shape}.")
    if axis is None and ndim > 1:
        raise ValueError(
            f"An array of shape {shape} needs the axis of time: pass axis=0 for "
            "(n_times, n_leads), or axis=-1 for (n_leads, n_times)."
        )
    return 0 if axis is None else check_integer("axis", axis, -ndim, ndim - 1) % ndim


def is_suspect(shape: tuple[int, ...]) -> bool:
    """Whether the last two axes look like (n_times, n_leads)."""
    return len(shape) > 1 and shape[-1] <= _MOST_LEADS and shape[-2] > shape[-1]


def warn_if_transposed(shape: tuple[int, ...], axis: int) -> None:
    """For `denoise`, with time moved last. Its axis is taken as given, but for a glaring slip."""
    if is_suspect(shape) and shape[-2] > _MOST_SIGNALS:
        warnings.warn(
            f"With time along axis {axis}, this is {shape[-2]} signals of {shape[-1]} samples. "
            "Pass axis=0 for (n_times, n_leads), or axis=-1 for (n_leads, n_times).",
            AxisWarning,
            stacklevel=3,
        )


def check_width(shape: tuple[int, ...], n_features: int | None, owner: str) -> None:
    if n_features is not None and shape[-1] != n_features:
        raise ValueError(
            f"X has {shape[-1]} features, but {owner} is expecting {n_features} features as input. "
            f"Other lengths are fine, but not in a shape like {shape}, which looks transposed. "
            + _TURN_IT
        )


def guard_axis(shape: tuple[int, ...], n_features: int | None, owner: str) -> None:
    """Let no wrong axis pass in silence."""
    if not is_suspect(shape):
        return
    seen = f"An input of shape {shape} is read as {shape[-2]} signals of {shape[-1]} samples. "
    if shape[-2] > _MOST_SIGNALS:
        raise ValueError(seen + _TURN_IT)
    check_width(shape, n_features, owner)
    warnings.warn(seen + _TURN_IT, AxisWarning, stacklevel=4)
