"""Tikhonov smoothing with constant weights (Sameni 2017, sections 4 and 5)."""

import math
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from .. import _sure
from .._base import BaseDenoiser
from .._filter import Filter, OnePassFilter
from .._kernels import banded
from .._typing import Floats
from .._validation import check_frequency, check_integer, check_number, is_auto

MAX_ORDER = 6
_LARGEST_WEIGHT = 1e100
_LOWEST_AUTO_CUTOFF = 4.0  # Hz

# In time constants of the slowest pole: its tail is then 1e-10, or safely under -60 dB.
_REACH, _LOOKAHEAD = 23.0, 7.5


def weight_for_cutoff(cutoff: float, fs: float, order: int) -> float:
    """The weight that halves the amplitude at `cutoff` (equation 29)."""
    step = max(2 * math.sin(math.pi * cutoff / fs), _LARGEST_WEIGHT ** (-0.5 / order))
    return step ** (-2 * order)


@lru_cache(maxsize=256)
def time_constant(weights: tuple[float, ...]) -> float:
    """How slowly the impulse response decays, in samples. `weights[k - 1]` is that of order k."""
    if not any(weights):
        return 0.0
    # The poles of equation 35 solve 1 + sum(weight_k s^k) = 0, where s = (2 sin(omega / 2))^2.
    roots = 1 / np.roots(np.trim_zeros([1.0, *weights], "b")).astype(complex)
    return float(1 / np.abs(2 * np.arcsinh(np.sqrt(-roots) / 2).real).min())


@lru_cache(maxsize=16)
def _factor(weights: tuple[float, ...], n: int) -> tuple[Floats, Floats]:
    return banded.factor(np.array(weights), n)


class TikhonovFilter(OnePassFilter):
    """Solves ``(I + sum(weight_k D_k' D_k)) y = x`` exactly. Gives y, or the `residual` x - y."""

    def __init__(self, weights: Mapping[int, float], residual: bool = False) -> None:
        self.weights = _by_order(weights)
        self.residual = residual
        order, slowest = len(self.weights), time_constant(self.weights)
        self.reach = 2 * order + math.ceil(_REACH * slowest)
        self.lookahead = order + math.ceil(_LOOKAHEAD * slowest)

    def try_apply(self, x: Floats, out: Floats) -> bool:
        margin = min(self.reach, x.shape[1])
        return banded.solve(x, out, *_factor(self.weights, margin), margin, self.residual)

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        carried, n_past = state or (np.zeros((len(x), len(self.weights) + 1)), 0)
        carried, out = carried.copy(), np.empty(x.shape)
        gains, end = _factor(self.weights, min(self.reach, n_past + x.shape[1]))
        banded.solve(x, out, gains, end, 0, self.residual, carried, n_past, n_final)
        return out, (carried, min(self.reach, n_past + n_final))


def _by_order(weights: Mapping[int, float]) -> tuple[float, ...]:
    """Weights from order 1 up to the highest that counts."""
    highest = max((order for order in weights if weights[order] > 1e-30), default=0)
    return tuple(float(weights.get(order, 0)) for order in range(1, highest + 1)) or (0.0,)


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

    _fitted_name = "lam_"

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

    def _design(self, fs: float, value: float | Mapping[int, float]) -> Filter:
        return TikhonovFilter(value if isinstance(value, Mapping) else {int(self.order): value})

    def _given(self, fs: float) -> float | dict[int, float] | None:
        order = check_integer("order", self.order, 1, MAX_ORDER)
        if self.cutoff is not None:
            cutoff = check_frequency("cutoff", self.cutoff, fs, or_else="None")
            return weight_for_cutoff(cutoff, fs, order)
        if is_auto(self.lam):
            return None
        if isinstance(self.lam, Mapping) and self.lam:
            return {
                check_integer("Each order in lam", key, 1, MAX_ORDER): check_weight("lam", weight)
                for key, weight in self.lam.items()
            }
        return check_weight("lam", self.lam, '"auto", or a dict from order to weight')

    def _slowest(self, fs: float) -> float:
        return weight_for_cutoff(min(_LOWEST_AUTO_CUTOFF, fs / 8), fs, int(self.order))

    def _learn(self, fs: float, signals: Sequence[Floats]) -> float:
        candidates = np.geomspace(0.01 / 4.0**self.order, self._slowest(fs), 200)
        penalty = (2 * np.sin(_sure.FREQUENCIES / 2)) ** (2 * self.order)
        responses = 1 / (1 + np.outer(candidates, penalty))  # equation 29
        return float(candidates[np.argmin(_sure.risks(signals, responses))])


def check_weight(name: str, value: Any, or_else: str = "") -> float:
    return check_number(name, value, at_least=0, at_most=_LARGEST_WEIGHT, or_else=or_else)
