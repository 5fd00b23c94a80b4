"""The intervals of the median beat as features for a classifier."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin

from ecgsk._analysis.inputs import as_leads
from ecgsk._analysis.median_beat import average_beats
from ecgsk._checks.caught import warn
from ecgsk._checks.parameters import check_analysis_rate
from ecgsk._checks.types import Floats
from ecgsk._estimator.stateless import StatelessTransformer

_INTERVALS = ("rr", "pr", "qrs", "qt", "qtc")


class IntervalFeatures(TransformerMixin, StatelessTransformer):
    """Turn each recording into the ``rr``, ``pr``, ``qrs``, ``qt`` and ``qtc`` of its median beat.

    An interval that cannot be measured is NaN. That is itself a finding, such as no ``pr`` in
    fibrillation, so let a classifier that takes NaN follow, or an imputer with an indicator.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals in `fit`. `transform` takes any length.

    See Also
    --------
    median_beat : The same for one recording, with the beat itself.

    Examples
    --------
    >>> import ecgsk
    >>> X = ecgsk.datasets.load_example().signals[0, :10800].reshape(3, 3600)
    >>> ecgsk.IntervalFeatures(360).fit_transform(X).shape
    (3, 5)
    """

    def __init__(self, fs: float, n_jobs: int | None = None) -> None:
        self.fs = fs
        self.n_jobs = n_jobs

    def transform(self, X: ArrayLike) -> Floats:
        """Measure each row.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
            Raw signals. A row's leads are measured together. NaN is a gap.

        Returns
        -------
        ndarray of shape (n_signals, 5)
            In seconds. Rows with under three usable beats are all NaN, with one warning.
        """
        fs = self._check_parameters()

        def measure(row: NDArray[Any]) -> list[float]:
            leads = as_leads(row, fs, axis=-1)
            beat = average_beats(leads, leads.analyse())
            return [getattr(beat, name) for name in _INTERVALS]

        table = np.array(self._map_rows(measure, self._check_input(X)))
        if n_empty := np.isnan(table).all(axis=1).sum():
            warn(
                f"{n_empty} of {len(table)} signals have under three usable beats, and get NaN. "
                "Check fs, and see assess_quality for the cause."
            )
        return table

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Return the names of the output's columns.

        Parameters
        ----------
        input_features : ignored
            Present for pipelines.

        Returns
        -------
        ndarray of str
        """
        return np.array(_INTERVALS, dtype=object)

    def _check_parameters(self) -> float:
        return check_analysis_rate(self.fs)
