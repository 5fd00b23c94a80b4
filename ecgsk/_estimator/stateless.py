"""What the transformers share that read signals and learn nothing."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags

from ecgsk._checks.parameters import check_n_jobs
from ecgsk._engine.pieces import for_each
from ecgsk._estimator.layout import SignalEstimator

_Result = TypeVar("_Result")


class StatelessTransformer(SignalEstimator, ABC):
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
        self._store_features(X, self._check_training_input(X))
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags

    def _map_rows(
        self, function: Callable[[NDArray[Any]], _Result], signals: NDArray[Any]
    ) -> list[_Result]:
        """Call `function` on each row's ``(n_leads, n_times)``, on `n_jobs` threads."""
        results: dict[int, _Result] = {}

        def work(row: int) -> None:
            results[row] = function(np.atleast_2d(signals[row]))

        for_each(work, list(range(len(signals))), check_n_jobs(self.n_jobs))
        return [results[row] for row in range(len(signals))]
