"""The output of a transformer that returns signals in the shape that it got."""

from __future__ import annotations

from typing import Any, Self

from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.base import OneToOneFeatureMixin
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils import Tags

from ecgsk._checks.parameters import check_choice


class OutputMixin(OneToOneFeatureMixin):
    """For a `SignalEstimator`: keeps float32, and names the output's columns after the input's.

    scikit-learn's own `set_output` names them after those seen in `fit`, and so fails on a signal
    of another length.
    """

    _container: str | None = None

    # The inherited one would force 3-D output into a data frame under `sklearn.set_config`.
    def fit_transform(self, X: ArrayLike, y: ArrayLike | None = None) -> Any:
        """Call `fit`, and then `transform` on the same rows.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
        y : ignored

        Returns
        -------
        ndarray
        """
        return self.fit(X, y).transform(X)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Choose what `transform` and `fit_transform` return for 2-D input.

        Parameters
        ----------
        transform : {"default", "pandas", "polars"}, optional
            An array or a data frame. None changes nothing.

        Returns
        -------
        self
        """
        if transform is not None:
            self._container = check_choice("transform", transform, ("default", "pandas", "polars"))
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def __sklearn_clone__(self) -> Self:
        return super().__sklearn_clone__().set_output(transform=self._container)

    def _wrap_output(self, out: NDArray[Any], X: Any) -> Any:
        if out.ndim != 2 or out.size == 0:
            return out
        container = self._container or get_config()["transform_output"]
        if container == "default":
            return out
        # Packets of one stream each have column names of their own.
        named = hasattr(self, "feature_names_in_") and hasattr(X, "columns")
        as_in_fit = out.shape[1] == self._n_features() and not named
        names = (lambda *_: self.get_feature_names_out()) if as_in_fit else "one-to-one"
        wrapper = FunctionTransformer(lambda _: out, feature_names_out=names)
        return wrapper.set_output(transform=container).fit_transform(X)
