"""Heart rate variability as features for a classifier."""

import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin

from ecgsk._checks.types import Floats
from ecgsk._estimator.stateless import StatelessTransformer
from ecgsk.neurokit._beats import find_peaks
from ecgsk.neurokit._hrv import check_features, hrv_indices
from ecgsk.neurokit._peaks import check_detector


class HRVFeatures(TransformerMixin, StatelessTransformer):
    """Turn each signal into neurokit2's indices of heart rate variability.

    The peaks are those of :func:`find_peaks`, ectopic beats included. No interval spans a gap. An
    index for which a signal has too few beats is NaN, and `transform` then warns once.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    features : sequence of str, default=("MeanNN", "SDNN", "RMSSD", "pNN50")
        Columns of ``neurokit2.hrv_time``, ``hrv_frequency`` or ``hrv_nonlinear``, with or without
        their prefix ``HRV_``.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals in `fit`. `transform` takes any length.
    """

    def __init__(
        self, fs: float, features: Sequence[str] = ("MeanNN", "SDNN", "RMSSD", "pNN50")
    ) -> None:
        self.fs = fs
        self.features = features

    def transform(self, X: ArrayLike) -> Floats:
        """Find each row's R peaks and measure their intervals.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times)
            NaN is a gap.

        Returns
        -------
        ndarray of shape (n_signals, n_features)
            In neurokit2's units: milliseconds for times.
        """
        fs, features = self._check_parameters()
        signals = self._check_input(X)
        table = np.array([hrv_indices(find_peaks(x, fs), x, fs, features) for x in signals])
        if (missing := np.isnan(table)).any():
            warnings.warn(
                f"{missing.any(axis=1).sum()} of {len(table)} signals have too few beats for "
                f"{', '.join(np.compress(missing.any(axis=0), features))}, and get NaN. Use longer "
                "signals, or put an imputer after HRVFeatures.",
                stacklevel=3,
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
        return np.array(check_features(self.features), dtype=object)

    def _check_parameters(self) -> tuple[float, tuple[str, ...]]:
        return check_detector(self.fs, "neurokit"), check_features(self.features)
