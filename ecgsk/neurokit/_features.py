"""Heart rate variability as features for a classifier."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin

from ecgsk._analysis.analysis import analyse
from ecgsk._checks.caught import caught_warnings, warn
from ecgsk._checks.parameters import check_choice
from ecgsk._checks.types import Floats
from ecgsk._estimator.stateless import StatelessTransformer
from ecgsk._heart.rate import warn_of_rate
from ecgsk.neurokit._beats import as_signal
from ecgsk.neurokit._flat import flat_as_gaps
from ecgsk.neurokit._hrv import USUAL_FEATURES, check_features, hrv_indices, measure_intervals
from ecgsk.neurokit._peaks import check_detector
from ecgsk.neurokit._vetting import vetted_peaks
from ecgsk.neurokit._windows import Windows


class HRVFeatures(TransformerMixin, StatelessTransformer):
    """Turn each row into neurokit2's indices of heart rate variability.

    No interval spans a gap or a flat stretch. An index for which a row has too few beats is NaN,
    and `transform` then warns once.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    features : sequence of str, default=("MeanNN", "SDNN", "RMSSD", "pNN50")
        Columns of ``neurokit2.hrv_time``, ``hrv_frequency`` or ``hrv_nonlinear``, with or without
        their prefix ``HRV_``. Only these are computed.
    intervals : {"all", "normal"}, default="all"
        ``"all"`` keeps ectopic beats, which a rhythm classifier needs. For one signal they are the
        peaks of :func:`find_peaks`, and for a row of leads the usable beats of
        :func:`ecgsk.find_beats`. ``"normal"`` measures as :func:`hrv` does, in one window.
    n_jobs : int, optional
        The number of threads; -1 is all. Only neurokit2's own steps take turns.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals in `fit`. `transform` takes any length.

    Examples
    --------
    >>> from ecgsk.datasets import load_example
    >>> from ecgsk.neurokit import HRVFeatures
    >>> X = load_example().signals.reshape(10, -1)
    >>> HRVFeatures(360, ["MeanNN", "RMSSD", "SD1"]).fit_transform(X).shape
    (10, 3)
    """

    intervals = "all"  # for pickles of 0.1.0

    def __init__(
        self,
        fs: float,
        features: Sequence[str] = USUAL_FEATURES,
        *,
        intervals: str = "all",
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.features = features
        self.intervals = intervals
        self.n_jobs = n_jobs

    def transform(self, X: ArrayLike) -> Floats:
        """Find each row's beats and measure their intervals.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
            NaN is a gap. The leads of a row are read together.

        Returns
        -------
        ndarray of shape (n_signals, n_features)
            In neurokit2's units: milliseconds for times.
        """
        fs, features = self._check_parameters()
        signals = self._check_input(X)
        if self.intervals == "all" and signals.ndim == 2:
            measure = partial(_measure_peaks, fs, features)
        else:
            measure = partial(_measure_beats, fs, features, self.intervals == "normal")
        rows, cautions = zip(*self._map_rows(measure, signals), strict=True)
        table = np.array(rows)
        if odd := [caught[0].message for caught in cautions if caught]:
            warn(f"In {len(odd)} of {len(table)} signals: {odd[0]}")
        if (missing := np.isnan(table)).any():
            warn(
                f"{missing.any(axis=1).sum()} of {len(table)} signals have too few beats for "
                f"{', '.join(np.compress(missing.any(axis=0), features))}, and get NaN. Use longer "
                "signals, or put an imputer after HRVFeatures."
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
        check_choice("intervals", self.intervals, ("all", "normal"))
        return check_detector(self.fs, "neurokit"), check_features(self.features)


# A row's indices, and any warning of its heart rate, which the calling thread gives once for all.
_Measured = tuple[Floats, list[warnings.WarningMessage]]


def _measure_peaks(fs: float, features: tuple[str, ...], row: NDArray[Any]) -> _Measured:
    x = flat_as_gaps(as_signal(row), fs)
    peaks = vetted_peaks(x, fs)
    with caught_warnings() as caught:
        warn_of_rate(x, fs, peaks)
    return hrv_indices(peaks, x, fs, features), caught


def _measure_beats(
    fs: float, features: tuple[str, ...], only_normal: bool, leads: NDArray[Any]
) -> _Measured:
    analysis = analyse([leads], fs, range(len(leads)), with_shapes=only_normal)
    with caught_warnings() as caught:
        analysis.warn_of_rate()
    if only_normal:
        table = Windows(None, None, features).measure(analysis)
        return table.to_numpy()[0, -len(features) :], caught
    return measure_intervals(analysis.samples, ~np.isnan(analysis.rr[1:]), fs, features), caught
