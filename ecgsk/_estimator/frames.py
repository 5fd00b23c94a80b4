"""Putting a result back into the kind of data frame that the input came in."""

from typing import Any

from numpy.typing import NDArray

from ecgsk._checks.signals import is_pandas, is_polars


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
