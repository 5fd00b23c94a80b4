"""How close an estimate is to the clean signal.

Every function takes arrays of one shape with time along the last axis, skips the samples that are
NaN in any of them, and returns the mean over signals. A signal whose value is undefined, because
it is all NaN or gives 0 / 0 as a dead lead does, is left out of that mean. NaN in the
estimate alone gives a warning, since skipping it may flatter the estimate.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import ArrayLike

from ecgsk._checks.axis import guard_axis
from ecgsk._checks.caught import warn
from ecgsk._checks.parameters import check_analysis_rate
from ecgsk._checks.signals import as_real_array, refuse_infinity
from ecgsk._checks.types import Floats
from ecgsk._heart.waves import WAVE_MEASURES, find_landmarks, level_errors

__all__ = [
    "cosine_similarity",
    "cv_rmse",
    "max_error",
    "nrmse",
    "prd",
    "removed_to_residual",
    "rmse",
    "snr",
    "snr_improvement",
    "wave_errors",
]

_LARGEST = 1e140


def snr(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Signal-to-noise ratio, ``10 log10(var(clean) / var(estimate - clean))``.

    An offset is not noise.

    Parameters
    ----------
    clean, estimate : array-like of shape (..., n_times)
        The true signals and their estimates.

    Returns
    -------
    float
        The mean over signals, in dB. Infinite for an exact estimate.

    Examples
    --------
    >>> round(snr([1, -1, 1, -1], [0.9, -0.9, 0.9, -0.9]), 2)
    20.0
    """
    return _average(lambda c, e: _decibels(c.var(), (e - c).var()), clean=clean, estimate=estimate)


def snr_improvement(clean: ArrayLike, noisy: ArrayLike, estimate: ArrayLike) -> float:
    """Gain in :func:`snr` from the noisy signal to the estimate.

    Parameters
    ----------
    clean, noisy, estimate : array-like of shape (..., n_times)
        The true signals, the denoiser's input and its output.

    Returns
    -------
    float
        The mean over signals, in dB.

    Examples
    --------
    >>> round(snr_improvement([1, -1], [2, -2], [1.1, -1.1]), 2)
    20.0
    """
    return _average(
        lambda c, n, e: _decibels((n - c).var(), (e - c).var()),
        clean=clean,
        noisy=noisy,
        estimate=estimate,
    )


def removed_to_residual(clean: ArrayLike, noisy: ArrayLike, estimate: ArrayLike) -> float:
    """Energy of ``noisy - estimate`` over that of ``estimate - clean``.

    This is what Cuomo et al. (2016) call SNR, in their equation 44. An offset counts.

    Parameters
    ----------
    clean, noisy, estimate : array-like of shape (..., n_times)
        The true signals, the denoiser's input and its output.

    Returns
    -------
    float
        The mean over signals, in dB.

    Examples
    --------
    >>> round(removed_to_residual([1, -1], [2.1, -2.1], [1.1, -1.1]), 2)
    20.0
    """
    return _average(
        lambda c, n, e: _decibels(_power(n - e), _power(e - c)),
        clean=clean,
        noisy=noisy,
        estimate=estimate,
    )


def rmse(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Root mean square error.

    Parameters
    ----------
    clean, estimate : array-like of shape (..., n_times)
        The true signals and their estimates.

    Returns
    -------
    float
        The mean over signals, in their unit.

    Examples
    --------
    >>> round(rmse([1, 5], [2, 4]), 2)
    1.0
    """
    return _average(lambda c, e: _rms(e - c), clean=clean, estimate=estimate)


def nrmse(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Root mean square error over the range of the clean signal.

    Parameters
    ----------
    clean, estimate : array-like of shape (..., n_times)
        The true signals and their estimates.

    Returns
    -------
    float
        The mean over signals.

    Examples
    --------
    >>> round(nrmse([1, 5], [2, 4]), 2)
    0.25
    """
    return _average(lambda c, e: _rms(e - c) / np.ptp(c), clean=clean, estimate=estimate)


def cv_rmse(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Root mean square error over the absolute value of the clean signal's mean.

    It suits raw converter counts. On a signal whose mean is near zero it means little.

    Parameters
    ----------
    clean, estimate : array-like of shape (..., n_times)
        The true signals and their estimates.

    Returns
    -------
    float
        The mean over signals.

    Examples
    --------
    >>> round(cv_rmse([8, 12], [9, 11]), 2)
    0.1
    """
    return _average(lambda c, e: _rms(e - c) / abs(c.mean()), clean=clean, estimate=estimate)


def prd(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Percentage root mean square difference, with the clean signal's mean left in.

    Parameters
    ----------
    clean, estimate : array-like of shape (..., n_times)
        The true signals and their estimates.

    Returns
    -------
    float
        The mean over signals, in percent.

    Examples
    --------
    >>> round(prd([3, 4], [2.7, 3.6]), 2)
    10.0
    """
    return _average(lambda c, e: 100 * _rms(e - c) / _rms(c), clean=clean, estimate=estimate)


def max_error(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Largest absolute error of a signal.

    Parameters
    ----------
    clean, estimate : array-like of shape (..., n_times)
        The true signals and their estimates.

    Returns
    -------
    float
        The mean over signals, in their unit.

    Examples
    --------
    >>> round(max_error([1, 5], [2, 2]), 2)
    3.0
    """
    return _average(lambda c, e: np.abs(e - c).max(), clean=clean, estimate=estimate)


def cosine_similarity(clean: ArrayLike, estimate: ArrayLike) -> float:
    """Cosine of the angle between a signal and its estimate, with their means left in.

    Parameters
    ----------
    clean, estimate : array-like of shape (..., n_times)
        The true signals and their estimates.

    Returns
    -------
    float
        The mean over signals, from -1 to 1.

    Examples
    --------
    >>> round(cosine_similarity([3, 4], [4, 3]), 2)
    0.96
    """
    return _average(
        lambda c, e: np.mean(c * e) / (_rms(c) * _rms(e)), clean=clean, estimate=estimate
    )


def wave_errors(clean: ArrayLike, estimate: ArrayLike, fs: float) -> dict[str, float]:
    """Harm to the waves that a diagnosis rests on, which a good SNR can hide.

    Beats are found in `clean`, and each shape of beat gets its own boundaries, by the method of
    :func:`ecgsk.median_beat`. Both signals are read at those places, so a delay counts as harm,
    and so does noise that was left. An offset does not.

    Parameters
    ----------
    clean, estimate : array-like of shape (..., n_times)
        The true signals and their estimates.
    fs : float
        The sampling rate in Hz.

    Returns
    -------
    dict
        The median absolute error over beats, as the mean over signals. It is NaN if no signal has
        such a wave.

        - ``qrs_height``: from the complex's lowest point to its highest, in percent.
        - ``st_level``: 60 ms after the QRS ends, against the PR segment, in the signal's unit.
        - ``t_height``: at the T wave's peak, likewise.

    Examples
    --------
    >>> from ecgsk.datasets import load_example
    >>> clean = load_example().signals
    >>> round(wave_errors(clean, 0.9 * clean + 5, 360)["qrs_height"])
    10
    """
    fs = check_analysis_rate(fs)
    errors = [
        level_errors(c, e, find_landmarks(c, fs), fs)
        for c, e in zip(*_as_rows({"clean": clean, "estimate": estimate}), strict=True)
    ]
    return dict(zip(WAVE_MEASURES, map(_mean_of_defined, np.transpose(errors)), strict=True))


def _power(x: Floats) -> np.floating:
    return np.mean(x * x)


def _rms(x: Floats) -> np.floating:
    return np.sqrt(_power(x))


def _decibels(power: np.floating, reference: np.floating) -> np.floating:
    return 10 * np.log10(power / reference)


def _average(measure: Callable[..., np.floating], **named: ArrayLike) -> float:
    """Mean over signals of a measure, which sees only the samples that all arrays have."""
    values, rows = [], _as_rows(named)
    with np.errstate(all="ignore"):
        for signals in zip(*rows, strict=True):
            present = ~np.logical_or.reduce([np.isnan(signal) for signal in signals])
            if present.any():
                values.append(measure(*(signal[present] for signal in signals)))
        return _mean_of_defined(values)


def _mean_of_defined(values: Iterable[np.floating]) -> float:
    defined = [value for value in values if not np.isnan(value)]
    return float(np.mean(defined)) if defined else np.nan


def _as_rows(named: dict[str, ArrayLike]) -> list[Floats]:
    arrays = {name: as_real_array(array).astype(float, copy=False) for name, array in named.items()}
    shape = arrays["clean"].shape
    if not shape or 0 in shape:
        raise ValueError(f"clean must hold signals with time last, but has shape {shape}.")
    guard_axis(shape, None, "metrics")
    for name, array in arrays.items():
        if array.shape != shape:
            raise ValueError(f"{name} must have the shape of clean, {shape}, not {array.shape}.")
        refuse_infinity(name, array)
    size = np.fmax.reduce(np.abs(arrays["clean"]), axis=None)
    if 0 < size < 1 / _LARGEST or size > _LARGEST:
        raise ValueError(
            f"clean has values of size {size:.0e}, too extreme to square. Rescale the signals."
        )
    rows = [array.reshape(-1, shape[-1]) for array in arrays.values()]
    *given, estimate = rows
    if n_lost := np.count_nonzero(np.isnan(estimate) & ~np.isnan(sum(given))):
        warn(
            f"The estimate is NaN at {n_lost} samples where the clean signal is not. They are "
            "skipped, which flatters an estimate that dropped its worst part. If the input had "
            "those gaps, set them to NaN in the clean signal too."
        )
    return rows
