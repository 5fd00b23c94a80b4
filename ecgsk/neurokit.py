"""From a cleaned ECG to R peaks, beats and heart rate variability, through neurokit2."""

import warnings
from collections.abc import Sequence
from typing import Any, Self

import neurokit2 as nk
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, validate_data

import ecgsk
from ecgsk._hrv import check_features, hrv_indices, spans_gap
from ecgsk._peaks import bridge, check_detector, check_peaks, polarity, robust_peaks
from ecgsk._typing import Floats, Integers
from ecgsk._validation import as_real_array, check_number, guard_axis

__all__ = ["HRVFeatures", "extract_beats", "find_peaks", "process"]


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
    return robust_peaks(_as_signal(x), check_detector(fs, method), method)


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
    signal, fs = _as_signal(x), check_number("fs", fs, above=0)
    n_before = round(check_number("before", before, at_least=0) * fs)
    n_after = round(check_number("after", after, at_least=0) * fs)
    if n_before + n_after == 0:
        raise ValueError(f"before={before!r} and after={after!r} hold no sample. Give seconds.")
    starts = check_peaks("peaks", peaks, len(signal))
    padded = np.pad(signal, (n_before, n_after), constant_values=np.nan)
    beats = np.lib.stride_tricks.sliding_window_view(padded, n_before + n_after)[starts]
    return beats.astype(np.float32) if getattr(x, "dtype", None) == np.float32 else beats


class HRVFeatures(TransformerMixin, BaseEstimator):
    """Turn each signal into neurokit2's indices of heart rate variability.

    The peaks are those of :func:`find_peaks`, ectopic beats included. No interval spans a gap. An
    index for which a signal has too few beats is NaN, and `transform` then warns once.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    features : sequence of str, default=("MeanNN", "SDNN", "RMSSD", "pNN50")
        Columns of ``neurokit2.hrv_time``, ``hrv_frequency`` or ``hrv_nonlinear``, with or without
        their prefix ``HRV_``.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals in `fit`. `transform` takes any length.
    """

    def __init__(
        self, fs: float, features: Sequence[str] = ("MeanNN", "SDNN", "RMSSD", "pNN50")
    ) -> None:
        self.fs = fs
        self.features = features

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Check the parameters. Nothing is learned.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times)
            The signals.
        y : ignored
            Present for pipelines.

        Returns
        -------
        self
        """
        self._check_parameters()
        signals = validate_data(self, X, ensure_all_finite="allow-nan")
        guard_axis(signals.shape, None, type(self).__name__)
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Find each row's R peaks and measure their intervals.

        Parameters
        ----------
        X : array-like of shape (n_signals, n_times)
            NaN is a gap.

        Returns
        -------
        ndarray of shape (n_signals, n_features)
            In neurokit2's units: milliseconds for times.
        """
        fs, features = self._check_parameters()
        signals = check_array(X, dtype=np.float64, ensure_all_finite="allow-nan", estimator=self)
        guard_axis(signals.shape, getattr(self, "n_features_in_", None), type(self).__name__)
        table = np.array([hrv_indices(find_peaks(x, fs), x, fs, features) for x in signals])
        if (missing := np.isnan(table)).any():
            warnings.warn(
                f"{missing.any(axis=1).sum()} of {len(table)} signals have too few beats for "
                f"{', '.join(np.compress(missing.any(axis=0), features))}, and get NaN. Use longer "
                "signals, or put an imputer after HRVFeatures.",
                stacklevel=3,
            )
        return table

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """Return the names of the output's columns.

        Parameters
        ----------
        input_features : ignored
            Present for pipelines.

        Returns
        -------
        ndarray of str
        """
        return np.array(check_features(self.features), dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        tags.requires_fit = False
        return tags

    def _check_parameters(self) -> tuple[float, tuple[str, ...]]:
        return check_detector(self.fs, "neurokit"), check_features(self.features)


def process(x: ArrayLike, fs: float, denoiser: Any = None) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Do what ``neurokit2.ecg_process`` does, with a denoiser in place of its cleaning.

    The peaks are those of :func:`find_peaks`. As in neurokit2, irregular ones are then moved, added
    or dropped to suit HRV analysis, and ``info["ECG_R_Peaks_Uncorrected"]`` keeps them as found.
    That step is skipped if `x` has gaps, which it would fill with beats.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        At least 4 seconds and 4 beats of raw ECG, of either polarity. NaN is a gap, and gives a
        warning: ``neurokit2.ecg_analyze`` would take it for one long interval.
    fs : float
        The sampling rate in Hz.
    denoiser : denoiser or Chain, optional
        ``ECGDenoiser(fs)`` by default.

    Returns
    -------
    signals : DataFrame
        A row per sample, for ``neurokit2.ecg_plot`` and ``neurokit2.ecg_analyze``.
    info : dict
        The positions of the peaks and waves, and the sampling rate.
    """
    raw, fs = _as_signal(x), check_detector(fs, "neurokit")
    clean = _check_denoiser(denoiser, fs).denoise(raw)
    found, gaps = find_peaks(clean, fs), np.isnan(clean)
    if len(found) < 4 or len(clean) < 4 * round(fs):
        raise ValueError(
            f"process needs at least 4 seconds and 4 beats, but x has {len(clean) / fs:.3g} s at "
            f"{fs:g} Hz and {len(found)} beats. find_peaks takes signals of any length."
        )
    info = {"method_peaks": "neurokit", "method_fixpeaks": "None", "ECG_R_Peaks_Uncorrected": found}
    peaks = found
    if gaps.any():
        warnings.warn(
            "x has gaps, which neurokit2's HRV functions count as long intervals. "
            "ecgsk.neurokit.HRVFeatures skips them.",
            stacklevel=2,
        )
    else:
        fixes, peaks = nk.signal_fixpeaks(found, sampling_rate=fs, method="Kubios")
        info |= {f"ECG_fixpeaks_{name}": value for name, value in fixes.items()}

    table, waves = _describe_beats(polarity(clean, fs) * bridge(clean), peaks, round(fs))
    for name, positions in waves.items():
        table.loc[gaps, name] = 0
        waves[name] = [np.nan if np.isnan(at) or gaps[int(at)] else at for at in positions]
    table.loc[gaps, table.columns.str.contains("Quality|Phase")] = np.nan
    first = {"ECG_Raw": raw, "ECG_Clean": clean, "ECG_Rate": _heart_rate(peaks, clean, fs)}
    signals = pd.concat([pd.DataFrame(first), table], axis=1)
    return signals, info | {"ECG_R_Peaks": peaks, "sampling_rate": fs} | waves


def _describe_beats(upright: Floats, peaks: Integers, fs: int) -> tuple[pd.DataFrame, dict]:
    """Quality, peaks, waves and phases. neurokit2 needs no gaps and a whole rate for these."""
    marks = np.zeros(len(upright), dtype=int)
    marks[peaks] = 1
    quality = nk.ecg_quality(upright, rpeaks=peaks, sampling_rate=fs)
    wave_marks, waves = nk.ecg_delineate(upright, rpeaks=peaks, sampling_rate=fs)
    phases = nk.ecg_phase(upright, rpeaks=peaks, delineate_info=waves)
    table = pd.DataFrame({"ECG_Quality": quality, "ECG_R_Peaks": marks})
    return pd.concat([table, wave_marks, phases], axis=1), waves


def _heart_rate(peaks: Integers, x: Floats, fs: float) -> Floats:
    """As neurokit2.signal_rate, from the intervals that span no gap."""
    periods = np.diff(peaks) / fs
    periods[spans_gap(peaks, x)] = np.nan
    if np.isnan(periods).all():
        return np.full(len(x), np.nan)
    periods = np.r_[np.nanmean(periods), periods]
    known = ~np.isnan(periods)
    period = nk.signal_interpolate(
        peaks[known], periods[known], x_new=np.arange(len(x)), method="monotone_cubic"
    )
    return np.where(np.isnan(x), np.nan, 60 / period)


def _check_denoiser(denoiser: Any, fs: float) -> Any:
    if denoiser is None:
        return ecgsk.ECGDenoiser(fs)
    if not (isinstance(denoiser, BaseEstimator) and hasattr(denoiser, "denoise")):
        raise TypeError(
            f"denoiser must be one of ecgsk's denoisers, or several joined by make_chain; got "
            f"{denoiser!r}."
        )
    for name, rate in denoiser.get_params().items():
        if name.rpartition("__")[2] == "fs" and rate != fs:
            raise ValueError(f"The denoiser has {name}={rate!r}, but the signal has fs={fs!r}.")
    return denoiser


def _as_signal(x: ArrayLike) -> Floats:
    signal = as_real_array(x).astype(np.float64, copy=False)
    if signal.ndim == 0 or (signal.ndim > 1 and signal.size != max(signal.shape)):
        raise ValueError(f"x must be one signal; got shape {signal.shape}. Pass one lead of it.")
    if np.isinf(signal).any():
        raise ValueError("x contains infinity. Mark missing samples with NaN.")
    return signal.ravel()
