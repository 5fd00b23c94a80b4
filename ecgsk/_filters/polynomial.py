"""Polynomial fits on a sliding window, which the Savitzky-Golay and UFIR smoothers share."""

from functools import lru_cache
from typing import Any

import numpy as np

from ecgsk._checks.parameters import check_number
from ecgsk._checks.types import Floats
from ecgsk._engine.filter import OnePassFilter
from ecgsk._kernels import fir

MAX_DEGREE = 100
LATENCY_BUDGET = 0.2  # seconds: "auto" chooses among filters that a stream waits less for
_N_SWEEPS = 4  # each gains 16 digits, and Kaiser weights span up to 42
_TAIL = 1e-4  # the share of the impulse response that a stream does not wait for


def check_duration(name: str, value: Any, fs: float, or_else: str = "") -> float:
    """The length of a window. The upper bound catches a number of samples given by mistake."""
    longest = max(10.0, 1000 / fs)
    return check_number(f"{name}, in seconds,", value, above=0, at_most=longest, or_else=or_else)


@lru_cache(maxsize=128)
def orthonormal_polynomials(size: int, degree: int, beta: float = 0.0) -> tuple[Floats, Floats]:
    """Their values on a window, a row each, and the same times the Kaiser weights.

    Arnoldi's process stays accurate at any degree, where a Vandermonde matrix does not.
    """
    weights, t = np.kaiser(size, beta), np.linspace(-1, 1, size)
    basis, dual = np.empty((2, min(degree + 1, size), size))
    for j in range(len(basis)):
        values = t * basis[j - 1] if j else np.ones(size)
        for _ in range(_N_SWEEPS):
            values -= dual[:j] @ values @ basis[:j]
        basis[j] = values / np.sqrt(weights @ values**2)
        dual[j] = weights * basis[j]
    return basis, dual


class PolynomialFilter(OnePassFilter):
    """Fits the `size` samples that end `lag` after each one. Windows stop at the ends."""

    def __init__(
        self, size: int, degree: int, lag: int, n_passes: int = 1, beta: float = 0.0
    ) -> None:
        self.size, self.degree, self.lag = size, degree, lag
        self.n_passes, self.beta = n_passes, beta
        # A whole window decides the sample at an end.
        self.reach = self.lookahead = size - 1 + (n_passes - 1) * max(lag, size - 1 - lag)
        if n_passes > 2:  # the newest `lag` samples of a stream are fitted off centre
            self.lookahead = min(self.reach, size - 1 + lag + self._spread())

    def taps(self, lag: int) -> Floats:
        """The weight of each sample of a window in its fit `lag` samples before the newest."""
        basis, dual = orthonormal_polynomials(self.size, self.degree, self.beta)
        return basis[:, -1 - lag] @ dual

    def response(self, frequencies: Floats) -> Floats:
        """The real gain of one pass, at frequencies in radians per sample."""
        offsets = np.arange(self.size) - (self.size - 1 - self.lag)
        return np.cos(np.outer(frequencies, offsets)) @ self.taps(self.lag)

    def try_apply(self, x: Floats, out: Floats) -> bool:
        size = min(self.size, x.shape[1])
        n_passes = self.n_passes if size < x.shape[1] else 1  # one polynomial is its own fit
        basis, dual = orthonormal_polynomials(size, self.degree, self.beta)
        return fir.sliding_fit(x, out, basis, dual, min(self.lag, size - 1), n_passes)

    def _spread(self) -> int:
        """How far ahead the passes look in effect. It grows far more slowly than their number."""
        n_taps = self.n_passes * (self.size - 1) + 1
        n_fft = 1 << n_taps.bit_length()
        taps = np.fft.irfft(np.fft.rfft(self.taps(self.lag), n_fft) ** self.n_passes)[:n_taps]
        n_negligible = np.searchsorted(np.cumsum(taps[::-1] ** 2), _TAIL**2)
        return self.n_passes * self.lag - int(n_negligible)
