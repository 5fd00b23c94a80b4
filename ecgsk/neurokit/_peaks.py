"""neurokit2's R-peak detectors, kept from the input that makes them fail."""

import functools

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import ndimage, signal

from ecgsk._checks.caught import caught_warnings
from ecgsk._checks.parameters import check_number
from ecgsk._checks.types import Floats, Integers
from ecgsk._dsp.gaps import bridge
from ecgsk.neurokit._library import nk

# In seconds.
_LONGEST_BRIDGE = 0.2  # a longer gap splits the signal
_SHORTEST_STRETCH = 1.0  # less may hold a T wave and no beat to compare it with
_MIRROR = 3.0  # the detectors miss the first beats, or learn from them
_HALF_QRS = 0.06
_REFRACTORY = 0.25
_T_WAVE_DELAY = 0.36

# In Hz. The narrow band is best at showing a beat in noise, but bends its shape.
_NARROW, _WIDE = (3.0, 20.0), (2.0, 30.0)
_LOWEST_RATE = 40.0

_NEIGHBOURS = 15  # beats that set the local strength and rhythm
_NEUROKIT = ("neurokit", "neurokit2", "nk", "nk2")


def plain_peaks(x: Floats, fs: float, method: str) -> Integers:
    """What the detector finds in the signal as it is, turned upright."""
    sign = polarity(x, fs)
    found = [start + _detect(sign * stretch, fs, method) for start, stretch in _stretches(x, fs)]
    peaks = np.concatenate([np.empty(0, np.intp), *found])
    return peaks[_is_recorded(x, peaks, fs)]


def robust_peaks(x: Floats, fs: float, method: str) -> Integers:
    """What the detector finds in the QRS band, less false beats, placed on the signal's peaks."""
    upright = polarity(x, fs) * x
    strength, band = np.zeros((2, len(x)))
    for start, stretch in _stretches(upright, fs):
        here = slice(start, start + len(stretch))
        band[here] = _band_pass(stretch, fs, _WIDE)
        peaks = _candidates(_band_pass(stretch, fs, _NARROW), band[here], fs, method)
        slopes = np.gradient(band[here])[_around(peaks, _HALF_QRS * fs, len(stretch))]
        strength[start + peaks] = np.linalg.norm(slopes, axis=1)

    candidates = signal.find_peaks(strength, distance=_REFRACTORY * fs)[0]
    candidates = candidates[_is_recorded(x, candidates, fs)]
    peaks = _without_false_beats(candidates, strength, fs)
    peaks = np.union1d(peaks, _overdue(np.setdiff1d(candidates, peaks), peaks, strength))
    nearby = _around(peaks, 0.015 * fs, len(x))
    heights = np.sign(band[peaks, None]) * upright[nearby]
    return _best(nearby, np.nan_to_num(heights, nan=-np.inf))


def polarity(x: Floats, fs: float) -> float:
    """1 if most QRS complexes point up, else -1."""
    balances = [np.zeros(0)]
    for _, stretch in _stretches(x, fs):
        band = _band_pass(stretch, fs, _WIDE)
        starts = np.arange(0, len(stretch), round(1.5 * fs))
        up, down = np.maximum.reduceat(band, starts), -np.minimum.reduceat(band, starts)
        balances.append((up - down)[up + down > 0.1 * np.percentile(up + down, 90)])
    balance = np.concatenate(balances)
    return -1.0 if balance.size and np.median(balance) < 0 else 1.0


def match_f1(reference: Integers, found: Integers, tolerance: float) -> float:
    """F1 of ascending positions, each matched at most once, within a tolerance in samples."""
    # In order, giving each reference the earliest free peak in reach matches the most.
    n_matched = free = 0
    earliest = np.searchsorted(found, reference - tolerance)
    beyond = np.searchsorted(found, reference + tolerance, side="right")
    for first, stop in zip(earliest, beyond, strict=True):
        if max(free, first) < stop:
            n_matched, free = n_matched + 1, max(free, first) + 1
    total = len(reference) + len(found)
    return 2 * n_matched / total if total else 1.0


def check_detector(fs: float, method: str) -> float:
    """Refuse a method or a rate that cannot work, before any signal shows it. Returns the rate."""
    if not isinstance(method, str) or not _is_method(method):
        raise ValueError(
            "method must be one of neurokit2.ecg_peaks, such as 'neurokit', 'pantompkins1985' or "
            f"'elgendi2010'; got {method!r}."
        )
    return check_number("fs", fs, at_least=_LOWEST_RATE)


def check_peaks(name: str, peaks: ArrayLike, n_times: int) -> Integers:
    """Positions in a signal of this length, as integers."""
    positions = np.asarray(peaks)
    expected = f"{name} must be a list of sample positions, whole numbers from 0 to {n_times - 1}"
    if positions.ndim != 1 or positions.dtype.kind not in "iuf":
        raise ValueError(f"{expected}; got shape {positions.shape} and dtype {positions.dtype}.")
    wrong = ~((positions >= 0) & (positions < n_times) & (positions == np.round(positions)))
    if wrong.any():
        raise ValueError(f"{expected}; got {positions[wrong][0]}.")
    return positions.astype(np.intp)


@functools.cache
def _is_method(method: str) -> bool:
    # neurokit2 has no list of its methods, so try the name on a train of pulses.
    try:
        _run_neurokit(np.sin(np.pi * np.arange(2500) / 250) ** 200, 250, method)
    except ValueError as error:
        return "not implemented" not in str(error)
    return True


def _stretches(x: Floats, fs: float) -> list[tuple[int, Floats]]:
    """Start and samples of each part between long gaps that could hold a beat."""
    present = np.flatnonzero(~np.isnan(x))
    runs = np.split(present, np.flatnonzero(np.diff(present) > _LONGEST_BRIDGE * fs) + 1)
    return [
        (run[0], bridge(x[None, run[0] : run[-1] + 1].copy(), fs)[0])
        for run in runs
        if len(run) >= _SHORTEST_STRETCH * fs and np.ptp(x[run]) > 1e-10 * np.abs(x[run]).max()
    ]


def _band_pass(x: Floats, fs: float, band: tuple[float, float]) -> Floats:
    return signal.sosfiltfilt(_butterworth(fs, *band), x, padtype="even", padlen=round(0.9 * fs))


@functools.lru_cache(maxsize=8)
def _butterworth(fs: float, low: float, high: float) -> Floats:
    return signal.butter(2, (low, min(high, 0.45 * fs)), "bandpass", fs=fs, output="sos")


def _candidates(narrow: Floats, wide: Floats, fs: float, method: str) -> Integers:
    """The largest deflection near each detection."""
    if method.lower() in _NEUROKIT:
        # Squaring lifts beats of either sign over the noise. Left to itself, the detector keeps
        # the first of two close peaks, not the stronger, and no rate over 200 beats a minute.
        peaks = _detect(narrow**2, fs, method, mindelay=0.1, minlenweight=0.0)
        reach = _HALF_QRS
    else:
        peaks = _detect(narrow, fs, method)
        reach = 2 * _HALF_QRS  # most of these report a beat late
    nearby = _around(peaks, reach * fs, len(wide))
    # Favour the usual sign, lest peaks hop between an R and an S wave of about one size.
    return _best(nearby, np.maximum(wide[nearby], -wide[nearby] / 1.5))


def _detect(x: Floats, fs: float, method: str, **options: float) -> Integers:
    margin = round(_MIRROR * fs)
    x = x - np.median(x)
    height = np.percentile(np.abs(x), 99.5) or np.ptp(x)
    # "ssf" has a fixed threshold on the step between samples, and some methods need a whole rate.
    mirrored = np.pad(x * (0.15 * fs / height), margin, mode="reflect")
    peaks = np.unique(_run_neurokit(mirrored, round(fs), method, **options)) - margin
    return peaks[(peaks > 0) & (peaks < len(x) - 1)]


def _run_neurokit(x: Floats, fs: int, method: str, **options: float) -> Integers:
    with caught_warnings():
        try:
            found = nk.ecg_findpeaks(x, sampling_rate=fs, method=method, **options)["ECG_R_Peaks"]
        except IndexError:  # how several methods say that they found nothing
            found = []
    return np.asarray(found, dtype=np.intp)


def _without_false_beats(peaks: Integers, strength: Floats, fs: float) -> Integers:
    """The detectors' thresholds are relative, so they find beats in a pause or a flat line."""
    if len(peaks) < 2:
        return peaks
    peaks = peaks[strength[peaks] > 1e-5 * strength[peaks].max()]
    peaks = peaks[strength[peaks] > 0.1 * np.percentile(strength[peaks], 80)]
    usual = ndimage.percentile_filter(strength[peaks], 70, _NEIGHBOURS, mode="mirror")
    peaks = peaks[strength[peaks] > 0.25 * usual]
    # Pan and Tompkins' test for a T wave: soon after a beat, and not half as steep.
    is_weak = strength[peaks[1:]] < 0.5 * strength[peaks[:-1]]
    peaks = peaks[np.r_[True, ~(is_weak & (np.diff(peaks) < _T_WAVE_DELAY * fs))]]
    for _ in range(2):
        peaks = peaks[~_is_intruder(peaks, strength[peaks])]
    return peaks


def _is_intruder(peaks: Integers, strengths: Floats) -> NDArray[np.bool_]:
    """Weaker than both neighbours, which are about one usual interval apart."""
    intruder = np.zeros(len(peaks), dtype=bool)
    if len(peaks) > 2:
        spans = peaks[2:] - peaks[:-2]
        interval = ndimage.median_filter(spans, _NEIGHBOURS, mode="mirror") / 2
        is_weak = strengths[1:-1] < 0.8 * np.minimum(strengths[2:], strengths[:-2])
        intruder[1:-1] = is_weak & (spans < 1.3 * interval)
    return intruder


def _overdue(dropped: Integers, peaks: Integers, strength: Floats) -> Integers:
    """Weak detections where the rhythm lacks a beat. A blocked P wave is weaker still."""
    if len(peaks) < 2:
        return dropped[:0]
    intervals = ndimage.median_filter(np.diff(peaks), _NEIGHBOURS, mode="mirror")
    usual = ndimage.median_filter(strength[peaks], _NEIGHBOURS, mode="mirror")
    before = np.clip(np.searchsorted(peaks, dropped) - 1, 0, len(peaks) - 2)
    room = np.minimum(dropped - peaks[before], peaks[before + 1] - dropped)
    return dropped[(room > 0.75 * intervals[before]) & (strength[dropped] > 0.2 * usual[before])]


def _is_recorded(x: Floats, peaks: Integers, fs: float) -> NDArray[np.bool_]:
    """False where a gap may hide the true peak."""
    return np.isnan(x[_around(peaks, 0.025 * fs, len(x))]).mean(axis=1) < 1 / 3


def _around(peaks: Integers, reach: float, n_times: int) -> Integers:
    return np.clip(peaks[:, None] + np.arange(-round(reach), round(reach) + 1), 0, n_times - 1)


def _best(positions: Integers, merits: Floats) -> Integers:
    return positions[np.arange(len(positions)), merits.argmax(axis=1)]
