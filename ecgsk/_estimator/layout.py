"""What every estimator here checks of its input: rows of signals, with time last."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from ecgsk._checks.axis import guard_axis, is_suspect
from ecgsk._checks.signals import check_signals
from ecgsk._engine.pieces import PIECE_SIZE
from ecgsk._kernels.gaps import has_gaps


class SignalEstimator(BaseEstimator):
    """Takes 2-D or 3-D input with gaps, and of any length after `fit`."""

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        return tags

    def _check_training_input(self, X: Any) -> NDArray[Any]:
        signals = check_signals(X)
        guard_axis(signals.shape, None, type(self).__name__)
        rows = signals.reshape(-1, signals.shape[-1])
        for start in range(0, len(rows), height := 1 + PIECE_SIZE // rows.shape[1]):
            has_gaps(np.ascontiguousarray(rows[start : start + height], float))  # refuses infinity
        return signals

    def _check_input(self, X: Any) -> NDArray[Any]:
        """The input of `transform` or `score`. Column names count only at the length of `fit`."""
        signals, n_features = check_signals(X), self._n_features()
        if n_features and (signals.shape[-1] == n_features or is_suspect(signals.shape)):
            validate_data(self, X, reset=False, skip_check_array=True, ensure_2d=False)
        guard_axis(signals.shape, n_features, type(self).__name__)
        return signals

    def _store_features(self, X: Any, signals: NDArray[Any]) -> None:
        validate_data(self, X, skip_check_array=True, ensure_2d=False)  # the column names
        self.n_features_in_ = signals.shape[-1]

    def _n_features(self) -> int | None:
        return getattr(self, "n_features_in_", None)
