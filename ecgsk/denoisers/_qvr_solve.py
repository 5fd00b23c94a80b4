"""Equation 7 of Villani and Fasano: (T + N) y = x.

T is I + D' diag(weights) D, which is tridiagonal. N penalises narrow bands, and is diagonal in the
DFT.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft
from scipy.sparse.linalg import LinearOperator, cg

from ecgsk._checks.parameters import check_frequency, check_number, check_rate
from ecgsk._checks.signals import as_real_array, refuse_infinity, result_dtype
from ecgsk._checks.types import Floats
from ecgsk._filters.tikhonov import check_weight
from ecgsk._kernels import banded

_LARGEST_NU = 1e6
_REACH = 30.0  # in time constants, whose tail is then 1e-13
_MOST_STEPS = 20_000


def reach_of(weight: float) -> int:
    """How far the inverse of T reaches if no weight is above this."""
    return 1 + math.ceil(_REACH * math.sqrt(weight + 0.25))


def solve_tridiagonal(x: Floats, weights: Floats, out: Floats | None = None) -> Floats:
    """Solve T y = x. `weights` is as long as `x`, and its last value is not used."""
    out = np.empty(len(x)) if out is None else out
    banded.solve_varying(x[None], out[None], weights[None], 1, min(len(x), reach_of(weights.max())))
    return out


def solve_iteratively(x: Floats, weights: Floats, penalty: Floats) -> Floats:
    """Solve (T + N) y = x, where `penalty` is N at the frequencies of the real DFT."""
    smooth = partial(solve_tridiagonal, weights=weights)
    return smooth(x - fit_bands(x, smooth, penalty, len(x)))


def fit_bands(
    x: Floats,
    smooth: Callable[[Floats], Floats],
    penalty: Floats,
    n_fft: int,
    tolerance: float = 1e-11,
) -> Floats:
    """The part N y of x that the bands take, over `n_fft` samples. `smooth` is the inverse of T.

    Past the end of x, y counts as 0.

    With N = S S', conjugate gradients solve (I + S' T^-1 S) u = S' T^-1 x, and N y is S u. The
    unknowns are then the bands' bins alone, where T varies little, so few steps are needed; and no
    large weight ever multiplies a rounding error.
    """
    smoothed = smooth(x)
    n, bins, scale = len(x), np.flatnonzero(penalty), np.abs(smoothed).max()
    if len(bins) == 0 or scale == 0:
        return np.zeros(n_fft)
    # A bin also stands for its mirror image, unless it is its own.
    root_count = np.sqrt(np.where(2 * bins % n_fft == 0, 1, 2))
    roots, spectrum = np.sqrt(penalty[bins]), np.zeros(len(penalty), complex)

    def analyse(y: Floats) -> Floats:
        return (fft.rfft(y, n_fft, norm="ortho")[bins] * (roots * root_count)).view(float)

    def synthesise(u: Floats) -> Floats:
        spectrum[bins] = u.view(complex) * (roots / root_count)
        return fft.irfft(spectrum, n_fft, norm="ortho")

    def operator(matvec: Callable[[Floats], Floats]) -> LinearOperator:
        return LinearOperator((2 * len(bins),) * 2, matvec, dtype=float)

    diagonal = np.repeat(1 + penalty[bins] / 2, 2)
    u, failed = cg(
        operator(lambda u: u + analyse(smooth(synthesise(u)[:n]))),
        analyse(smoothed / scale),
        M=operator(lambda u: u / diagonal),
        rtol=tolerance,
        maxiter=_MOST_STEPS,
    )
    if failed:
        raise ValueError("The notch did not converge. Use a smaller nu.")
    return scale * synthesise(u)


def _solve_one_weight(x: Floats, weight: float, penalty: Floats) -> Floats:
    """The system is circulant but for the difference of the two ends: Sherman and Morrison."""
    n = len(x)
    join = 1 - np.exp(2j * np.pi * fft.rfftfreq(n))  # the DFT of (1, 0, ..., 0, -1)
    inverse = 1 / (1 + penalty + weight * np.abs(join) ** 2)
    circular = inverse * fft.rfft(x)
    # These are the weight times the ends' difference, and 1 less that of the correction, but summed
    # over the bins, where no digits cancel.
    jump = fft.irfft(weight * join.conj() * circular, n)[0]
    remainder = fft.irfft((1 + penalty) * inverse, n)[0]
    return fft.irfft(circular + jump / remainder * inverse * join, n)


def solve_qvr(
    x: ArrayLike,
    lam: float | ArrayLike,
    fs: float | None = None,
    notch: float | Sequence[float] = (),
    nu: float = 40.0,
    notch_width: float = 2.0,
) -> Floats:
    """Reduce one signal's quadratic variation, and its energy in narrow bands, exactly.

    This is equation 7 of Villani and Fasano. It takes O(n) time, or O(n log n) with a notch, for
    any length n. The DFT joins the two ends of the signal, so much of a tone is left near them.
    `QVRDenoiser` has no such fault, and also chooses the weights.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        The signal. NaN is a gap, and each stretch between gaps is solved by itself.
    lam : float or array-like of shape (n_times - 1,)
        The weight of every difference between neighbouring samples, or of each.
    fs : float, optional
        The sampling rate in Hz. A notch needs it.
    notch : float or sequence of float, default=()
        The frequencies to reject, in Hz.
    nu : float, default=40.0
        The weight of a band's energy, at most 1e6. By itself it divides the band by ``1 + nu``.
    notch_width : float, default=2.0
        The width of each band in Hz. It covers the DFT's bins within half of this.

    Returns
    -------
    ndarray of shape (n_times,)
        float32 stays so; all else is float64.

    Examples
    --------
    >>> from ecgsk import solve_qvr
    >>> solve_qvr([0, 3, 0, 9], lam=[1, 1, 0]).round(2)
    array([0.75, 1.5 , 0.75, 9.  ])
    """
    signal = _check_signal(x)
    weights = _check_weights(lam, len(signal))
    fs = None if fs is None else check_rate(fs)
    notches, nu = check_notches(notch, fs), check_nu(nu)
    width = check_number("notch_width", notch_width, above=0)

    out: Floats = np.full(len(signal), np.nan, result_dtype(signal))
    edges = np.flatnonzero(np.diff(np.isnan(signal), prepend=True, append=True))
    for start, stop in edges.reshape(-1, 2):
        own, n = np.ascontiguousarray(signal[start:stop], float), stop - start
        penalty = np.zeros(n // 2 + 1)
        if fs is not None:
            for frequency in notches:
                penalty[np.abs(fft.rfftfreq(n, 1 / fs) - frequency) <= width / 2] += nu
        out[start:stop] = _solve(own, weights[start:stop], penalty)
    return out


def _solve(x: Floats, weights: Floats, penalty: Floats) -> Floats:
    if not penalty.any():
        return solve_tridiagonal(x, weights)
    if (weights[:-1] == weights[0]).all():
        return _solve_one_weight(x, weights[0], penalty)
    return solve_iteratively(x, weights, penalty)


def _check_signal(x: Any) -> Any:
    signal = as_real_array(x)
    if signal.ndim != 1 or signal.size == 0:
        raise ValueError(f"x must be one signal of at least one sample; got shape {signal.shape}.")
    refuse_infinity("x", signal)
    return signal


def _check_weights(lam: Any, n_times: int) -> Floats:
    """A weight for each difference, and a last one that is not used."""
    weights = np.asarray(lam)
    if weights.ndim == 0:
        return np.full(n_times, check_weight("lam", weights.item(), "a weight per difference"))
    if weights.shape != (n_times - 1,):
        raise ValueError(
            f"lam must be a number, or a weight for each of the len(x) - 1 = {n_times - 1} "
            f"differences; got shape {weights.shape}."
        )
    if weights.dtype.kind not in "iuf":
        raise TypeError(f"lam must hold real numbers; got dtype {weights.dtype}.")
    for extreme in (weights.min(initial=0), weights.max(initial=0)):
        check_weight("Each weight in lam", float(extreme))
    return np.append(weights.astype(float), 0.0)


def check_notches(notch: Any, fs: float | None) -> tuple[float, ...]:
    # An iterator would be empty the second time, and the notch would vanish in silence.
    several = np.iterable(notch) and not isinstance(notch, str | Iterator)
    frequencies = tuple(notch) if several else (notch,)
    if fs is None:
        if frequencies:
            raise ValueError(f"notch={notch!r} is in Hz, so it needs the sampling rate fs.")
        return ()
    return tuple(check_frequency("Each notch", frequency, fs) for frequency in frequencies)


def check_nu(nu: Any) -> float:
    return check_number("nu", nu, at_least=0, at_most=_LARGEST_NU)
