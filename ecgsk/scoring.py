"""Scorers for scikit-learn's searches and cross-validation.

Each function returns a picklable ``scorer(estimator, X, y)`` to pass as ``scoring=``. Higher is
better. The estimator is a denoiser or a pipeline of them, and `X` has time last. A candidate that
destroys the signal gets a finite, bad score.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgsk import metrics
from ecgsk._blind import DECIBEL_LIMIT, blind_snr
from ecgsk._hrv import check_features, hrv_indices
from ecgsk._peaks import check_detector, check_peaks, match_f1, plain_peaks
from ecgsk._typing import Floats, Integers
from ecgsk._validation import as_real_array, check_number, check_signals, is_pandas

__all__ = ["blind_scorer", "hrv_scorer", "rpeak_scorer", "snr_improvement_scorer", "snr_scorer"]

_Scorer = Callable[..., float]
_WORST_RELATIVE_ERROR = 100.0


def snr_scorer() -> _Scorer:
    """Score by :func:`ecgsk.metrics.snr`, in dB. `y` is the clean signals, shaped like `X`.

    Returns
    -------
    callable
        Each signal's score is limited to 100 dB either way.
    """
    return partial(_snr_score, improvement=False)


def snr_improvement_scorer() -> _Scorer:
    """Score by :func:`ecgsk.metrics.snr_improvement`, in dB. `y` is the clean signals.

    Returns
    -------
    callable
        Each signal's score is limited to 100 dB either way.
    """
    return partial(_snr_score, improvement=True)


def blind_scorer(fs: float) -> _Scorer:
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
    """
    return partial(_blind_score, fs=check_number("fs", fs, above=0))


def rpeak_scorer(fs: float, tolerance: float = 0.05, method: str = "neurokit") -> _Scorer:
    """Score by the F1 of the R peaks that neurokit2 finds in the output, matched one to one.

    `y` holds a list of reference positions, in samples, for each row of `X`. Or it holds the clean
    signals, and the reference is what the detector finds in those.

    The detector gets the candidate's output as it is, only turned upright and split at gaps. The
    filter in :func:`ecgsk.neurokit.find_peaks` would hide what tells one candidate from another.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    tolerance : float, default=0.05
        How far a peak may be from its reference, in seconds.
    method : str, default="neurokit"
        A method of ``neurokit2.ecg_peaks``.

    Returns
    -------
    callable
        Its score is the mean over signals, from 0 to 1.
    """
    tolerance = check_number("tolerance", tolerance, at_least=0, at_most=1)
    return partial(_rpeak_score, fs=check_detector(fs, method), tolerance=tolerance, method=method)


def hrv_scorer(fs: float, features: Sequence[str] = ("MeanNN", "SDNN", "RMSSD")) -> _Scorer:
    """Score by minus the mean relative error of indices of heart rate variability.

    `y` and the peaks are as for :func:`rpeak_scorer`. An index that the reference has too few beats
    for is left out. One that is 0 in the reference and not in the output has an error of 1.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    features : sequence of str, default=("MeanNN", "SDNN", "RMSSD")
        As for :class:`ecgsk.neurokit.HRVFeatures`.

    Returns
    -------
    callable
        Its score runs from 0, for no error, down to -100, for an output with no beats.
    """
    return partial(_hrv_score, fs=check_detector(fs, "neurokit"), features=check_features(features))


def _snr_score(estimator: Any, X: ArrayLike, y: Any = None, *, improvement: bool) -> float:
    noisy = check_signals(X)
    if not _has_shape(y, noisy.shape):
        raise ValueError(
            f"y must be the clean signals, of X's shape {noisy.shape}; got {_describe(y)}. "
            "Without clean signals, use blind_scorer."
        )
    scores = []
    for clean, x, estimate in zip(_rows(y), _rows(noisy), _output(estimator, X), strict=True):
        if estimate is None:
            scores.append(-np.inf)
        elif _varies(clean):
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
        return _transform(estimator, type(X)(signals, columns=X.columns) if framed else signals)

    framed = is_pandas(X)
    return blind_snr(transform, check_signals(X), fs)


def _rpeak_score(
    estimator: Any, X: ArrayLike, y: Any = None, *, fs: float, tolerance: float, method: str
) -> float:
    scores = []
    for x, reference, found in _peak_pairs(estimator, X, y, fs, method):
        scores.append(match_f1(reference[~np.isnan(x[reference])], found, tolerance * fs))
    return float(np.mean(scores))


def _hrv_score(
    estimator: Any, X: ArrayLike, y: Any = None, *, fs: float, features: tuple[str, ...]
) -> float:
    pairs = _peak_pairs(estimator, X, y, fs, "neurokit")
    indices = [[hrv_indices(peaks, x, fs, features) for peaks in both] for x, *both in pairs]
    expected, actual = np.swapaxes(indices, 0, 1)
    if np.isnan(expected).all():
        raise ValueError(f"y has too few beats for {', '.join(features)}. Use longer signals.")
    scale = np.abs(np.where(expected != 0, expected, np.where(actual != 0, actual, 1)))
    errors = np.fmin(np.abs(actual - expected) / scale, _WORST_RELATIVE_ERROR)
    return -float(errors[~np.isnan(expected)].mean())


def _peak_pairs(
    estimator: Any, X: ArrayLike, y: Any, fs: float, method: str
) -> Iterator[tuple[Floats, Integers, Integers]]:
    """Each signal of X, its reference peaks, and the peaks of the estimator's output."""
    noisy = check_signals(X)
    references = _reference_peaks(y, noisy.shape, fs, method)
    for x, reference, estimate in zip(_rows(noisy), references, _output(estimator, X), strict=True):
        yield x, reference, reference[:0] if estimate is None else plain_peaks(estimate, fs, method)


def _reference_peaks(y: Any, shape: tuple[int, ...], fs: float, method: str) -> list[Integers]:
    if _has_shape(y, shape):
        return [plain_peaks(clean, fs, method) for clean in _rows(y)]
    rows = _items(y)
    if len(rows) != shape[0] or any(np.ndim(row) != 1 for row in rows):
        raise ValueError(
            f"y must hold a list of R-peak positions for each of the {shape[0]} rows of X, or be "
            f"the clean signals, of shape {shape}; got {_describe(y)}."
        )
    peaks = [check_peaks("Each row of y", row, shape[-1]) for row in rows]
    if any((np.diff(row) <= 0).any() for row in peaks):
        raise ValueError("Each row of y must hold R-peak positions in ascending order, once each.")
    n_leads = shape[1] if len(shape) == 3 else 1
    return [row for row in peaks for _ in range(n_leads)]


def _transform(estimator: Any, X: Any) -> Floats:
    if not hasattr(estimator, "transform"):
        raise TypeError(f"This scorer is for a denoiser or a pipeline of them; got {estimator!r}.")
    output = as_real_array(estimator.transform(X))
    if output.shape != np.shape(X):
        raise ValueError(
            f"This scorer is for a denoiser, which keeps X's shape {np.shape(X)}, but the "
            f"estimator returned {output.shape}."
        )
    return output


def _output(estimator: Any, X: ArrayLike) -> list[Floats | None]:
    """Each denoised signal, or None if it has blown up or lost samples, which measures skip."""
    pairs = zip(_rows(X), _rows(_transform(estimator, X)), strict=True)
    return [
        np.where(np.isnan(x), np.nan, out) if ((abs(out) < 1e100) | np.isnan(x)).all() else None
        for x, out in pairs
    ]


def _rows(signals: ArrayLike) -> Floats:
    array = as_real_array(signals).astype(np.float64, copy=False)
    return array.reshape(-1, array.shape[-1])


def _varies(x: Floats) -> bool:
    return bool(np.fmax.reduce(x) > np.fmin.reduce(x))


def _items(y: Any) -> list[Any]:
    y = y.to_numpy() if is_pandas(y) else y
    return list(y) if np.iterable(y) else []


def _has_shape(y: Any, shape: tuple[int, ...]) -> bool:
    rows = _items(y)
    return len(rows) == shape[0] and all(np.shape(row) == shape[1:] for row in rows)


def _describe(y: Any) -> str:
    rows = _items(y)
    return f"{len(rows)} items, the first of shape {np.shape(rows[0])}" if rows else repr(y)
