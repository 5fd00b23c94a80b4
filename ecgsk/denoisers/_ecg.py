"""The default denoiser."""

from typing import Any

from sklearn.base import BaseEstimator

from ecgsk._checks.parameters import RateError
from ecgsk._engine.filter import Filter
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.cleaning import ecg_filter
from ecgsk._recording import Recording


class ECGDenoiser(BaseDenoiser):
    """Remove mains hum, baseline wander and broadband noise, with no tuning.

    It runs `PowerlineRemover`, subtracts a smooth baseline that breaks at a step or a rail, and
    runs `AdaptiveSmoother`. No stage shifts the signal in time or assumes a rhythm.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    baseline : float or None, default=0.5
        The frequency in Hz whose amplitude is halved. Slower waves are removed as wander. Lower it
        to measure the ST segment at a slow heart rate. None keeps the wander and the offset.
    mains : float, "auto" or None, default="auto"
        The mains frequency in Hz. ``"auto"`` looks for both 50 and 60, and None for neither.
    strength : float, default=1.0
        How hard broadband noise is smoothed. 0 leaves it in. Useful values lie from 0.25 to 4.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    See Also
    --------
    denoise : The same with default parameters, as a function.

    Examples
    --------
    >>> import numpy as np
    >>> from ecgsk import ECGDenoiser
    >>> leads = np.random.default_rng(0).normal(size=(12, 5000))
    >>> ECGDenoiser(500).fit_transform(leads).shape
    (12, 5000)
    """

    def __init__(
        self,
        fs: float,
        *,
        baseline: float | None = 0.5,
        mains: float | str | None = "auto",
        strength: float = 1.0,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.baseline = baseline
        self.mains = mains
        self.strength = strength
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Filter:
        return ecg_filter(fs, self.baseline, self.mains, self.strength)


def denoise(x: Any, fs: float | None = None, axis: int | None = None) -> Any:
    """Clean an ECG of mains hum, baseline wander and broadband noise.

    This is ``ECGDenoiser(fs).denoise(x, axis=axis)``.

    Parameters
    ----------
    x : Recording, array-like, Series, DataFrame or Dask array
        The recording, in any unit. NaN is a gap. The limb leads of a Recording keep their
        identities, such as III = II - I.
    fs : float, optional
        The sampling rate in Hz. Only a Recording does without it.
    axis : int, optional
        The axis of time. Arrays of two or more dimensions need it. In a DataFrame, time runs down
        the rows by default.

    Returns
    -------
    Recording, ndarray, Series, DataFrame or Dask array
        The same kind of object as `x`, or an array for a list.

    Examples
    --------
    >>> import numpy as np, ecgsk
    >>> leads = np.random.default_rng(0).normal(size=(5000, 12))
    >>> ecgsk.denoise(leads, 500, axis=0).shape
    (5000, 12)
    """
    if fs is None and not isinstance(x, Recording):
        raise RateError("fs, the sampling rate in Hz, is needed unless x is a Recording.")
    return ECGDenoiser(x.fs if fs is None else fs).denoise(x, axis=axis)


def given_or_default(denoiser: Any, fs: float) -> Any:
    """Check a `denoiser` argument against the signal's rate."""
    if denoiser is None:
        return ECGDenoiser(fs)
    if not (isinstance(denoiser, BaseEstimator) and hasattr(denoiser, "denoise")):
        raise TypeError(
            f"denoiser must be one of ecgsk's denoisers, or several joined by make_chain; got "
            f"{denoiser!r}. FunctionDenoiser wraps a function."
        )
    for name, rate in denoiser.get_params().items():
        if name.rpartition("__")[2] == "fs" and rate != fs:
            raise ValueError(f"The denoiser has {name}={rate!r}, but the signal has fs={fs!r}.")
    return denoiser
