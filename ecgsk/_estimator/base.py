"""What every denoiser does."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from ecgsk._checks.axis import check_axis, guard_axis, is_suspect, warn_if_transposed
from ecgsk._checks.parameters import check_n_jobs, check_rate
from ecgsk._checks.signals import as_real_array, check_signals, is_dask_array, is_pandas
from ecgsk._checks.types import Floats
from ecgsk._engine import pieces as _pieces
from ecgsk._engine.filter import Filter, RowByRow
from ecgsk._engine.stream import Feed, Stage, Stream
from ecgsk._estimator.output import OutputMixin
from ecgsk._estimator.score import score_signals
from ecgsk._kernels.gaps import has_gaps


class BaseDenoiser(
    OutputMixin,
    TransformerMixin,
    BaseEstimator,
    ABC,
    auto_wrap_output_keys=None,  # type: ignore[call-arg]
):
    """Layout, gaps, dtypes, threads, streams and scoring, around the filter that `_design` makes.

    A subclass stores its parameters and writes `_design`. If `fit` stores a parameter, the subclass
    names it in `_fitted_name` and writes `_given`; and if that can be "auto", `_learn` and
    `_slowest` too.
    """

    fs: float
    n_jobs: int | None
    _fitted_name: ClassVar[str | None] = None
    _feed: Feed | None = None  # the stream that `partial_fit` opened
    _still_learning = False  # it has learned from too little for `denoise` or `stream` to rely on

    @abstractmethod
    def _design(self, fs: float, value: Any) -> Filter:
        """Check the parameters and make the filter. `value` is that of `_fitted_name`."""

    def _given(self, fs: float) -> Any:
        """The checked value of the fitted parameter, or None if it is to be learned."""
        return None

    def _learn(self, fs: float, signals: Sequence[Floats]) -> Any:
        """The best value for these signals, which are finite and of any lengths from 1."""
        raise NotImplementedError

    def _slowest(self, fs: float) -> Any:
        """The value with the longest reach that `_learn` can return."""
        raise NotImplementedError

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
        signals = check_signals(X)
        guard_axis(signals.shape, None, type(self).__name__)
        fs, rows = self._check_parameters(), _as_rows(signals)
        for start in range(0, len(rows), height := 1 + _pieces.PIECE_SIZE // rows.shape[1]):
            has_gaps(np.ascontiguousarray(rows[start : start + height], float))  # refuses infinity
        self._store_fitted(fs, rows)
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
        if self._feed is not None:
            return self._wrap_output(self._feed.result_for(X), X)
        return self._wrap_output(self._transform_whole(self._check_fitted_input(X)), X)

    # The inherited one would force 3-D output into a data frame under `sklearn.set_config`.
    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> Any:
        """Call `fit`, and then `transform` on the same rows."""
        return self.fit(X, y).transform(X)

    def predict(self, X: ArrayLike) -> Any:
        """The same as `transform`, so that scikit-learn's regression scorers work."""
        return self.transform(X)

    def score(self, X: ArrayLike, y: ArrayLike | None = None) -> float:
        """Return the mean SNR of the denoised rows, in dB.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
            The noisy signals.
        y : array-like, optional
            The clean signals, shaped like `X`. With none, or with one label per row, the SNR is
            estimated from `X` alone.

        Returns
        -------
        float
        """
        return score_signals(self._transform_whole, self._check_fitted_input(X), y, self.fs)

    def denoise(self, x: Any, axis: int | None = None) -> Any:
        """Denoise one recording. This needs no `fit`, and leaves the estimator as it is.

        Without `fit`, a parameter that is ``"auto"`` is learned for each signal by itself.

        Parameters
        ----------
        x : array-like, Series, DataFrame or Dask array
            NaN is a gap.
        axis : int, optional
            The axis of time. Arrays of two or more dimensions need it. In a DataFrame, time runs
            down the rows by default.

        Returns
        -------
        The same kind of object as `x`, or an array for a list.
        """
        if is_dask_array(x):
            from ecgsk._engine.dask import denoise_lazily

            return denoise_lazily(self._stages()[0], x, axis, check_n_jobs(self.n_jobs))
        signals = as_real_array(x)
        axis = check_axis(signals.shape, 0 if axis is None and is_pandas(x) else axis)
        fs, signals = self._check_rate(), signals.swapaxes(axis, -1)
        warn_if_transposed(signals.shape, axis)
        rows = _as_rows(signals)
        filter_ = self._settled_filter(fs) or self._learn_each(rows)
        out = _pieces.run(filter_, rows, fs, check_n_jobs(self.n_jobs))
        out = out.reshape(signals.shape).swapaxes(axis, -1)
        if not is_pandas(x):
            return out
        labels = {"name": x.name} if x.ndim == 1 else {"columns": x.columns}
        return type(x)(out, index=x.index, copy=False, **labels)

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
        return Stream(self._stages(), latency, type(self).__name__, self._n_features())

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
        feed = self._feed or Feed(self._stages(), type(self).__name__, self._n_features())
        stage = feed.stage
        was_empty, lesson = feed.is_empty, stage.lesson
        feed.take(X)
        self._feed = feed
        if stage.lesson is not lesson or (was_empty and not feed.is_empty):
            self._fit_to_feed(feed, X)
        return self

    def reset_stream(self) -> Self:
        """Close the stream that `partial_fit` opened, so that `transform` takes any signal again.

        Returns
        -------
        self
        """
        self._feed = None
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _check_parameters(self) -> float:
        """Fail on any bad parameter, before any work is done. Returns the rate."""
        fs = self._check_rate()
        check_n_jobs(self.n_jobs)
        self._design(fs, self._slowest(fs) if self._learns(fs) else self._given(fs))
        return fs

    def _check_rate(self) -> float:
        return check_rate(self.fs)

    def _n_features(self) -> int | None:
        return getattr(self, "n_features_in_", None)

    def _learns(self, fs: float) -> bool:
        return self._fitted_name is not None and self._given(fs) is None

    def _settled_filter(self, fs: float, provisional: bool = False) -> Filter | None:
        """The filter, or None if its parameter has yet to be learned. Checks the parameters."""
        if not self._learns(fs):
            return self._design(fs, self._given(fs))
        value = getattr(self, str(self._fitted_name), None)
        if value is None or (self._still_learning and not provisional):
            self._check_parameters()
            return None
        return self._design(fs, value)

    def _learn_each(self, rows: Any) -> Filter:
        """A filter per row. A row is anything with a length that can be sliced into arrays."""
        fs = float(self.fs)
        values = [self._learn(fs, [_pieces.training_signal(row)]) for row in rows]
        return RowByRow([self._design(fs, value) for value in values])

    def _store_fitted(self, fs: float, rows: NDArray[Any]) -> None:
        if self._fitted_name is not None:
            value = self._given(fs)
            if value is None:
                value = self._learn(fs, [_pieces.training_signal(row) for row in rows])
            setattr(self, self._fitted_name, value)

    def _store_features(self, X: Any, signals: NDArray[Any]) -> None:
        validate_data(self, X, skip_check_array=True, ensure_2d=False)  # the column names
        self.n_features_in_ = signals.shape[-1]

    def _fit_to_feed(self, feed: Feed, X: Any) -> None:
        """Store what `fit` would: after the first samples, and whenever more has been learned."""
        stage = feed.stage
        if stage.lesson is not None:
            self._store_fitted(stage.fs, stage.lesson)
        elif not self._learns(stage.fs):
            self._store_fitted(stage.fs, feed.packet)
        self._still_learning = stage.learn is not None
        if self._n_features() is None:
            self._store_features(X, feed.packet)

    def _check_fitted_input(self, X: Any) -> NDArray[Any]:
        check_is_fitted(self)
        signals = check_signals(X)
        if signals.shape[-1] == self.n_features_in_ or is_suspect(signals.shape):
            validate_data(self, X, reset=False, skip_check_array=True, ensure_2d=False)
        guard_axis(signals.shape, self.n_features_in_, type(self).__name__)
        return signals

    def _transform_whole(self, signals: NDArray[Any]) -> NDArray[Any]:
        fs, rows = self._check_rate(), _as_rows(signals)
        filter_ = self._settled_filter(fs, provisional=True) or self._learn_each(rows)
        return _pieces.run(filter_, rows, fs, check_n_jobs(self.n_jobs)).reshape(signals.shape)

    def _stages(self) -> list[Stage]:
        fs = self._check_parameters()
        if filter_ := self._settled_filter(fs):
            return [Stage(filter_, fs)]
        frozen = copy.copy(self).reset_stream()  # later calls of set_params must not reach it
        return [Stage(self._design(fs, self._slowest(fs)), fs, frozen._learn_each)]


def _as_rows(signals: NDArray[Any]) -> NDArray[Any]:
    return signals.reshape(-1, signals.shape[-1])
