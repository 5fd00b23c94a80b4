"""Tikhonov smoothing with constant weights, as a low-pass or high-pass filter."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ecgsk._checks.parameters import check_number
from ecgsk._checks.types import Floats
from ecgsk._engine.filter import OnePassFilter
from ecgsk._kernels import banded

MAX_ORDER = 6
_LARGEST_WEIGHT = 1e100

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

    def between(self, before: Floats, x: Floats, after: Floats, out: Floats) -> None:
        """Filter the three as one signal, and write the part that is `x`."""
        n = before.shape[1] + x.shape[1] + after.shape[1]
        factors = _factor(self.weights, min(self.reach, n))
        banded.solve(x, out, *factors, n, self.residual, before=before, after=after)

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        carried, n_past = state or (np.zeros((len(x), len(self.weights) + 1)), 0)
        carried, out = carried.copy(), np.empty(x.shape)
        gains, end = _factor(self.weights, min(self.reach, n_past + x.shape[1]))
        banded.solve(x, out, gains, end, 0, self.residual, carried, n_past, n_final)
        return out, (carried, min(self.reach, n_past + n_final))


@lru_cache(maxsize=128)
def low_pass(cutoff: float, fs: float, order: int = 2) -> TikhonovFilter:
    """It halves the amplitude at `cutoff`, or at the highest frequency that `fs` allows."""
    return TikhonovFilter({order: weight_for_cutoff(min(cutoff, 0.4 * fs), fs, order)})


def _by_order(weights: Mapping[int, float]) -> tuple[float, ...]:
    """Weights from order 1 up to the highest that counts."""
    highest = max((order for order in weights if abs(weights[order]) > 1e-30), default=0)
    return tuple(float(weights.get(order, 0)) for order in range(1, highest + 1)) or (0.0,)


def check_weight(name: str, value: Any, or_else: str = "") -> float:
    return check_number(name, value, at_least=0, at_most=_LARGEST_WEIGHT, or_else=or_else)
