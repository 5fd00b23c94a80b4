"""What the scorers share: running a candidate, and reading `y`."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgsk._checks.signals import as_real_array, check_signals, is_frame
from ecgsk._checks.types import Floats

Scorer = Callable[..., float]


def checked_transform(estimator: Any, X: Any) -> Floats:
    if not hasattr(estimator, "transform"):
        raise TypeError(f"This scorer is for a denoiser or a pipeline of them; got {estimator!r}.")
    output = as_real_array(estimator.transform(X))
    if output.shape != np.shape(X):
        raise ValueError(
            f"This scorer is for a denoiser, which keeps X's shape {np.shape(X)}, but the "
            f"estimator returned {output.shape}."
        )
    return output


def intact_outputs(estimator: Any, X: ArrayLike) -> list[Floats | None]:
    """Each denoised signal, or None if it has blown up or lost samples, which measures skip."""
    pairs = zip(as_rows(X), as_rows(checked_transform(estimator, X)), strict=True)
    return [
        np.where(np.isnan(x), np.nan, out) if ((abs(out) < 1e100) | np.isnan(x)).all() else None
        for x, out in pairs
    ]


def clean_and_outputs(
    estimator: Any, X: ArrayLike, y: Any
) -> Iterator[tuple[Floats, Floats, Floats | None]]:
    """Each clean signal with the gaps of its noisy one, the noisy one, and its intact output."""
    noisy = check_signals(X)
    if not has_shape(y, noisy.shape):
        raise ValueError(
            f"y must be the clean signals, of X's shape {noisy.shape}; got {describe(y)}. "
            "Without clean signals, use blind_scorer."
        )
    for clean, x, out in zip(as_rows(y), as_rows(noisy), intact_outputs(estimator, X), strict=True):
        yield np.where(np.isnan(x), np.nan, clean), x, out


def as_rows(signals: ArrayLike) -> Floats:
    array = as_real_array(signals).astype(np.float64, copy=False)
    return array.reshape(-1, array.shape[-1])


def items_of(y: Any) -> list[Any]:
    y = y.to_numpy() if is_frame(y) else y
    return list(y) if np.iterable(y) else []


def has_shape(y: Any, shape: tuple[int, ...]) -> bool:
    rows = items_of(y)
    try:
        return len(rows) == shape[0] and all(as_real_array(row).shape == shape[1:] for row in rows)
    except (TypeError, ValueError):  # labels
        return False


def describe(y: Any) -> str:
    rows = items_of(y)
    return f"{len(rows)} items, the first of shape {np.shape(rows[0])}" if rows else repr(y)
