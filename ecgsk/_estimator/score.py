"""The `score` of denoisers and chains."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgsk import metrics
from ecgsk._checks.signals import as_real_array
from ecgsk._estimator.blind import blind_snr


def score_signals(
    transform: Callable[[NDArray[Any]], NDArray[Any]], X: NDArray[Any], y: Any, fs: float
) -> float:
    """The true SNR if `y` is the clean signals, and the blind one if it is None or labels."""
    shape = (len(X),) if y is None else _shape_of(y)
    if shape == X.shape:
        return metrics.snr(as_real_array(y), transform(X))
    if shape in ((len(X),), (len(X), 1)):
        return blind_snr(transform, X, float(fs))
    raise ValueError(
        f"y must be None, the clean signals of shape {X.shape}, or one label for each of the "
        f"{len(X)} rows; got {'rows of unequal length' if shape is None else f'shape {shape}'}. "
        "To score by R peaks, use ecgsk.scoring.rpeak_scorer."
    )


def _shape_of(y: Any) -> tuple[int, ...] | None:
    try:
        y = np.asarray(y)
        return np.shape(y.tolist()) if y.dtype == object else y.shape
    except ValueError:
        return None
