"""neurokit2's R-peak detectors, kept from the input that makes them fail."""

import functools

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from ecgsk._checks.caught import caught_warnings
from ecgsk._checks.parameters import check_analysis_rate
from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._dsp.gaps import bridge
from ecgsk.neurokit._library import nk

# In seconds.
_LONGEST_BRIDGE = 0.2  # a longer gap splits the signal
SHORTEST_SIGNAL = 1.0  # less may hold a T wave and no beat to compare it with
_MIRROR = 3.0  # the detectors miss the first beats, or learn from them

_QRS_BAND = (2.0, 30.0)  # Hz: above wander, and below muscle noise and mains


def plain_peaks(x: Floats, fs: float, method: str) -> Integers:
    """What the detector finds in the signal as it is, turned upright."""
    sign = polarity(x, fs)
    found = [start + detect(sign * stretch, fs, method) for start, stretch in _stretches(x, fs)]
    peaks = np.concatenate([np.empty(0, np.intp), *found])
    return peaks[_is_recorded(x, peaks, fs)]


def detect(x: Floats, fs: float, method: str, **options: float) -> Integers:
    """What the detector finds in a finite signal that is not constant."""
    margin = round(_MIRROR * fs)
    x = x - np.median(x)
    height = np.percentile(np.abs(x), 99.5) or np.ptp(x)
    # "ssf" has a fixed threshold on the step between samples, and some methods need a whole rate.
    mirrored = np.pad(x * (0.15 * fs / height), margin, mode="reflect")
    peaks = np.unique(_run_neurokit(mirrored, round(fs), method, **options)) - margin
    return peaks[(peaks > 0) & (peaks < len(x) - 1)]


def polarity(x: Floats, fs: float) -> float:
    """1 if most QRS complexes point up, else -1."""
    balances = [np.zeros(0)]
    for _, stretch in _stretches(x, fs):
        band = qrs_band(stretch, fs)
        starts = np.arange(0, len(stretch), round(1.5 * fs))
        up, down = np.maximum.reduceat(band, starts), -np.minimum.reduceat(band, starts)
        balances.append((up - down)[up + down > 0.1 * np.percentile(up + down, 90)])
    balance = np.concatenate(balances)
    return -1.0 if balance.size and np.median(balance) < 0 else 1.0


def qrs_band(x: Floats, fs: float) -> Floats:
    """Band-pass a finite signal of at least `SHORTEST_SIGNAL`, with no phase shift."""
    return signal.sosfiltfilt(_butterworth(fs), x - x[0], padtype="even", padlen=round(0.9 * fs))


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
    return check_analysis_rate(fs)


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
        if len(run) >= SHORTEST_SIGNAL * fs and np.ptp(x[run]) > 1e-10 * np.abs(x[run]).max()
    ]


@functools.lru_cache(maxsize=8)
def _butterworth(fs: float) -> Floats:
    low, high = _QRS_BAND
    return signal.butter(2, (low, min(high, 0.45 * fs)), "bandpass", fs=fs, output="sos")


def _run_neurokit(x: Floats, fs: int, method: str, **options: float) -> Integers:
    with caught_warnings():
        try:
            found = nk.ecg_findpeaks(x, sampling_rate=fs, method=method, **options)["ECG_R_Peaks"]
        except IndexError:  # how several methods say that they found nothing
            found = []
    return np.asarray(found, dtype=np.intp)


def _is_recorded(x: Floats, peaks: Integers, fs: float) -> Booleans:
    """False where a gap may hide the true peak."""
    reach = round(0.025 * fs)
    around = x.take(peaks[:, None] + np.arange(-reach, reach + 1), mode="clip")
    return np.isnan(around).mean(axis=1) < 1 / 3
