"""A pipeline of denoisers that also streams."""

from __future__ import annotations

from typing import Any, Self

from numpy.typing import ArrayLike, NDArray
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils import Tags

from ecgsk._engine.stream import Stream
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._estimator.score import score_signals


class Chain(Pipeline):
    """A :class:`~sklearn.pipeline.Pipeline` of denoisers, which is itself a denoiser.

    It adds `denoise`, `score`, `partial_fit` and `stream`. `make_chain` names the steps for you.

    Parameters
    ----------
    steps : list of (str, denoiser)
        All at one sampling rate. A step may be a chain, or ``"passthrough"``.
    transform_input, memory, verbose
        As in :class:`~sklearn.pipeline.Pipeline`.

    Examples
    --------
    >>> import ecgsk
    >>> steps = [("wander", ecgsk.RecursiveFilter(360)), ("noise", ecgsk.TikhonovSmoother(360))]
    >>> ecgsk.Chain(steps).denoise(ecgsk.datasets.load_example()).signals.shape
    (1, 108000)
    """

    __module__ = "ecgsk"

    def denoise(self, x: Any, axis: int | None = None) -> Any:
        """Pass one recording through the ``denoise`` of each step.

        Parameters
        ----------
        x : Recording, array-like, Series, DataFrame or Dask array
        axis : int, optional
            The axis of time. Arrays of two or more dimensions need it.

        Returns
        -------
        The same kind of object as `x`, or an array for a list.
        """
        for step in self._denoisers():
            x = step.denoise(x, axis=axis)
        return x

    def fit(self, X: ArrayLike, y: ArrayLike | None = None, **params: Any) -> Self:
        """Fit each step on the output of the one before.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
        y : ignored
        **params
            As in ``Pipeline.fit``.

        Returns
        -------
        self
        """
        self._denoisers()
        return super().fit(X, y, **params)

    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None, **params: Any) -> Any:
        """Fit each step on the output of the one before, and return the last output.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
        y : ignored
        **params
            As in ``Pipeline.fit``.

        Returns
        -------
        ndarray
        """
        self._denoisers()
        return super().fit_transform(X, y, **params)

    def transform(self, X: ArrayLike) -> Any:
        """Pass the rows, or the latest packet, through the ``transform`` of each step.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)

        Returns
        -------
        ndarray
        """
        for step in self._denoisers():
            X = step.transform(X)
        return X

    def predict(self, X: ArrayLike) -> Any:
        """The same as ``transform``, so that scikit-learn's regression scorers work.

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
        """Return the whole chain's SNR in dB.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
        y : array-like, optional
            The clean signals. Without them the SNR is estimated.
        sample_weight : array-like of shape (n_signals,), optional

        Returns
        -------
        float
        """
        steps = self._denoisers()

        def transform(signals: NDArray[Any]) -> NDArray[Any]:
            for step in steps:
                signals = step._transform_whole(signals)
            return signals

        return score_signals(
            transform, steps[0]._check_fitted_input(X), y, steps[0].fs, sample_weight
        )

    def stream(self, latency: float | None = None) -> Stream:
        """Start denoising a live signal.

        Parameters
        ----------
        latency : float, optional
            The delay in seconds, which the steps share in proportion to their defaults.

        Returns
        -------
        Stream
        """
        steps = self._denoisers()
        return Stream([step._plan() for step in steps], latency, "Chain", steps[0]._n_features())

    def partial_fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Take the next packet, which ``transform`` then returns with no delay.

        Parameters
        ----------
        X : array-like of shape (n_times,) or (..., n_times)
        y : ignored

        Returns
        -------
        self
        """
        steps = self._denoisers()
        if any(step._stream is None for step in steps):
            self.stream()  # a step that cannot stream must leave no earlier one a packet ahead
        for step in steps:
            X = step.partial_fit(X).transform(X)
        return self

    def reset_stream(self) -> Self:
        """Close the stream that `partial_fit` opened.

        Returns
        -------
        self
        """
        for step in self._denoisers():
            step.reset_stream()
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.input_tags.three_d_array = True
        return tags

    def _denoisers(self) -> list[BaseDenoiser]:
        """The steps that do something, with nested chains spelt out."""
        found: list[BaseDenoiser] = []
        for name, step in self.steps:
            if isinstance(step, BaseDenoiser):
                found.append(step)
            elif isinstance(step, Chain):
                found += step._denoisers()
            elif step not in (None, "passthrough"):
                raise TypeError(
                    f"The steps of a Chain must be denoisers, but {name!r} is {step!r}. "
                    "Wrap a function in FunctionDenoiser, or put the chain and that step in a "
                    "Pipeline."
                )
        if not found:
            raise ValueError("A Chain needs at least one denoiser among its steps.")
        if any(step.fs != found[0].fs for step in found[1:]):
            rates = ", ".join(str(step.fs) for step in found)
            raise ValueError(f"The steps of a Chain must have the same fs; got {rates}.")
        if len(set(map(id, found))) < len(found):
            raise ValueError("A Chain holds one denoiser twice. Pass sklearn.clone(denoiser).")
        return found


def make_chain(*denoisers: Any) -> Chain:
    """Make a `Chain`, naming each step after its class in lower case.

    Parameters
    ----------
    *denoisers
        The steps, in order.

    Returns
    -------
    Chain

    Examples
    --------
    >>> import ecgsk
    >>> chain = ecgsk.make_chain(ecgsk.RecursiveFilter(360), ecgsk.TikhonovSmoother(360))
    >>> list(chain.named_steps)
    ['recursivefilter', 'tikhonovsmoother']
    """
    return Chain(make_pipeline(*denoisers).steps)
