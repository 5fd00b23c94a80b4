"""What the transformers share that read signals and learn nothing."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils import Tags
from sklearn.utils.validation import validate_data

from ecgsk._checks.axis import guard_axis, is_suspect
from ecgsk._checks.parameters import check_n_jobs
from ecgsk._checks.signals import check_signals
from ecgsk._engine.pieces import for_each
from ecgsk._kernels.gaps import has_gaps

_Result = TypeVar("_Result")


class StatelessTransformer(BaseEstimator, ABC):
    """A denoiser's layouts, with a `fit` that only checks.

    A subclass lists `TransformerMixin` before this, and writes `_check_parameters` and `transform`.
    """

    n_jobs: int | None = None

    @abstractmethod
    def _check_parameters(self) -> Any:
        """Fail on a bad parameter. May return the checked values."""

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Check the parameters. Nothing is learned.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
            NaN is a gap.
        y : ignored
            Present for pipelines.

        Returns
        -------
        self
        """
        self._check_parameters()
        check_n_jobs(self.n_jobs)
        signals = check_signals(X)
        guard_axis(signals.shape, None, type(self).__name__)
        for row in signals:
            has_gaps(np.ascontiguousarray(np.atleast_2d(row), float))  # refuses infinity
        validate_data(self, X, skip_check_array=True, ensure_2d=False)  # the column names
        self.n_features_in_ = signals.shape[-1]
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        tags.requires_fit = False
        return tags

    def _check_input(self, X: ArrayLike) -> NDArray[Any]:
        """The 2-D or 3-D input of `transform`, which may have any length."""
        signals, n_features = check_signals(X), getattr(self, "n_features_in_", None)
        if n_features and (signals.shape[-1] == n_features or is_suspect(signals.shape)):
            validate_data(self, X, reset=False, skip_check_array=True, ensure_2d=False)
        guard_axis(signals.shape, n_features, type(self).__name__)
        return signals

    def _map_rows(
        self, function: Callable[[NDArray[Any]], _Result], signals: NDArray[Any]
    ) -> list[_Result]:
        """Call `function` on each row's ``(n_leads, n_times)``, on `n_jobs` threads."""
        results: dict[int, _Result] = {}

        def work(row: int) -> None:
            results[row] = function(np.atleast_2d(signals[row]))

        for_each(work, list(range(len(signals))), check_n_jobs(self.n_jobs))
        return [results[row] for row in range(len(signals))]
