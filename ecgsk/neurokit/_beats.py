"""The R peaks of one signal, and the beats around them."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgsk._checks.parameters import check_number, check_rate
from ecgsk._checks.signals import as_real_array
from ecgsk._checks.types import Floats, Integers
from ecgsk.neurokit._peaks import check_detector, check_peaks, robust_peaks


def find_peaks(x: ArrayLike, fs: float, method: str = "neurokit") -> Integers:
    """Find the R peaks of one signal.

    neurokit2's detector runs on the 3 to 20 Hz band of the signal. Detections that are far weaker
    than the beats around them are dropped, and the rest are placed on the peaks of `x` itself.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        In any unit and of either polarity. NaN is a gap.
    fs : float
        The sampling rate in Hz.
    method : str, default="neurokit"
        A method of ``neurokit2.ecg_peaks``.

    Returns
    -------
    ndarray of int
        Ascending sample positions. A complex that points down is marked at its trough. There are
        none in a gap, in a flat signal, or in a stretch shorter than a second.
    """
    return robust_peaks(as_signal(x), check_detector(fs, method), method)


def extract_beats(
    x: ArrayLike, peaks: ArrayLike, fs: float, before: float = 0.25, after: float = 0.45
) -> NDArray[np.floating]:
    """Cut a window around each peak, as rows for a classifier.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        The signal.
    peaks : array-like of int
        Sample positions in `x`.
    fs : float
        The sampling rate in Hz.
    before, after : float
        The window's extent on each side of the peak, in seconds.

    Returns
    -------
    ndarray of shape (n_peaks, round(before * fs) + round(after * fs))
        The peak is in column ``round(before * fs)``. NaN where a beat runs off an end of `x`.
    """
    signal, fs = as_signal(x), check_rate(fs)
    n_before = round(check_number("before", before, at_least=0) * fs)
    n_after = round(check_number("after", after, at_least=0) * fs)
    if n_before + n_after == 0:
        raise ValueError(f"before={before!r} and after={after!r} hold no sample. Give seconds.")
    starts = check_peaks("peaks", peaks, len(signal))
    padded = np.pad(signal, (n_before, n_after), constant_values=np.nan)
    beats = np.lib.stride_tricks.sliding_window_view(padded, n_before + n_after)[starts]
    return beats.astype(np.float32) if getattr(x, "dtype", None) == np.float32 else beats


def as_signal(x: ArrayLike) -> Floats:
    signal = as_real_array(x).astype(np.float64, copy=False)
    if signal.ndim == 0 or (signal.ndim > 1 and signal.size != max(signal.shape)):
        raise ValueError(f"x must be one signal; got shape {signal.shape}. Pass one lead of it.")
    if np.isinf(signal).any():
        raise ValueError("x contains infinity. Mark missing samples with NaN.")
    return signal.ravel()
