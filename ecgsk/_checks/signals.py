"""Turning what a user passes into arrays of signals."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray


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
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(x):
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
