"""What every denoiser does."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ecgsk._checks.axis import check_axis, warn_if_transposed
from ecgsk._checks.parameters import check_n_jobs, check_working_rate
from ecgsk._checks.signals import as_real_array, is_dask_array, is_frame
from ecgsk._checks.types import Floats
from ecgsk._engine.filter import Filter
from ecgsk._engine.learning import Learner, training_signal
from ecgsk._engine.plan import Plan
from ecgsk._engine.stream import Stream
from ecgsk._estimator.frames import labelled_like, warn_of_time_column
from ecgsk._estimator.layout import SignalEstimator
from ecgsk._estimator.output import OutputMixin
from ecgsk._estimator.packets import PartialFitStream
from ecgsk._estimator.score import score_signals
from ecgsk._recording.identities import LimbIdentities
from ecgsk._recording.recording import Recording, check_rate_and_axis


class BaseDenoiser(
    OutputMixin,
    TransformerMixin,
    SignalEstimator,
    ABC,
    auto_wrap_output_keys=None,  # type: ignore[call-arg]
):
    """Layout, gaps, dtypes, threads, streams and scoring, around the filter that `_design` makes.

    A subclass stores its parameters, and writes `_design`.
    """

    fs: float
    n_jobs: int | None
    _stream: PartialFitStream | None = None
    _still_learning = False  # it has learned from too little for `denoise` or `stream` to rely on

    @abstractmethod
    def _design(self, fs: float) -> Filter | Learner:
        """Check the parameters and make the filter, or a learner if `fit` stores one of them."""

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Check the parameters, and learn one that is ``"auto"`` from all rows.

        This closes the stream that `partial_fit` opened.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
            NaN is a gap.
        y : ignored

        Returns
        -------
        self
        """
        signals = self._check_training_input(X)
        rows = signals.reshape(-1, signals.shape[-1])
        self._store_fitted(self._checked_design(), map(training_signal, rows))
        self._store_features(X, signals)
        self._still_learning = False
        return self.reset_stream()

    def transform(self, X: ArrayLike) -> Any:
        """Denoise each row.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
            Of any length. After `partial_fit`, it must be the latest packet.

        Returns
        -------
        ndarray
            Shaped like `X`, with NaN where `X` has it. float32 stays so; all else is float64.
        """
        if self._stream is not None:
            return self._wrap_output(self._stream.result_for(X), X)
        return self._wrap_output(self._transform_whole(self._check_fitted_input(X)), X)

    def predict(self, X: ArrayLike) -> Any:
        """The same as `transform`, so that scikit-learn's regression scorers work.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)

        Returns
        -------
        ndarray
        """
        return self.transform(X)

    def score(
        self, X: ArrayLike, y: ArrayLike | None = None, sample_weight: ArrayLike | None = None
    ) -> float:
        """Return the mean SNR of the denoised rows, in dB.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
            The noisy signals.
        y : array-like, optional
            The clean signals, shaped like `X`. With none, or with one label per row, the SNR is
            estimated from `X` alone.
        sample_weight : array-like of shape (n_signals,), optional
            The weight of each row in the mean.

        Returns
        -------
        float
        """
        return score_signals(
            self._transform_whole, self._check_fitted_input(X), y, self.fs, sample_weight
        )

    def denoise(self, x: Any, axis: int | None = None) -> Any:
        """Denoise one recording. This needs no `fit`, and leaves the estimator as it is.

        Without `fit`, a parameter that is ``"auto"`` is learned for each signal by itself.

        Parameters
        ----------
        x : Recording, array-like, Series, DataFrame or Dask array
            NaN is a gap. A Recording's limb leads keep their identities, such as III = II - I.
        axis : int, optional
            The axis of time. Arrays of two or more dimensions need it. In a DataFrame, time runs
            down the rows by default.

        Returns
        -------
        The same kind of object as `x`, or an array for a list.
        """
        if isinstance(x, Recording):
            return self._denoise_recording(x, axis)
        if is_dask_array(x):
            from ecgsk._engine.dask import run_lazily

            return run_lazily(self._plan(), x, axis)
        signals = as_real_array(x)
        axis = check_axis(signals.shape, 0 if axis is None and is_frame(x) else axis)
        plan, is_last = self._plan(), axis == signals.ndim - 1
        signals = signals if is_last else np.moveaxis(signals, axis, -1)
        warn_if_transposed(signals.shape, axis)
        out = plan.run(signals) if is_last else np.moveaxis(plan.run(signals), -1, axis)
        if is_frame(x) and not is_last:
            warn_of_time_column(x, signals.T)
        return labelled_like(x, out)

    def stream(self, latency: float | None = None) -> Stream:
        """Start denoising a live signal.

        Without `fit`, a parameter that is ``"auto"`` is learned from the first 10 s of signal.

        Parameters
        ----------
        latency : float, optional
            The delay in seconds. The default is the shortest that matches `denoise`.

        Returns
        -------
        Stream
        """
        return Stream([self._plan()], latency, type(self).__name__, self._n_features())

    def partial_fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Take the next packet of a live signal, which `transform` then returns with no delay.

        Parameters
        ----------
        X : array-like of shape (n_times,) or (..., n_times)
            Of any length, with the same signals in every call.
        y : ignored

        Returns
        -------
        self
        """
        stream = self._stream or PartialFitStream(
            self._plan(), type(self).__name__, self._n_features()
        )
        must_refit = stream.take(X)
        self._stream = stream
        if must_refit:
            self._fit_to_stream(stream, X)
        return self

    def reset_stream(self) -> Self:
        """Close the stream that `partial_fit` opened, so that `transform` takes any signal again.

        Returns
        -------
        self
        """
        self._stream = None
        return self

    def _plan(self, provisional: bool = False) -> Plan:
        """Check the parameters. With `provisional`, rely on a value that is still being learned."""
        fs, n_threads = check_working_rate(self.fs), check_n_jobs(self.n_jobs)
        design = self._design(fs)
        if isinstance(design, Filter):
            return Plan(design, fs, n_threads)
        value = design.value if design.learn is None else getattr(self, design.name, None)
        if design.learn is not None and (
            value is None or (self._still_learning and not provisional)
        ):
            return Plan(design.make_filter(design.value), fs, n_threads, design)
        return Plan(design.make_filter(value), fs, n_threads)

    def _denoise_recording(self, recording: Recording, axis: int | None) -> Recording:
        check_rate_and_axis(recording, self.fs, axis)
        clean = self._plan().run(recording.signals)
        LimbIdentities(recording.leads, recording.units, recording.fs).restore(
            recording.signals, clean
        )
        return replace(recording, signals=clean)

    def _checked_design(self) -> Filter | Learner:
        """Fail on any bad parameter, before any work is done."""
        check_n_jobs(self.n_jobs)
        design = self._design(check_working_rate(self.fs))
        if isinstance(design, Learner):
            design.make_filter(design.value)
        return design

    def _store_fitted(self, design: Filter | Learner, training: Iterable[Floats]) -> None:
        if isinstance(design, Learner):
            setattr(self, design.name, design.value_for(training, float(self.fs)))

    def _fit_to_stream(self, stream: PartialFitStream, X: Any) -> None:
        """Store what `fit` would: after the first samples, and whenever more has been learned."""
        design, learning = self._checked_design(), stream.learning
        if learning is not None:
            self._store_fitted(design, learning.training)
        elif isinstance(design, Learner) and design.learn is None:
            self._store_fitted(design, [])
        self._still_learning = learning is not None and not learning.knows_enough
        if self._n_features() is None:
            self._store_features(X, stream.packet)

    def _check_fitted_input(self, X: Any) -> NDArray[Any]:
        check_is_fitted(self)
        return self._check_input(X)

    def _transform_whole(self, signals: NDArray[Any]) -> NDArray[Any]:
        # The rows of a 2-D X are single leads, of as many recordings.
        recordings = signals[:, None] if signals.ndim == 2 else signals
        return self._plan(provisional=True).run(recordings).reshape(signals.shape)
