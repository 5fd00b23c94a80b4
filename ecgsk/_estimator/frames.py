"""Data frames: a column that is no lead, and putting a result back into the kind that came in."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.caught import warn
from ecgsk._checks.signals import is_pandas, is_polars

_TIME = re.compile(r"(?i)time|^(t|s|ms|sec\w*|sample\w*|index)\b")


def warn_of_time_column(frame: Any, values: NDArray[Any]) -> None:
    """A column that is named like time, and only rises, is surely no lead."""
    for name, column in zip(frame.columns, values.T, strict=True):
        if _TIME.search(str(name)) and column[-1] > column[0] and np.all(column[1:] >= column[:-1]):
            warn(
                f"The column {name!r} looks like time, but is cleaned as a lead. Pass only the "
                "columns that are leads."
            )


def labelled_like(x: Any, values: NDArray[Any]) -> Any:
    """`values`, of the shape of `x`, with its index and names if it is of pandas or polars."""
    if is_pandas(x):
        labels = {"name": x.name} if x.ndim == 1 else {"columns": x.columns}
        return type(x)(values, index=x.index, copy=False, **labels)
    if is_polars(x):
        if values.ndim == 1:
            return type(x)(x.name, values)
        return type(x)(values, schema=x.columns, orient="row")
    return values
