"""Removal of mains hum."""

from ecgsk._engine.filter import Filter
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.flat import KeepFlat
from ecgsk._filters.powerline import PowerlineFilter, mains_candidates


class PowerlineRemover(BaseDenoiser):
    """Remove mains hum and its harmonics, wherever there is any.

    The hum's frequency, amplitude and phase are tracked between the QRS complexes, and it is
    subtracted. Unlike a notch, this does not ring. Where no hum is found, the signal comes back
    exactly as it was. Finding hum takes about a second of signal.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    freq : float or "auto", default="auto"
        The nominal frequency in Hz, such as 16.7 beside a railway. ``"auto"`` looks for both 50 and
        60. The hum may stray from it by 1.5 Hz. Mains above ``fs / 2`` is removed at its alias.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    See Also
    --------
    ECGDenoiser : Also removes wander and broadband noise.

    Examples
    --------
    >>> import numpy as np
    >>> from ecgsk import PowerlineRemover
    >>> time = np.arange(5000) / 500
    >>> wave, hum = np.sin(2 * np.pi * time), np.sin(2 * np.pi * 59.9 * time)
    >>> bool(abs(PowerlineRemover(500).denoise(wave + hum) - wave).max() < 0.01)
    True
    """

    def __init__(self, fs: float, *, freq: float | str = "auto", n_jobs: int | None = None) -> None:
        self.fs = fs
        self.freq = freq
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Filter:
        return KeepFlat([PowerlineFilter(fs, mains_candidates("freq", self.freq, fs))], fs)
