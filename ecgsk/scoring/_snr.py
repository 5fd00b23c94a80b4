"""Scorers of the signal-to-noise ratio."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgsk import metrics
from ecgsk._checks.parameters import check_working_rate
from ecgsk._checks.signals import check_signals, varies
from ecgsk._checks.types import Floats
from ecgsk._estimator.blind import DECIBEL_LIMIT, blind_snr
from ecgsk._estimator.frames import labelled_like
from ecgsk.scoring._candidates import Scorer, checked_transform, clean_and_outputs


def snr_scorer() -> Scorer:
    """Score by :func:`ecgsk.metrics.snr`, in dB. `y` is the clean signals, shaped like `X`.

    Returns
    -------
    callable
        Each signal's score is limited to 100 dB either way.

    Examples
    --------
    >>> import ecgsk
    >>> clean = ecgsk.datasets.load_example().signals[:, :7200]
    >>> noisy = ecgsk.datasets.add_noise(clean, 360, "white", 6, random_state=0)
    >>> smoother = ecgsk.TikhonovSmoother(360).fit(noisy)
    >>> snr_scorer()(smoother, noisy, clean) > 10
    True
    """
    return partial(_snr_score, improvement=False)


def snr_improvement_scorer() -> Scorer:
    """Score by :func:`ecgsk.metrics.snr_improvement`, in dB. `y` is the clean signals.

    Returns
    -------
    callable
        Each signal's score is limited to 100 dB either way.

    Examples
    --------
    >>> import ecgsk
    >>> clean = ecgsk.datasets.load_example().signals[:, :7200]
    >>> noisy = ecgsk.datasets.add_noise(clean, 360, "white", 6, random_state=0)
    >>> smoother = ecgsk.TikhonovSmoother(360).fit(noisy)
    >>> snr_improvement_scorer()(smoother, noisy, clean) > 4
    True
    """
    return partial(_snr_score, improvement=True)


def blind_scorer(fs: float) -> Scorer:
    """Score by an estimate of the SNR, in dB, which needs no clean signal. `y` is ignored.

    It is what a denoiser's ``score(X)`` returns. Its error is the signal that was lost, and the
    wander below 0.5 Hz, mains hum and broadband noise that were left.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.

    Returns
    -------
    callable

    Examples
    --------
    >>> import ecgsk
    >>> clean = ecgsk.datasets.load_example().signals[:, :7200]
    >>> noisy = ecgsk.datasets.add_noise(clean, 360, "white", 6, random_state=0)
    >>> blind_scorer(360)(ecgsk.ECGDenoiser(360).fit(noisy), noisy) > 6
    True
    """
    return partial(_blind_score, fs=check_working_rate(fs))


def _snr_score(estimator: Any, X: ArrayLike, y: Any = None, *, improvement: bool) -> float:
    scores = []
    for clean, x, estimate in clean_and_outputs(estimator, X, y):
        if estimate is None:
            scores.append(-np.inf)
        elif varies(clean):
            scores.append(
                metrics.snr_improvement(clean, x, estimate)
                if improvement
                else metrics.snr(clean, estimate)
            )
    if not scores:
        raise ValueError("y must be the clean signals, but every one is flat or missing.")
    return float(np.clip(np.nan_to_num(scores), -DECIBEL_LIMIT, DECIBEL_LIMIT).mean())


def _blind_score(estimator: Any, X: Any, y: Any = None, *, fs: float) -> float:
    def transform(signals: Floats) -> Floats:
        # An estimator that was fitted on a DataFrame expects its column names again.
        return checked_transform(estimator, labelled_like(X, signals))

    return blind_snr(transform, check_signals(X), fs)
