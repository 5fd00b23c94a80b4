"""Removal of broadband noise whose level varies."""

from ecgsk._engine.filter import Filter
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.adaptive import AdaptiveFilter, check_strength
from ecgsk._filters.flat import KeepFlat


class AdaptiveSmoother(BaseDenoiser):
    """Remove broadband noise, such as muscle noise, whose level varies.

    The signal is split into octave bands, and the noise in them is tracked over time. Each band is
    kept where it stands out from that noise, and removed elsewhere. So the stretches between beats
    are smoothed hard, the QRS complexes keep their height, and a clean signal is left nearly alone.
    Nothing is assumed about the rhythm.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    strength : float, default=1.0
        A factor on the variance of the noise that is found. More smooths more, and 0 changes
        nothing. Useful values lie from 0.25 to 4.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    See Also
    --------
    ECGDenoiser : Also removes wander and mains hum.

    Examples
    --------
    >>> import numpy as np
    >>> from ecgsk import AdaptiveSmoother
    >>> x = np.random.default_rng(0).normal(scale=0.05, size=3600)
    >>> x[1800:1809] += [0.2, 0.4, 0.6, 0.8, 1.0, 0.8, 0.6, 0.4, 0.2]
    >>> y = AdaptiveSmoother(360).denoise(x)
    >>> bool(y[:1700].std() < 0.015), bool(y[1804] > 0.85)
    (True, True)
    """

    def __init__(self, fs: float, *, strength: float = 1.0, n_jobs: int | None = None) -> None:
        self.fs = fs
        self.strength = strength
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Filter:
        return KeepFlat([AdaptiveFilter(fs, check_strength(self.strength))], fs)
