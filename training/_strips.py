"""Short single leads with known beats, spoiled in known ways."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import wfdb
from scipy import ndimage, signal
from sleepecg import detect_heartbeats

from benchmarks._common import data_folder, load_record
from ecgsk._checks.types import Floats
from training import _data
from training._rhythms import drawn

_RATES = (100, 128, 200, 250, 250, 300, 360, 360, 500, 500, 1000)
_SECONDS = 20
_NOISES = ("em", "em", "em", "mix", "ma", "ma", "bw", "white", "bursts", "swell", "pops", "steps")
_NOISES += (*_NOISES, "tremor")


class Source(NamedTuple):
    leads: Floats
    fs: int
    beats: Floats  # in seconds
    flutter: Floats = np.empty(0)


@dataclass(frozen=True)
class Strip:
    x: Floats
    fs: int
    beats: Floats  # in seconds
    snr: Floats  # in dB for each second, from 3 to 30 Hz: a beat against what was added
    dead: np.ndarray  # for each sample: whether the lead was off


def strips(count: int, rng: np.random.Generator, split: _data.Split) -> Iterator[Strip]:
    """Two fifths are Holter records, as many are resting leads, and the rest are drawn."""
    holter, resting = _holter(split), _resting(split)
    for _ in range(count):
        fs, lot = int(rng.choice(_RATES)), rng.random()
        if lot < 0.2:
            (clean, beats), flutter = drawn(_SECONDS, fs, rng), np.empty(0)
        else:
            sources = holter if lot < 0.6 else resting
            clean, beats, flutter = _excerpt(sources[rng.integers(len(sources))], fs, rng)
            if rng.random() < 0.35:
                _graft(clean, beats, fs, rng, _ectopic_beats(split))
        strip = _spoil(_vary(clean, beats, fs, rng), beats, fs, rng, split)
        strip.snr[flutter.astype(int)] = -np.inf
        yield strip


@functools.cache
def _holter(split: _data.Split) -> list[Source]:
    return [
        Source(*_data.read("mitdb", name), load_record("mitdb", name).beats / 360, _flutter(name))
        for name in _data.names("mitdb", split)
    ]


def _flutter(name: str) -> Floats:
    """The times of the waves of ventricular flutter, which the cardiologists do not call beats."""
    labels = wfdb.rdann(str(data_folder("mitdb") / name), "atr")
    return labels.sample[np.isin(labels.symbol, "!")] / 360


@functools.cache
def _resting(split: _data.Split) -> list[Source]:
    """Twelve-lead records, with the beats that sleepecg finds in most leads, where it is sure."""
    sources = []
    for database in ("chapman", "ptbxl-500"):
        for name in _data.names(database, split):
            leads, fs = _data.read(database, name)
            if not (np.ptp(leads, axis=1) > 0).all():
                continue
            found = np.sort(np.concatenate([detect_heartbeats(lead, fs) for lead in leads])) / fs
            groups = np.split(found, np.flatnonzero(np.diff(found) > 0.08) + 1)
            beats = np.array([np.median(group) for group in groups if len(group) >= 7])
            if len(beats) > 3 and not any(4 <= len(g) < 7 and 0.5 < g[0] < 9.5 for g in groups):
                # sleepecg misses beats at the ends.
                first, stop = max(0.0, beats[0] - 0.3), min(10.0, beats[-1] + 0.3)
                part = leads[:, round(first * fs) : round(stop * fs)]
                sources.append(Source(part, fs, beats - first))
    return sources


def _excerpt(source: Source, fs: int, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """One lead or a mix of two, played a little faster or slower; its beats, and its flutter."""
    leads, rate, beats, flutter = source
    speed = rng.choice([0.8, 0.9, 1, 1, 1, 1.1, 1.25, 1.5])
    n = min(round(_SECONDS * rate * speed), leads.shape[1] - round(rng.random() * rate))
    start = rng.integers(leads.shape[1] - n + 1)
    if len(leads) == 2 and rng.random() < 0.6:  # where the rhythm is uneven
        odds = np.minimum(np.abs(np.diff(np.log(np.diff(beats)))), 0.7) ** 3
        middle = rng.choice(beats[1:-1], p=odds / odds.sum()) * rate
        start = int(np.clip(middle - rng.uniform(0.1, 0.9) * n, 0, leads.shape[1] - n))
    first, second = leads[rng.permutation(len(leads))[:2], start : start + n]
    if len(leads) == 2 and rng.random() < 0.4:
        first, second = leads[:, start : start + n]  # the lead that the labels were made on
    x = first + (rng.uniform(-0.5, 0.5) * second if rng.random() < 0.3 else 0)
    x = signal.resample_poly(x - x.mean(), fs, round(rate * speed), padtype="line")
    beats, flutter = ((t - start / rate) * rate / round(rate * speed) for t in (beats, flutter))
    inside = (beats > -0.3) & (beats < len(x) / fs + 0.3)
    return x, beats[inside], flutter[(flutter > 0) & (flutter < (len(x) - 1) / fs)]


@functools.cache
def _ectopic_beats(split: _data.Split) -> list[list[Floats]]:
    """For each person, both leads from 0.15 s before ventricular beats to 0.5 s after."""
    people = []
    for name, (leads, *_) in zip(_data.names("mitdb", split), _holter(split), strict=True):
        record = load_record("mitdb", name)
        has_room = np.diff(record.beats, append=0) > 230
        chosen = record.beats[np.isin(record.symbols, list("VEa")) & has_room & (record.beats > 54)]
        if len(chosen):
            people.append([leads[:, at - 54 : at + 180] for at in chosen[:: 1 + len(chosen) // 80]])
    return people


def _graft(
    x: Floats, beats: Floats, fs: int, rng: np.random.Generator, people: list[list[Floats]]
) -> None:
    """Replace some beats by another person's ectopic ones, and move their times in `beats`."""
    t, extent = np.arange(len(x)) / fs, np.ptp(np.percentile(_band(x, fs), [0.3, 99.7]))
    person, angle = people[rng.integers(len(people))], rng.uniform(0, 2 * np.pi)
    size, stretch = extent * np.exp(rng.uniform(-0.6, 1.1)), rng.uniform(0.85, 1.45)
    share, coupling, is_one_kind = rng.uniform(0.1, 0.6), rng.uniform(0.55, 1), rng.random() < 0.6
    shape, original = person[rng.integers(len(person))], beats.copy()
    for i in np.flatnonzero(rng.random(max(0, len(beats) - 2)) < share) + 1:
        before, after = np.diff(original[i - 1 : i + 2])
        edges = original[i] + np.array([-min(0.25, 0.36 * before), min(0.5, 0.62 * after)])
        start, stop = np.searchsorted(t, edges)
        if min(before, after) < 0.5 or start == 0 or stop == len(x):
            continue
        x[start:stop] = np.linspace(x[start], x[stop], stop - start)
        beats[i] = beats[i - 1] + min(before, max(0.36, coupling * before * rng.normal(1, 0.04)))
    for time in beats[beats != original]:
        shape = shape if is_one_kind else person[rng.integers(len(person))]
        wave = [np.cos(angle), np.sin(angle)] @ shape
        wave = (wave - wave[:8].mean()) * signal.windows.tukey(len(wave), 0.2)
        wave *= size * rng.lognormal(0, 0.1) / np.ptp(wave)
        x += np.interp(t, time + stretch * np.arange(-54, 180) / 360, wave)


def _vary(x: Floats, beats: Floats, fs: int, rng: np.random.Generator) -> Floats:
    """Changes that leave a signal usable. A pause is marked by NaN in `beats`."""
    t, top = np.arange(len(x)) / fs, np.percentile(np.abs(x), 99.7)
    if rng.random() < 0.06 and len(beats) > 8:
        first = rng.integers(2, len(beats) - 4)
        last = min(first + rng.integers(2, 9), len(beats) - 2)
        start, stop = np.searchsorted(t, [beats[first] + 0.48, beats[last] - 0.28])
        if min(np.diff(beats[first : last + 1])) > 0.62:
            x[start:stop] = np.linspace(x[start], x[stop], stop - start)
            x += top * 10 ** rng.uniform(-2.7, -1.5) * rng.normal(size=len(x))
            beats[first + 1 : last] = np.nan
    if rng.random() < 0.15:  # breathing, or a change of posture
        x *= 1 + rng.uniform(0, 0.4) * np.sin(rng.uniform(1, 3) * t)
    if rng.random() < 0.06:
        x *= np.exp(rng.uniform(-2.5, 2.5) * np.clip(t - rng.uniform(0, t[-1]), 0, 1))
    if rng.random() < 0.1:  # a handheld device's filter
        x = signal.sosfilt(signal.butter(1, rng.uniform(0.5, 5), "high", fs=fs, output="sos"), x)
    if rng.random() < 0.08:  # a pacemaker's spikes, before the atria, the ventricles or both
        for lead in [(0.18,), (0.05,), (0.22, 0.05)][rng.integers(3)]:
            paced = beats[rng.random(len(beats)) < rng.choice([0.5, 1])]
            spike = np.r_[np.ones(max(1, round(rng.uniform(0.001, 0.006) * fs))), -rng.random() / 3]
            spike *= top * rng.choice([-1, 1]) * np.exp(rng.uniform(-1, 2 if fs >= 200 else 0.5))
            for start in np.searchsorted(t, paced - lead * rng.uniform(0.7, 1.2)):
                if 0 < start < len(x) - len(spike):
                    x[start : start + len(spike)] += spike * rng.uniform(0.5, 1)
    if rng.random() < 0.05:
        x = np.clip(x, *(top * rng.uniform(0.4, 0.9, 2) * [-1, 1]))
    return x


def _spoil(
    clean: Floats, beats: Floats, fs: int, rng: np.random.Generator, split: _data.Split
) -> Strip:
    beats, t = beats[~np.isnan(beats)], np.arange(len(clean)) / fs
    top, power = np.percentile(np.abs(clean), 99.7), _beat_power(clean, beats, fs)
    noise = np.zeros_like(clean)
    for _ in range(rng.choice(4, p=[0.36, 0.42, 0.16, 0.06])):
        part = _noise(rng.choice(_NOISES), len(t), fs, rng, split)
        is_burst = rng.random() < 0.55
        snr = rng.uniform(-16, 14) if is_burst else rng.uniform(-3, 24)
        part *= np.sqrt(np.median(power) / np.mean(_band(part, fs) ** 2)) / 10 ** (snr / 20)
        if is_burst:
            inside = np.abs(t - rng.uniform(0, t[-1])) - np.exp(rng.uniform(-1.5, 1.7))
            part *= np.clip(-inside / rng.choice([0.01, 0.2, 0.5]), 0, 1)
        noise += part
    if rng.random() < 0.06:  # square glitches
        for start in rng.integers(len(t), size=rng.integers(1, 5)):
            width = max(1, round(fs * np.exp(rng.uniform(np.log(0.004), np.log(0.2)))))
            noise[start : start + width] += top * rng.choice([-1, 1]) * np.exp(rng.uniform(0, 3))
    if rng.random() < 0.06:  # the electrodes are on nobody, for all of the time or a part
        gone = t > rng.uniform(-t[-1], t[-1]) if rng.random() < 0.7 else t < rng.uniform(0, t[-1])
        instead = _noise(rng.choice(_NOISES), len(t), fs, rng, split)
        instead *= np.sqrt(np.median(power) / np.mean(_band(instead, fs) ** 2))
        clean, noise = np.where(gone, 0, clean), noise + gone * instead * rng.uniform(0.7, 4)
        beats = beats[~gone[np.searchsorted(t, beats).clip(0, len(t) - 1)]]
        power = np.where(gone[::fs], 1e-3 * power, power)

    x = clean + noise
    if rng.random() < 0.15:
        x += top * np.exp(rng.uniform(-3, 0.7)) * np.sin(2 * np.pi * rng.choice([50, 60]) * t + 1)
    if rng.random() < 0.2:
        x += top * rng.uniform(0, 3) * np.sin(rng.uniform(0.3, 2.5) * t + rng.uniform(0, 6))
    if rng.random() < 0.1:
        step = top / np.exp(rng.uniform(2.3, 4.5))
        x = step * np.round(x / step)
    dead = _cut_off(x, t, top, rng)
    beats = beats[~dead[np.searchsorted(t, beats).clip(0, len(t) - 1)]]
    added = ndimage.uniform_filter1d(_band(noise, fs) ** 2, round(1.3 * fs))
    added = added.take(np.arange(0, len(t), fs) + fs // 2, mode="clip")
    with np.errstate(divide="ignore"):  # a drawn signal may be silent for seconds
        snr = 10 * np.log10(power / (np.abs(added) + 1e-6 * power))
    return Strip(x, fs, beats, snr, dead)


def _cut_off(x: Floats, t: Floats, top: float, rng: np.random.Generator) -> np.ndarray:
    """Put a gap, a flat stretch or a jump of the baseline into `x`. Returns where it is dead."""
    dead, lot = np.zeros(len(x), bool), rng.random()
    if lot < 0.16:
        dead = np.abs(t - rng.uniform(0, t[-1])) < np.exp(rng.uniform(-2.5, 1.5))
        x[dead] = rng.choice([np.nan, 0.0, top * rng.uniform(-1, 1), top * rng.uniform(-20, 20)])
    elif lot < 0.18:
        x[rng.random(len(x)) < rng.uniform(0, 0.4)] = np.nan
    return dead


def _noise(kind: str, n: int, fs: int, rng: np.random.Generator, split: _data.Split) -> Floats:
    if kind == "swell":  # of any colour, waxing and waning
        low = np.exp(rng.uniform(-0.7, 2.5))
        band = signal.butter(
            2, [low, min(low * rng.uniform(2, 8), 45)], "band", fs=fs, output="sos"
        )
        knots = rng.normal(0, rng.uniform(0, 0.9), 2 + round(rng.uniform(0.5, 4) * n / fs))
        level = np.exp(np.interp(np.linspace(0, len(knots) - 1, n), range(len(knots)), knots))
        return level * signal.sosfilt(band, rng.normal(size=n))
    if kind == "tremor":  # of a hand, a motor or a tape
        phase = 2 * np.pi * np.cumsum(rng.uniform(3.5, 10) + rng.normal(0, 5, n)) / fs
        return np.sin(phase) + rng.uniform(0, 0.3) * np.sin(2 * phase + rng.uniform(0, 6))
    if kind in ("pops", "steps"):  # an electrode that jumps: at random, or at each stride
        kicks = np.zeros(n)
        if kind == "pops":
            at = rng.integers(n, size=1 + rng.poisson(n / fs * rng.uniform(0.2, 3)))
            kicks[at] = rng.normal(size=len(at))
        else:
            at = np.cumsum(rng.normal(1, 0.05, 4 * n // fs)) * fs / rng.uniform(1.5, 3.2)
            kicks[at[at < n].astype(int)] = rng.normal(1, 0.5, (at < n).sum())
        decay = np.exp(-1 / (fs * np.exp(rng.uniform(-3, 0))))
        rise = rng.uniform(0.002 if kind == "pops" else 0.02, 0.05) * fs
        return ndimage.gaussian_filter1d(signal.lfilter([1], [1, -decay], kicks), rise)
    return _data.noise(kind, n, fs, rng, split)


def _beat_power(clean: Floats, beats: Floats, fs: int) -> Floats:
    """For each second, the mean square of a typical beat near it, over 0.45 s."""
    power = ndimage.uniform_filter1d(_band(clean, fs) ** 2, round(0.45 * fs))
    seconds = np.arange(0, len(clean), fs) / fs
    if not len(beats):
        return np.full(len(seconds), power.max())
    at_beats = power.take(np.round(beats * fs).astype(int), mode="clip")
    return np.interp(seconds + 0.5, beats, ndimage.median_filter(at_beats, 3, mode="mirror"))


def _band(x: Floats, fs: int) -> Floats:
    return signal.sosfiltfilt(_band_pass(fs), x)


@functools.cache
def _band_pass(fs: int) -> Floats:
    return signal.butter(2, (3, 30), "band", fs=fs, output="sos")
