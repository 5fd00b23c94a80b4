"""Clean strips for the network to learn from, and waves to plant in them."""

import functools
import itertools
from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import signal

from benchmarks._common import load_record
from ecgsk._checks.types import Floats, Integers
from ecgsk._filters.cleaning import ecg_filter
from ecgsk._heart.detector import find_beats
from ecgsk.denoisers._beat_filter import BeatFilter
from training._data import Split, labels, names, read, without_wander
from training._rhythms import drawn

_PACES = 0.8, 0.9, 1.0, 1.0, 1.0, 1.1, 1.25  # playing a strip faster or slower makes a new heart
_SECONDS = 45
_LEAST_SNR = 19.0  # dB: a strip that the beat filter changes by more is too noisy to be a target
_HELD_OUT = {("cudb", "cu01")}  # the one whose fibrillation has a known start
_V1 = 6
_BEATS_A_MINUTE = {"irregular": (50, 130), "escape": (25, 55)}
_NEAR, _ODD = 0.25, 0.7  # seconds around a beat; and its difference, over the usual beat's power


@functools.cache
def _records(database: str, split: Split) -> list[tuple[np.ndarray, int]]:
    if database == "atrial":
        rows = labels("chapman")
        records = zip(names("chapman", split), _records("chapman", split), strict=True)
        return [record for name, record in records if rows[name]["rhythm"] != "other"]
    chosen = [name for name in names(database, split) if (database, name) not in _HELD_OUT]
    if database == "challenge-2017":
        rows = labels(database)
        chosen = [name for name in chosen if rows[name]["label"] != "~"]
    records = (read(database, name, 1800) for name in chosen)
    return [(without_wander(np.nan_to_num(x), fs).astype(np.float32), fs) for x, fs in records]


def clean_strip(source: str, rng: Generator, split: Split) -> tuple[Floats, int]:
    if source in ("drawn", "nothing", "fibrillation"):
        fs = int(rng.choice([128, 250, 360, 500]))
        x = _fibrillation(20, fs, rng) if source == "fibrillation" else drawn(30, fs, rng)[0]
        return without_wander(x, fs), fs
    if source in _BEATS_A_MINUTE:
        fs, bpm = int(rng.choice([250, 360, 500])), rng.uniform(*_BEATS_A_MINUTE[source])
        return without_wander(drawn(30, fs, rng, source, bpm)[0], fs), fs
    if source == "rodent":
        if rng.random() < 0.4:
            x, fs = clean_strip("mitdb", rng, split)
            fs = 250 * round(fs * rng.uniform(2.5, 8) / 250)
        else:  # 280 to 750 beats a minute
            fs, pace = int(rng.choice([500, 1000, 1000, 2000])), rng.uniform(3, 6)
            x = drawn(60, round(fs / pace), rng, "sinus", rng.uniform(93, 125))[0]
        return without_wander(np.resize(x, 10 * fs), fs), fs
    while not (records := _records(source, split)):
        source = "mitdb"
    while True:
        leads, fs = records[rng.integers(len(records))]
        n = min(_SECONDS * fs, leads.shape[1])
        leads = leads[:, rng.integers(leads.shape[1] - n + 1) :][:, :n].astype(float)
        x = leads[rng.integers(len(leads)) if len(leads) > 2 or rng.random() < 0.4 else 0]
        if source == "atrial" and rng.random() < 0.5:
            x = leads[_V1]
        elif rng.random() < 0.4:  # a lead that lies between two others
            x = x + rng.normal(0, 0.6) * leads[rng.integers(len(leads))]
        if fs >= 1000 or (fs >= 250 and rng.random() < 0.15):
            x, fs = signal.resample_poly(x, 1, 2), fs // 2
        fs = round(fs * rng.choice(_PACES))
        if len(x) > 9 * fs and x.std() > 1e-3 and (source == "cudb" or _is_clean(x, fs, source)):
            return x, fs


@functools.cache
def _beat_filter(fs: int) -> BeatFilter:
    return BeatFilter(fs, ecg_filter(fs, None, None, 1.0).filters[-1], 1.0, keep_wander=False)


def _is_clean(x: Floats, fs: int, source: str) -> bool:
    """Only the handheld and wearable records hold enough noise to be worth the time."""
    if source not in ("challenge-2017", "cpsc2021"):
        return True
    change = _beat_filter(fs)(x[None])[0] - x
    peaks = np.abs(x[: len(x) // (2 * fs) * 2 * fs]).reshape(-1, 2 * fs).max(axis=1)
    return change.var() < x.var() / 10 ** (_LEAST_SNR / 10) and peaks.max() < 2.5 * np.median(peaks)


def _fibrillation(
    seconds: float, fs: int, rng: Generator, hertz: tuple[float, float] = (3, 8)
) -> Floats:
    """Waves whose height and period keep changing."""
    t = np.arange(round(seconds * fs)) / fs
    knots = np.arange(0, seconds + 1, rng.uniform(0.2, 0.7))
    pace, height = (np.interp(t, knots, rng.lognormal(0, s, len(knots))) for s in (0.15, 0.45))
    phase = 2 * np.pi * rng.uniform(*hertz) * np.cumsum(pace) / fs
    return height * (np.sin(phase) + rng.uniform(0, 0.4) * np.sin(2 * phase + rng.uniform(0, 6)))


@functools.cache
def _ventricular_beats(split: Split) -> list[Floats]:
    """From 0.2 s before each labelled one to 0.5 s after, for each lead that has some."""
    found = []
    for name, lead in itertools.product(names("mitdb", split), range(2)):
        record = load_record("mitdb", name, lead)
        alone = np.r_[False, (np.diff(record.beats) > 0.7 * record.fs)[1:], False]
        beats = record.beats[alone & (record.symbols == "V")]
        if len(beats) >= 5:
            x = without_wander(record.signal, record.fs)
            found.append(x[beats[:, None] + np.arange(-72, 180)] / x.std())
    return found


def with_ventricular_beats(x: Floats, fs: int, rng: Generator, split: Split) -> Floats:
    """Some beats give way to early ones of another person, since few people have their own."""
    library, beats = _ventricular_beats(split), find_beats(x, fs)
    shapes, x = library[rng.integers(len(library))], x.copy()
    size = rng.choice([-1, 1]) * rng.lognormal(-0.1, 0.35) * x.std()
    length, early = round(0.7 * fs * rng.uniform(0.8, 1.15)), rng.uniform(0.6, 0.9)
    chosen = 1 + np.flatnonzero(rng.random(max(0, len(beats) - 2)) < rng.uniform(0.05, 0.4))
    for i in chosen[np.diff(chosen, prepend=-2) > 1]:
        before, own, after = beats[i - 1 : i + 2]
        start = round(before + early * (own - before) - 2 / 7 * length)
        if start < before + 0.1 * fs or start + length > after:
            continue
        erase(x, beats[i - 1 : i + 2])
        shape = shapes[rng.integers(len(shapes))]
        shape = signal.resample(shape - np.linspace(shape[0], shape[-1], len(shape)), length)
        x[start : start + length] += size * shape * signal.windows.tukey(length, 0.2)
    return without_wander(x, fs)


def with_pause(x: Floats, fs: int, beats: Integers, rng: Generator) -> tuple[Floats, Integers]:
    """Up to eight beats are left out. Their places are returned too."""
    x, count = x.copy(), rng.integers(1, min(9, len(beats) // 2))
    erase(x, run := beats[rng.integers(len(beats) - count - 1) :][: count + 2])
    return without_wander(x, fs), run[1:-1]


def erase(x: Floats, beats: Integers) -> None:
    """Draw a line through all but the first and the last of some beats."""
    first, last = np.diff(beats)[[0, -1]]
    gone = slice(round(beats[1] - 0.37 * first), round(beats[-2] + 0.6 * last))
    fade = signal.windows.tukey(n := gone.stop - gone.start, 0.2 * first / n)
    x[gone] += fade * (np.linspace(x[gone.start], x[gone.stop], n) - x[gone])


def near_odd_beats(x: Floats, fs: int) -> Floats:
    """1 around each beat that is unlike the usual one, and 0 elsewhere. Most are ventricular."""
    beats, near = find_beats(x, fs), np.zeros(len(x))
    if len(beats) > 7:
        offsets = np.arange(-round(_NEAR * fs), round(_NEAR * fs))
        around = (beats[:, None] + offsets).clip(0, len(x) - 1)
        usual = np.median(x[around], axis=0)
        near[around[(x[around] - usual).var(axis=1) > _ODD * usual.var()]] = 1
    return near


def _bumps(n: int, centres: Floats, width: float) -> Floats:
    impulses = np.bincount(np.rint(centres).astype(int).clip(0, n - 1), minlength=n)
    return signal.oaconvolve(impulses, signal.windows.gaussian(8 * round(width) + 1, width), "same")


# The heights are in deviations of the clean signal, which are about 0.3 mV in a Holter record.
def _lone_p_waves(n: int, fs: int, beats: Integers, rng: Generator) -> Floats:
    pauses = np.diff(beats)
    long = np.flatnonzero(pauses >= np.median(pauses))
    chosen = rng.choice(long, max(1, len(long) // rng.integers(3, 9)), replace=False)
    centres = beats[chosen] + rng.uniform(0.48, 0.72, len(chosen)) * pauses[chosen]
    height = rng.choice([-1, 1]) * rng.lognormal(np.log(0.47), 0.35)
    return height * _bumps(n, centres, rng.uniform(0.017, 0.028) * fs)


def _blocked_p_waves(n: int, fs: int, beats: Integers, rng: Generator) -> Floats:
    """As in complete heart block: a steady train that keeps no time with the beats."""
    intervals = fs * 60 / rng.uniform(55, 120) * rng.lognormal(0, rng.uniform(0, 0.05), 2 * n // fs)
    centres = np.cumsum(intervals) - rng.random() * intervals[0]
    height = rng.choice([-1, 1]) * rng.lognormal(np.log(0.8), 0.45)
    return height * _bumps(n, centres[centres < n], rng.uniform(0.017, 0.03) * fs)


def _standstill(n: int, fs: int, beats: Integers, rng: Generator) -> Floats:
    """The P waves of beats that never come."""
    height = rng.choice([-1, 1]) * rng.lognormal(np.log(0.6), 0.4)
    return height * _bumps(n, beats - rng.uniform(0.1, 0.22) * fs, rng.uniform(0.017, 0.03) * fs)


def _escape_beat(n: int, fs: int, beats: Integers, rng: Generator) -> Floats:
    centre, width = rng.uniform(beats[0], beats[-1], 1), rng.uniform(0.015, 0.035) * fs
    t_wave = rng.uniform(0.1, 0.5) * _bumps(n, centre + rng.uniform(0.2, 0.35) * fs, 0.06 * fs)
    return rng.choice([-1, 1]) * rng.lognormal(np.log(3), 0.5) * (_bumps(n, centre, width) - t_wave)


def _st_change(n: int, fs: int, beats: Integers, rng: Generator) -> Floats:
    changed = beats[rng.integers(len(beats) // 4, 2 * len(beats) // 3) :][: rng.integers(6, 20)]
    height = rng.choice([-1, 1]) * rng.lognormal(np.log(0.65), 0.35)
    return height * _bumps(n, changed + rng.uniform(0.09, 0.26) * fs, rng.uniform(0.035, 0.06) * fs)


def _atrial_waves(n: int, fs: int, beats: Integers, rng: Generator) -> Floats:
    return rng.lognormal(np.log(0.22), 0.4) * _fibrillation(n / fs, fs, rng, (4, 8.5))


def _pacing_spikes(n: int, fs: int, beats: Integers, rng: Generator) -> Floats:
    paced = beats[rng.random(len(beats)) < rng.choice([0.5, 1, 1])]
    spikes = np.isin(np.arange(n), np.r_[beats[0], paced] - round(rng.uniform(0.03, 0.2) * fs))
    return rng.choice([-1, 1]) * rng.uniform(3, 12) * spikes


WAVES: dict[str, Callable[[int, int, Integers, Generator], Floats]] = {
    "P": _lone_p_waves,
    "block": _blocked_p_waves,
    "standstill": _standstill,
    "escape": _escape_beat,
    "ST": _st_change,
    "atrial": _atrial_waves,
    "spikes": _pacing_spikes,
}
