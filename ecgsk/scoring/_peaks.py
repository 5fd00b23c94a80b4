"""Scorers of what neurokit2 finds in the output: R peaks, and heart rate variability."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgsk._checks.parameters import check_number
from ecgsk._checks.signals import check_signals
from ecgsk._checks.types import Floats, Integers
from ecgsk.neurokit._hrv import check_features, hrv_indices
from ecgsk.neurokit._peaks import check_detector, check_peaks, match_f1, plain_peaks
from ecgsk.scoring._candidates import Scorer, as_rows, describe, has_shape, intact_outputs, items_of

_WORST_RELATIVE_ERROR = 100.0


def rpeak_scorer(fs: float, tolerance: float = 0.05, method: str = "neurokit") -> Scorer:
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

    Examples
    --------
    >>> import ecgsk
    >>> clean = ecgsk.datasets.load_example().signals[:, :7200]
    >>> noisy = ecgsk.datasets.add_noise(clean, 360, "white", 6, random_state=0)
    >>> smoother = ecgsk.TikhonovSmoother(360).fit(noisy)
    >>> rpeak_scorer(360)(smoother, noisy, clean) > 0.9
    True
    """
    tolerance = check_number("tolerance", tolerance, at_least=0, at_most=1)
    return partial(_rpeak_score, fs=check_detector(fs, method), tolerance=tolerance, method=method)


def hrv_scorer(fs: float, features: Sequence[str] = ("MeanNN", "SDNN", "RMSSD")) -> Scorer:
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

    Examples
    --------
    >>> import ecgsk
    >>> clean = ecgsk.datasets.load_example().signals[:, :7200]
    >>> noisy = ecgsk.datasets.add_noise(clean, 360, "white", 6, random_state=0)
    >>> smoother = ecgsk.TikhonovSmoother(360).fit(noisy)
    >>> hrv_scorer(360, ["MeanNN"])(smoother, noisy, clean) > -0.1
    True
    """
    return partial(_hrv_score, fs=check_detector(fs, "neurokit"), features=check_features(features))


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
    for x, reference, estimate in zip(
        as_rows(noisy), references, intact_outputs(estimator, X), strict=True
    ):
        yield x, reference, reference[:0] if estimate is None else plain_peaks(estimate, fs, method)


def _reference_peaks(y: Any, shape: tuple[int, ...], fs: float, method: str) -> list[Integers]:
    if has_shape(y, shape):
        return [plain_peaks(clean, fs, method) for clean in as_rows(y)]
    rows = items_of(y)
    if len(rows) != shape[0] or any(np.ndim(row) != 1 for row in rows):
        raise ValueError(
            f"y must hold a list of R-peak positions for each of the {shape[0]} rows of X, or be "
            f"the clean signals, of shape {shape}; got {describe(y)}."
        )
    peaks = [check_peaks("Each row of y", row, shape[-1]) for row in rows]
    if any((np.diff(row) <= 0).any() for row in peaks):
        raise ValueError("Each row of y must hold R-peak positions in ascending order, once each.")
    n_leads = shape[1] if len(shape) == 3 else 1
    return [row for row in peaks for _ in range(n_leads)]
