"""Turning what a user passes into arrays of signals."""

import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Booleans

_NUMBERS_ONLY = "A signal must hold real numbers only"
_LEADS_ONLY = (
    "Of a Recording pass its `signals`, and of a DataFrame only the columns that are leads."
)


def is_pandas(x: Any) -> bool:
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(x, pandas.Series | pandas.DataFrame)


def is_polars(x: Any) -> bool:
    polars = sys.modules.get("polars")
    return polars is not None and isinstance(x, polars.Series | polars.DataFrame)


def is_frame(x: Any) -> bool:
    """Whether `x` is a series or a data frame, in which time runs down the rows."""
    return is_pandas(x) or is_polars(x)


def is_dask_array(x: Any) -> bool:
    dask_array = sys.modules.get("dask.array")
    return dask_array is not None and isinstance(x, dask_array.Array)


def as_real_array(x: Any) -> NDArray[Any]:
    """`x` as an array of real numbers, copied only if need be. Whatever is missing becomes NaN."""
    if type(x) is np.ndarray and x.dtype.kind in "fiu":
        return x
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(x):
        raise TypeError("Sparse input is not supported. Pass x.toarray().")
    if np.ma.isMaskedArray(x):
        values = as_real_array(x.filled(0))
        return np.where(np.ma.getmaskarray(x), np.nan, values.astype(result_dtype(values)))
    if isinstance(x, list | tuple) and not all(map(_is_number, set(map(type, x)))):
        return _stack(x)
    if is_polars(x):
        _refuse_times(x)
    array = np.asarray(x)
    if array.dtype.kind == "c":
        raise ValueError("Complex data not supported: a signal must be real.")
    if array.dtype.kind == "O":
        array = _from_objects(array)
    if array.dtype.kind not in "biuf":
        raise ValueError(f"{_NUMBERS_ONLY}, but this has dtype {array.dtype}. {_LEADS_ONLY}")
    return array


def _is_number(kind: type) -> bool:
    return issubclass(kind, int | float | np.number)


def _stack(items: Sequence[Any]) -> NDArray[Any]:
    """One array of a list's items. NumPy by itself would drop their masks."""
    arrays = [np.asarray(item) if _is_number(type(item)) else as_real_array(item) for item in items]
    _refuse_ragged(arrays)
    return as_real_array(np.array(arrays))


def _refuse_ragged(signals: Iterable[Any]) -> None:
    if len(set(map(np.shape, signals))) > 1:
        raise ValueError(
            "The signals differ in length. Pass them one by one, or pad them with NaN."
        )


def _refuse_times(frame: Any) -> None:
    """polars would turn dates and times into numbers."""
    for column in [frame] if len(frame.shape) == 1 else frame.get_columns():
        if column.dtype.is_temporal():
            raise TypeError(
                f"{_NUMBERS_ONLY}, but {column.name!r} is {column.dtype}. {_LEADS_ONLY}"
            )


def _from_objects(array: NDArray[np.object_]) -> NDArray[np.float64]:
    kinds = set(map(type, array.flat))
    if any(issubclass(kind, list | tuple | np.ndarray) for kind in kinds - {type(np.ma.masked)}):
        _refuse_ragged(array.flat)
    marks = {type(np.ma.masked), type(getattr(sys.modules.get("pandas"), "NA", None))}
    if kinds & marks:
        missing = np.reshape([type(value) in marks for value in array.flat], array.shape)
        array = np.where(missing, np.nan, array)
    try:
        return array.astype(float)
    except (TypeError, ValueError) as error:
        raise type(error)(f"{_NUMBERS_ONLY}, but {error}. {_LEADS_ONLY}") from error


def with_time_last(x: Any) -> NDArray[Any]:
    """`as_real_array`, and transposed if `x` is a data frame."""
    return as_real_array(x).T if is_frame(x) else as_real_array(x)


def refuse_infinity(name: str, x: NDArray[Any]) -> None:
    if np.isinf(x).any():
        raise ValueError(f"{name} contains infinity. Mark missing samples with NaN.")


def varies(x: NDArray[Any]) -> Booleans:
    """Whether each signal is more than a constant and gaps."""
    return np.fmax.reduce(x, axis=-1) > np.fmin.reduce(x, axis=-1)


def result_dtype(x: NDArray[Any]) -> type:
    return np.float32 if x.dtype.type is np.float32 else np.float64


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
