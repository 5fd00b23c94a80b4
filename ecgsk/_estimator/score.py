"""The `score` of denoisers and chains."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgsk import metrics
from ecgsk._checks.signals import as_real_array, varies
from ecgsk._estimator.blind import blind_snr

Transform = Callable[[NDArray[Any]], NDArray[Any]]


def score_signals(
    transform: Transform, X: NDArray[Any], y: Any, fs: float, sample_weight: Any = None
) -> float:
    """The true SNR if `y` is the clean signals, and the blind one if it is None or labels."""
    clean = _clean_signals(X, y)
    if sample_weight is None:
        return _score(transform, X, clean, fs)
    weights = as_real_array(sample_weight)
    if weights.shape != (len(X),) or not ((weights >= 0).all() and 0 < weights.sum() < np.inf):
        raise ValueError(
            f"sample_weight must hold a weight of at least 0 for each of the {len(X)} rows, and "
            f"one above 0; got {sample_weight!r}."
        )
    rows = [slice(i, i + 1) for i in range(len(X))]
    scores = np.array(
        [_score(transform, X[i], clean if clean is None else clean[i], fs) for i in rows]
    )
    counted = (weights > 0) & ~np.isnan(scores)
    if clean is None and (is_live := varies(X).reshape(len(X), -1).any(axis=1) & counted).any():
        counted = is_live  # as with no weights, a flat row has no blind score
    return float(np.average(scores[counted], weights=weights[counted])) if counted.any() else np.nan


def _score(transform: Transform, X: NDArray[Any], clean: NDArray[Any] | None, fs: float) -> float:
    if clean is None:
        return blind_snr(transform, X, float(fs))
    return metrics.snr(np.where(np.isnan(X), np.nan, clean), transform(X))  # X's gaps are no fault


def _clean_signals(X: NDArray[Any], y: Any) -> NDArray[Any] | None:
    shape = (len(X),) if y is None else _shape_of(y)
    if shape == X.shape:
        return as_real_array(y)
    if shape in ((len(X),), (len(X), 1)):
        return None
    raise ValueError(
        f"y must be None, the clean signals of shape {X.shape}, or one label for each of the "
        f"{len(X)} rows; got {'rows of unequal length' if shape is None else f'shape {shape}'}. "
        "To score by R peaks, use ecgsk.scoring.rpeak_scorer."
    )


def _shape_of(y: Any) -> tuple[int, ...] | None:
    """Of signals or of labels, which may be text. None if it is ragged."""
    with suppress(TypeError, ValueError):
        return as_real_array(y).shape
    with suppress(ValueError):
        return np.shape(np.asarray(y).tolist())
    return None
