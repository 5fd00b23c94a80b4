"""`set_output` for signals of any length."""

from typing import Any, Self

from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import OneToOneFeatureMixin
from sklearn.preprocessing import FunctionTransformer

from ecgsk._checks.parameters import check_choice


class OutputMixin(OneToOneFeatureMixin):
    """Names the output's columns after the input's.

    scikit-learn's own `set_output` names them after those seen in `fit`, and so fails on a signal
    of another length.
    """

    _container: str | None = None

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
        as_in_fit = out.shape[1] == self.n_features_in_ and not named
        names = (lambda *_: self.get_feature_names_out()) if as_in_fit else "one-to-one"
        wrapper = FunctionTransformer(lambda _: out, feature_names_out=names)
        return wrapper.set_output(transform=container).fit_transform(X)
