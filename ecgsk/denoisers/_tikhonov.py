"""Tikhonov smoothing with constant weights (Sameni 2017, sections 4 and 5)."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from ecgsk._checks.parameters import check_frequency, check_integer, is_auto
from ecgsk._checks.types import Floats
from ecgsk._dsp import sure
from ecgsk._engine.filter import Filter
from ecgsk._engine.learning import Learner
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.tikhonov import MAX_ORDER, TikhonovFilter, check_weight, weight_for_cutoff

_LOWEST_AUTO_CUTOFF = 4.0  # Hz


class TikhonovSmoother(BaseDenoiser):
    """Remove broadband noise by penalising the signal's differences.

    The result solves ``(I + lam D'D) y = x``. Away from the ends this is a zero-phase low-pass
    filter with no ripple.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    lam : float, dict or "auto", default="auto"
        The weight of the penalty. A dict maps several orders to their weights, and replaces
        `order`. ``"auto"`` minimises Stein's unbiased estimate of the error under white noise.
    cutoff : float, optional
        The frequency in Hz whose amplitude is halved. If given, it replaces `lam`.
    order : int, default=2
        The order of the difference ``D``, from 1 to 6.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    lam_ : float or dict
        The weight in use.
    n_features_in_ : int
        The length of the signals seen in `fit`.

    References
    ----------
    R. Sameni, "Online filtering using piecewise smoothness priors: application to normal and
    abnormal electrocardiogram denoising", Signal Processing, 2017.

    Examples
    --------
    >>> from ecgsk import TikhonovSmoother
    >>> TikhonovSmoother(360, lam=1, order=1).denoise([0, 4, 0])
    array([1., 2., 1.])
    """

    def __init__(
        self,
        fs: float,
        *,
        lam: float | Mapping[int, float] | str = "auto",
        cutoff: float | None = None,
        order: int = 2,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.lam = lam
        self.cutoff = cutoff
        self.order = order
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Learner:
        order = check_integer("order", self.order, 1, MAX_ORDER)
        smoother = partial(_smoother, order)
        if self.cutoff is not None:
            cutoff = check_frequency("cutoff", self.cutoff, fs, or_else="None")
            return Learner("lam_", smoother, weight_for_cutoff(cutoff, fs, order))
        if not is_auto(self.lam):
            return Learner("lam_", smoother, _check_lam(self.lam))
        heaviest = weight_for_cutoff(min(_LOWEST_AUTO_CUTOFF, fs / 8), fs, order)
        return Learner("lam_", smoother, heaviest, partial(_best_weight, order, heaviest))


def _check_lam(lam: Any) -> float | dict[int, float]:
    if isinstance(lam, Mapping) and lam:
        return {
            check_integer("Each order in lam", order, 1, MAX_ORDER): check_weight("lam", weight)
            for order, weight in lam.items()
        }
    return check_weight("lam", lam, '"auto", or a dict from order to weight')


def _smoother(order: int, lam: float | Mapping[int, float]) -> Filter:
    return TikhonovFilter(lam if isinstance(lam, Mapping) else {order: lam})


def _best_weight(order: int, heaviest: float, signals: Sequence[Floats]) -> float:
    candidates = np.geomspace(0.01 / 4.0**order, heaviest, 200)
    penalty = (2 * np.sin(sure.FREQUENCIES / 2)) ** (2 * order)
    responses = 1 / (1 + np.outer(candidates, penalty))  # equation 29
    return float(candidates[np.argmin(sure.risks(signals, responses))])
