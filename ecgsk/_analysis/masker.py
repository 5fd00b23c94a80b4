"""Quality as a step of a pipeline."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import TransformerMixin

from ecgsk._analysis.analysis import USABLE_SCORE, analyse
from ecgsk._checks.parameters import check_analysis_rate, check_number
from ecgsk._checks.signals import result_dtype
from ecgsk._estimator.output import OutputMixin
from ecgsk._estimator.stateless import StatelessTransformer


class ArtifactMasker(
    OutputMixin,
    TransformerMixin,
    StatelessTransformer,
    auto_wrap_output_keys=None,  # type: ignore[call-arg]
):
    """Turn what `assess_quality` calls unusable into gaps.

    Put it before a denoiser, whose output looks like an ECG whether or not it is one.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    threshold : float, default=0.5
        Seconds that score under this are masked. With 0, only flat and clipped stretches are.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals in `fit`. `transform` takes any length.

    Examples
    --------
    >>> import numpy as np
    >>> import ecgsk
    >>> X = ecgsk.datasets.load_example().signals[:, :7200].copy()
    >>> X[:, 3600:5400] = 0
    >>> np.isnan(ecgsk.ArtifactMasker(360).fit_transform(X)[0, [1800, 4500]]).tolist()
    [False, True]
    """

    def __init__(self, fs: float, threshold: float = USABLE_SCORE) -> None:
        self.fs = fs
        self.threshold = threshold

    def transform(self, X: ArrayLike) -> Any:
        """Mask each lead of each row by itself.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times) or (n_signals, n_leads, n_times)
            Raw signals of any length.

        Returns
        -------
        ndarray
            `X`, with NaN where it is unusable. float32 stays so; all else is float64.
        """
        (fs, threshold), signals = self._check_parameters(), self._check_input(X)
        masked: NDArray[Any] = np.array(signals, result_dtype(signals), order="C")
        for lead in masked.reshape(-1, 1, masked.shape[-1]):
            lead[~analyse([lead], fs, [0], threshold, with_shapes=False).usable()] = np.nan
        return self._wrap_output(masked, X)

    def _check_parameters(self) -> tuple[float, float]:
        threshold = check_number("threshold", self.threshold, at_least=0, at_most=1)
        return check_analysis_rate(self.fs), threshold
