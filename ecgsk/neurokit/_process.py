"""``neurokit2.ecg_process``, with a denoiser in place of its cleaning."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator

from ecgsk._checks.types import Floats, Integers
from ecgsk.denoisers._ecg import ECGDenoiser
from ecgsk.neurokit._beats import as_signal, find_peaks
from ecgsk.neurokit._hrv import spans_gap
from ecgsk.neurokit._library import nk
from ecgsk.neurokit._peaks import bridge, check_detector, polarity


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
    raw, fs = as_signal(x), check_detector(fs, "neurokit")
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
        return ECGDenoiser(fs)
    if not (isinstance(denoiser, BaseEstimator) and hasattr(denoiser, "denoise")):
        raise TypeError(
            f"denoiser must be one of ecgsk's denoisers, or several joined by make_chain; got "
            f"{denoiser!r}."
        )
    for name, rate in denoiser.get_params().items():
        if name.rpartition("__")[2] == "fs" and rate != fs:
            raise ValueError(f"The denoiser has {name}={rate!r}, but the signal has fs={fs!r}.")
    return denoiser
