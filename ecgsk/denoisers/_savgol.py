"""Savitzky-Golay smoothing, repeated (Xavier and Dahikar 2016)."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np

from ecgsk._checks.parameters import check_integer, check_number, is_auto
from ecgsk._checks.types import Floats
from ecgsk._dsp import sure
from ecgsk._engine.learning import Learner
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.polynomial import LATENCY_BUDGET, MAX_DEGREE, PolynomialFilter, check_duration

_MAX_PASSES, _MAX_BETA = 1000, 100.0
_AUTO_LIMITS = range(16, 101)  # of the number of passes


@lru_cache(maxsize=128)
def _centred(size: int, degree: int, beta: float, n_passes: int) -> PolynomialFilter:
    return PolynomialFilter(size, degree, size // 2, n_passes, beta)


class IterativeSavGol(BaseDenoiser):
    """Remove broadband noise by Savitzky-Golay smoothing, several times over.

    Each pass replaces a sample by the value of a polynomial fitted to the window around it. At the
    ends the window stops, and its polynomial is evaluated off centre.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    window : float, default=0.025
        In seconds. It holds ``2 * floor(window * fs / 2) + 1`` samples, and at least the first odd
        number above ``degree + 1``. A shorter signal gets one polynomial.
    degree : int, default=3
        The degree of the polynomial, from 0 to 100.
    n_passes : int or "auto", default=2
        From 1 to 1000. ``"auto"`` stops where Stein's unbiased estimate of the error under white
        noise is lowest, after at most 100.
    kaiser_beta : float, optional
        Weights the fit with a Kaiser window of this shape, from 0 to 100. Large values amplify the
        noise within half a window of each end, where the fit then extrapolates.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_passes_ : int
        The number of passes in use.
    n_features_in_ : int
        The length of the signals seen in `fit`.

    References
    ----------
    B. Xavier and P. B. Dahikar, European Journal of Advances in Engineering and Technology 3(7),
    65-70, 2016.

    Examples
    --------
    >>> from ecgsk import IterativeSavGol
    >>> IterativeSavGol(100, window=0.05, n_passes=1).denoise([0, 0, 35, 0, 0])
    array([-3., 12., 17., 12., -3.])
    """

    def __init__(
        self,
        fs: float,
        *,
        window: float = 0.025,
        degree: int = 3,
        n_passes: int | str = 2,
        kaiser_beta: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.window = window
        self.degree = degree
        self.n_passes = n_passes
        self.kaiser_beta = kaiser_beta
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Learner:
        window = check_duration("window", self.window, fs)
        degree = check_integer("degree", self.degree, 0, MAX_DEGREE)
        beta = 0.0 if self.kaiser_beta is None else self.kaiser_beta
        beta = check_number("kaiser_beta", beta, at_least=0, at_most=_MAX_BETA, or_else="None")
        half = math.floor(window * fs / 2 + 1e-9)  # n / fs * fs can fall just short of n
        smoother = partial(_centred, 2 * max(half, degree // 2 + 1) + 1, degree, beta)
        if not is_auto(self.n_passes):
            n_passes = check_integer("n_passes", self.n_passes, 1, _MAX_PASSES, or_else='"auto"')
            return Learner("n_passes_", smoother, n_passes)
        n_in_budget = bisect_left(
            _AUTO_LIMITS, LATENCY_BUDGET, key=lambda n: smoother(n).lookahead / fs
        )
        most = _AUTO_LIMITS[max(0, n_in_budget - 1)]
        return Learner("n_passes_", smoother, most, partial(_best_n_passes, smoother(1), most))


def _best_n_passes(once: PolynomialFilter, most: int, signals: Sequence[Floats]) -> int:
    candidates = np.arange(1, most + 1)
    responses = once.response(sure.FREQUENCIES) ** candidates[:, None]
    return int(candidates[np.argmin(sure.risks(signals, responses))])
