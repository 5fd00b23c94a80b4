"""The R peaks of one signal, and the beats around them."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgsk._checks.caught import warn
from ecgsk._checks.parameters import check_number, check_rate
from ecgsk._checks.signals import (
    as_real_array,
    refuse_infinity,
    result_dtype,
    with_time_last,
)
from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.rate import warn_of_rate
from ecgsk._kernels.gaps import has_gaps
from ecgsk.neurokit._flat import flat_as_gaps
from ecgsk.neurokit._peaks import check_detector, check_peaks
from ecgsk.neurokit._vetting import hiding_gaps, vetted_peaks

_MOST_HIDDEN = 0.02  # of the time, and so of the beats: about what a detector misses anyway


def find_peaks(x: ArrayLike, fs: float, method: str = "neurokit") -> Integers:
    """Find the R peaks of one signal.

    neurokit2's detector proposes candidates. They are vetted as in :func:`ecgsk.find_beats`, which
    drops T waves, pacing spikes and glitches, and placed on the peaks of `x` itself. A heart rate
    outside 25 to 300 a minute gives a warning, and so do gaps scattered through the signal.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        Raw or cleaned, in any unit and of either polarity. NaN or a flat stretch is a gap.
    fs : float
        The sampling rate in Hz.
    method : str, default="neurokit"
        A method of ``neurokit2.ecg_peaks``.

    Returns
    -------
    ndarray of int
        Ascending sample positions. A complex that points down is marked at its trough. There are
        none in a gap, or in a signal shorter than a second.

    Examples
    --------
    >>> from ecgsk.datasets import load_example
    >>> from ecgsk.neurokit import find_peaks
    >>> find_peaks(load_example().signals[0, :900], 360).tolist()
    [125, 343, 552, 748]
    """
    signal, fs = as_signal(x), check_detector(fs, method)
    signal = flat_as_gaps(signal, fs)
    peaks = vetted_peaks(signal, fs, method)
    warn_of_rate(signal, fs, peaks)
    _warn_of_scattered_gaps(signal, fs)
    return peaks


def extract_beats(
    x: ArrayLike, peaks: ArrayLike, fs: float, before: float = 0.25, after: float = 0.45
) -> NDArray[np.floating]:
    """Cut a window around each peak, as rows for a classifier.

    Parameters
    ----------
    x : array-like of shape (n_times,) or (n_leads, n_times)
        One signal, or the leads of one recording. In a data frame, time runs down the rows.
    peaks : array-like of int
        Sample positions in `x`.
    fs : float
        The sampling rate in Hz.
    before, after : float
        The window's extent on each side of the peak, in seconds.

    Returns
    -------
    ndarray of shape (n_peaks, width) or (n_peaks, n_leads, width)
        The first for one signal, of any shape. The peak is at ``round(before * fs)``, and
        ``round(after * fs)`` samples start there. NaN where a beat runs off an end of `x`.

    Examples
    --------
    >>> from ecgsk.neurokit import extract_beats
    >>> extract_beats(range(100), [0, 50], 10, before=0.1, after=0.2)
    array([[nan,  0.,  1.],
           [49., 50., 51.]])
    """
    signals, fs = _as_signal_or_leads(x), check_rate(fs)
    n_before = round(check_number("before", before, at_least=0) * fs)
    n_after = round(check_number("after", after, at_least=0) * fs)
    if n_before + n_after == 0:
        raise ValueError(f"before={before!r} and after={after!r} hold no sample. Give seconds.")
    starts = check_peaks("peaks", peaks, signals.shape[-1])
    margins = [(0, 0)] * (signals.ndim - 1) + [(n_before, n_after)]
    padded: NDArray[Any] = np.pad(
        signals.astype(result_dtype(signals)), margins, constant_values=np.nan
    )
    windows = np.lib.stride_tricks.sliding_window_view(padded, n_before + n_after, axis=-1)
    return np.moveaxis(windows, -2, 0)[starts]


def as_signal(x: ArrayLike) -> Floats:
    """One signal, of any shape, as a vector."""
    signal = as_real_array(x)
    if not _is_one_signal(signal):
        raise ValueError(
            f"x must be one signal; got shape {signal.shape}. Pass one lead of it, or call "
            "ecgsk.find_beats, which reads several together."
        )
    signal = np.ascontiguousarray(signal, dtype=np.float64).ravel()
    has_gaps(signal[None])  # refuses infinity
    return signal


def _as_signal_or_leads(x: ArrayLike) -> NDArray[Any]:
    signals = with_time_last(x)
    if _is_one_signal(signals):
        signals = signals.ravel()
    elif signals.ndim != 2 or len(signals) > signals.shape[1]:
        raise ValueError(
            f"x must be one signal, or of shape (n_leads, n_times); got shape {signals.shape}. If "
            "time runs down the rows, pass x.T."
        )
    refuse_infinity("x", signals)
    return signals


def _is_one_signal(x: NDArray[Any]) -> bool:
    return x.ndim > 0 and x.size == max(x.shape)


def _warn_of_scattered_gaps(x: Floats, fs: float) -> None:
    """A long gap is plain to see, but the beats that many short ones hide are not."""
    starts, stops = hiding_gaps(x, fs)
    lengths = stops - starts
    hiding = lengths[lengths < fs]
    share = hiding.sum() / max(1, len(x) - lengths[lengths >= fs].sum())
    if len(hiding) >= 3 and share > _MOST_HIDDEN:
        warn(
            f"{len(hiding)} short gaps cover {share:.0%} of x, and the beats in them are missing. "
            "Take no interval across a gap: HRVFeatures and hrv leave those out."
        )
