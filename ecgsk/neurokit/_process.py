"""``neurokit2.ecg_process``, with a denoiser in place of its cleaning."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecgsk._checks.caught import caught_warnings, warn
from ecgsk._checks.parameters import check_flag
from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._dsp.gaps import bridge
from ecgsk._heart.rate import warn_of_rate
from ecgsk.denoisers._ecg import given_or_default
from ecgsk.neurokit._beats import as_signal
from ecgsk.neurokit._flat import flat_as_gaps
from ecgsk.neurokit._hrv import spans_gap
from ecgsk.neurokit._library import nk
from ecgsk.neurokit._peaks import check_detector, qrs_band
from ecgsk.neurokit._vetting import vetted_peaks

_IRREGULARITIES = ("ectopic", "missed", "extra", "longshort")


def process(
    x: ArrayLike, fs: float, denoiser: Any = None, correct_peaks: bool = True
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """Do what ``neurokit2.ecg_process`` does, with a denoiser in place of its cleaning.

    The peaks are those of :func:`find_peaks`. A gap or a flat stretch holds no peak, wave or rate,
    and gives a warning: ``neurokit2.ecg_analyze`` would take it for one long interval. The waves'
    boundaries are neurokit2's, which mostly miss cardiologists' marks: the QRS comes out about 80
    ms too long, and PR 50 ms too short. For those and QT, use :func:`ecgsk.median_beat`.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        At least 4 seconds and 4 beats of raw ECG, of either polarity. NaN is a gap.
    fs : float
        The sampling rate in Hz.
    denoiser : denoiser or Chain, optional
        ``ECGDenoiser(fs)`` by default.
    correct_peaks : bool, default=True
        Whether to move, add or drop peaks to even out the rhythm, as neurokit2 does for HRV. That
        drags true peaks off the QRS complex in fibrillation and at ectopic beats, so any change
        gives a warning. It is skipped if `x` has a gap or a flat stretch, which it would fill.

    Returns
    -------
    signals : DataFrame
        A row per sample, for ``neurokit2.ecg_plot`` and ``neurokit2.ecg_analyze``.
    info : dict
        The peaks, and those before correction as ``"ECG_R_Peaks_Uncorrected"``; each wave's
        position for every peak, or NaN; and the sampling rate. ``"inverted"`` says whether the QRS
        complexes point down, so that the waves are those of ``-ECG_Clean``.

    Examples
    --------
    >>> from ecgsk.datasets import load_example
    >>> from ecgsk.neurokit import process
    >>> signals, info = process(load_example().signals[0, :3600], 360, correct_peaks=False)
    >>> len(signals), info["inverted"]
    (3600, False)
    """
    raw, fs = as_signal(x), check_detector(fs, "neurokit")
    correct_peaks = check_flag("correct_peaks", correct_peaks)
    clean = given_or_default(denoiser, fs).denoise(raw)
    gaps = np.isnan(flat_as_gaps(raw, fs))
    recorded = np.where(gaps, np.nan, clean)
    found = vetted_peaks(recorded, fs)
    warn_of_rate(recorded, fs, found)
    if len(found) < 4 or len(clean) < 4 * round(fs):
        raise ValueError(
            f"process needs at least 4 seconds and 4 beats, but x has {len(clean) / fs:.3g} s at "
            f"{fs:g} Hz and {len(found)} beats. find_peaks takes signals of any length."
        )
    if gaps.any():
        warn(
            "x has gaps or flat stretches, which neurokit2's HRV functions count as long "
            "intervals. ecgsk.neurokit.hrv skips them."
        )
    peaks, info = _correct(found, fs, apply=correct_peaks and not gaps.any())

    bridged = bridge(recorded[None], fs)[0]
    inverted = bool(np.median(qrs_band(bridged, fs)[found]) < 0)
    table, waves = _describe_beats(-bridged if inverted else bridged, gaps, peaks, round(fs))
    first = {"ECG_Raw": raw, "ECG_Clean": clean, "ECG_Rate": _heart_rate(peaks, recorded, fs)}
    info |= {"ECG_R_Peaks": peaks, "sampling_rate": fs, "inverted": inverted}
    return pd.concat([pd.DataFrame(first), table], axis=1), info | waves


def _correct(found: Integers, fs: float, apply: bool) -> tuple[Integers, dict[str, Any]]:
    """The peaks after Kubios' correction, if it applies, and neurokit2's account of it."""
    with caught_warnings():  # it divides by zero in an even rhythm
        fixes, peaks = nk.signal_fixpeaks(found, sampling_rate=fs, method="Kubios")
    if not apply:
        fixes, peaks = fixes | {kind: [] for kind in _IRREGULARITIES}, found
    elif not np.array_equal(peaks, found):
        warn(
            f"neurokit2's correction moved or dropped {len(np.setdiff1d(found, peaks))} of "
            f"{len(found)} peaks, and put {len(np.setdiff1d(peaks, found))} where none was found. "
            "In an irregular rhythm those it takes are true beats. Pass correct_peaks=False to "
            "keep the peaks as found."
        )
    info = {"method_peaks": "neurokit", "method_fixpeaks": "None", "ECG_R_Peaks_Uncorrected": found}
    return peaks, info | {f"ECG_fixpeaks_{name}": value for name, value in fixes.items()}


def _describe_beats(
    upright: Floats, gaps: Booleans, peaks: Integers, fs: int
) -> tuple[pd.DataFrame, dict[str, list[float]]]:
    """Quality, peaks, waves and phases. neurokit2 needs no NaN and a whole rate for these."""
    quality = nk.ecg_quality(upright, rpeaks=peaks, sampling_rate=fs)
    _, listed = nk.ecg_delineate(upright, rpeaks=peaks, sampling_rate=fs)
    waves = {name: _one_for_each_peak(found, peaks, gaps) for name, found in listed.items()}
    marks = {
        name: np.isin(np.arange(len(upright)), positions).astype(np.int64)
        for name, positions in ({"ECG_R_Peaks": peaks} | waves).items()
    }
    phases = nk.ecg_phase(upright, rpeaks=peaks, delineate_info=waves)
    table = pd.concat([pd.DataFrame({"ECG_Quality": quality} | marks), phases], axis=1)
    table.loc[gaps, ["ECG_Quality", *phases]] = np.nan
    return table, waves


def _one_for_each_peak(listed: list[float], peaks: Integers, gaps: Booleans) -> list[float]:
    """A wave's position in each beat, or NaN if that is in a gap, or beyond another beat."""
    # neurokit2 drops those that fall before the start, which shifts the rest to earlier beats.
    positions = [np.nan] * (len(peaks) - len(listed)) + listed
    beats = np.r_[-1, peaks, len(gaps)]
    return [
        position if previous < position < following and not gaps[int(position)] else np.nan
        for previous, position, following in zip(beats[:-2], positions, beats[2:], strict=True)
    ]


def _heart_rate(peaks: Integers, x: Floats, fs: float) -> Floats:
    """As neurokit2.signal_rate, from the intervals that span no gap."""
    intervals = np.diff(peaks) / fs
    intervals[spans_gap(peaks, x)] = np.nan
    # A peak with no interval before it takes the one after, where neurokit2 takes the mean of all.
    before, after = np.append(np.nan, intervals), np.append(intervals, np.nan)
    periods = np.where(np.isnan(before), after, before)
    known = ~np.isnan(periods)
    if not known.any():
        return np.full(len(x), np.nan)
    period = nk.signal_interpolate(
        peaks[known], periods[known], x_new=np.arange(len(x)), method="monotone_cubic"
    )
    return np.where(np.isnan(x), np.nan, 60 / period)
