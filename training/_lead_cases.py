"""Recordings of several leads, with noise at the electrodes and diagnostic waves planted."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks._common import load_record
from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.detector import find_beats
from training import _data, _waves

# From the electrodes RA, LA, LL and C1 to C6 to the twelve leads.
WIRING = np.zeros((12, 9))
WIRING[:6, :3] = [
    (-1, 1, 0),
    (-1, 0, 1),
    (0, -1, 1),
    (1, -0.5, -0.5),
    (-0.5, 1, -0.5),
    (-0.5, -0.5, 1),
]
WIRING[6:, :3], WIRING[6:, 3:] = -1 / 3, np.eye(6)
V1 = 6

_FLAWS = "baseline_drift", "static_noise", "burst_noise", "electrodes_problems"
_EXCERPT_SECONDS = 30


class Clean(NamedTuple):
    leads: Floats
    fs: int
    beats: Integers
    ventricular: Integers = np.empty(0, np.intp)


@functools.cache
def records(source: str, split: _data.Split) -> list[Clean]:
    """Twelve "quiet" leads of PTB-XL, twelve in "fibrillation" of Chapman, or two of "holter"."""
    if source == "holter":
        return [part for name in _data.names("mitdb", split) for part in _excerpts(name)]
    if source == "ectopy":
        return [clean for clean in records("holter", split) if len(clean.ventricular)]
    database = "ptbxl-500" if source == "quiet" else "chapman"
    found, labels = [], _data.labels(database)
    for name in _data.names(database, split):
        row = labels[name]
        if not any(map(row.get, _FLAWS)) if source == "quiet" else row["rhythm"] != "other":
            leads, fs = _data.read(database, name)
            leads = WIRING @ np.linalg.pinv(WIRING) @ _data.without_wander(leads, fs)
            slopes = np.diff(leads)
            peakedness = np.mean(slopes**4, axis=1) / np.mean(slopes**2, axis=1) ** 1.5
            found.append(Clean(leads, fs, find_beats(leads[peakedness.argmax()], fs)))
    return found


def _excerpts(name: str) -> list[Clean]:
    leads, fs = _data.read("mitdb", name, stop=600)
    leads, record = _data.without_wander(leads, fs), load_record("mitdb", name, stop=600)
    marks = record.beats, record.beats[np.isin(record.symbols, ["V", "F"])]
    n = _EXCERPT_SECONDS * fs
    return [
        Clean(
            leads[:, start : start + n],
            fs,
            *(m[(m >= start) & (m < start + n)] - start for m in marks),
        )
        for start in range(n, leads.shape[1], 3 * n)
    ]


def electrode_noise(
    clean: Clean, kind: str, where: str, snr: float, rng: np.random.Generator, split: _data.Split
) -> Floats:
    """Noise "everywhere", "uneven", at "one" electrode, or there in a "burst" of 2 s."""
    n_leads, n_times = clean.leads.shape
    wiring = WIRING if n_leads == len(WIRING) else np.diag(clean.leads.std(axis=1))
    n_sources = wiring.shape[1]
    sources = np.array([_data.noise(kind, n_times, clean.fs, rng, split) for _ in range(n_sources)])
    if where == "uneven":
        sources *= rng.lognormal(0, 1, (n_sources, 1))
    elif where != "everywhere":
        sources[np.arange(n_sources) != rng.integers(n_sources)] *= 0.03
    if where == "burst":
        sources *= _bumps(clean, rng.uniform(0.1, 0.9, 1) * n_times, 0.5)
    noise = wiring @ sources
    return noise * np.sqrt(clean.leads.var(1).sum() / noise.var(1).sum()) / 10 ** (snr / 20)


Wave = Callable[[Clean, Floats, np.random.Generator], Floats]


def lasting_st_rise(clean: Clean, noise: Floats, rng: np.random.Generator) -> Floats:
    """0.2 mV on every beat of one lead: the noisiest of the last six."""
    return _st_rise(clean, clean.beats, _noisiest(noise))


def lasting_p_wave(clean: Clean, noise: Floats, rng: np.random.Generator) -> Floats:
    """0.15 mV more of every P wave, in the same lead alone."""
    wave = np.zeros(noise.shape)
    wave[_noisiest(noise)] = 0.15 * _bumps(clean, clean.beats - 0.15 * clean.fs, 0.022)
    return _data.without_wander(wave, clean.fs)


def passing_st_rise(clean: Clean, noise: Floats, rng: np.random.Generator) -> Floats:
    """0.2 mV in any one of the last six leads, for twelve beats from the middle, or to the end."""
    return _st_rise(
        clean, clean.beats[len(clean.beats) // 2 :][:12], -1 - rng.integers(len(noise[-6:]))
    )


def lone_p_waves(clean: Clean, noise: Floats, rng: np.random.Generator) -> Floats:
    """0.15 mV after every fourth beat."""
    return _p_waves(clean, (clean.beats[:-1] + 0.6 * np.diff(clean.beats))[1::4])


def heart_block(clean: Clean, noise: Floats, rng: np.random.Generator) -> Floats:
    """P waves of 0.15 mV at a rate of their own."""
    interval = np.median(np.diff(clean.beats)) * rng.uniform(0.55, 0.85)
    return _p_waves(clean, np.arange(interval / 2, noise.shape[1], interval))


def fibrillation_waves(clean: Clean, noise: Floats, rng: np.random.Generator) -> Floats:
    """Two drifting saw-teeth of 4 to 8 Hz, with 20 to 60 µV RMS in V1 and less in other leads."""
    n_times = noise.shape[1]

    def drift(per_second: float) -> Floats:
        return signal.resample(rng.normal(size=round(per_second * n_times / clean.fs)), n_times)

    wave, rate = np.zeros(noise.shape), rng.uniform(4, 8)
    for in_v1 in (1.0, 0.3):
        direction = WIRING @ rng.normal(0, 0.3, WIRING.shape[1])
        direction[V1] = in_v1
        phase = 2 * np.pi * np.cumsum(rate + drift(3)) / clean.fs
        tooth = np.sin(phase) + 0.35 * np.sin(2 * phase) + 0.15 * np.sin(3 * phase)
        wave += np.outer(direction, tooth * (1 + 0.3 * drift(1.5)))
    return wave * rng.uniform(0.02, 0.06) / wave[V1].std()


def early_wide_beats(clean: Clean, noise: Floats, rng: np.random.Generator) -> Floats:
    """On the T wave of every eighth beat, where the detector often misses them."""
    centres, width = clean.beats[3::8] + rng.uniform(0.22, 0.35) * clean.fs, rng.uniform(0.03, 0.06)
    shape = _bumps(clean, centres, width) - 0.35 * _bumps(clean, centres + 0.22 * clean.fs, 0.07)
    heights = np.ptp(clean.leads, axis=1) * rng.uniform(0.2, 0.7, len(noise))
    return _data.without_wander(
        np.outer(heights * rng.choice([-1, 1], len(noise)), shape), clean.fs
    )


def between_beats(clean: Clean) -> Floats:
    """The atrial waves of V1."""
    wave = np.zeros(clean.leads.shape)
    wave[V1] = _waves.between_beats(clean.leads[V1], clean.beats, clean.fs)
    return wave


def ventricular_beats(clean: Clean) -> Floats:
    """The ventricular and fusion beats, with their T waves."""
    return clean.leads * np.minimum(1, _bumps(clean, clean.ventricular + 0.17 * clean.fs, 0.15))


def _noisiest(noise: Floats) -> int:
    return int(noise[-6:].var(1).argmax()) - len(noise[-6:])


def _st_rise(clean: Clean, beats: Integers, lead: int) -> Floats:
    wave = np.zeros(clean.leads.shape)
    wave[lead] = 0.2 * _bumps(clean, beats + 0.14 * clean.fs, 0.045)
    return _data.without_wander(wave, clean.fs)


def _p_waves(clean: Clean, centres: Floats) -> Floats:
    """In the direction of what precedes the record's own complexes."""
    before = np.arange(round(-0.22 * clean.fs), round(-0.07 * clean.fs))
    own = clean.leads.take(clean.beats[:, None] + before, axis=1, mode="clip").mean(axis=1)
    direction = np.linalg.svd(signal.detrend(own))[0][:, 0]
    direction = direction / direction[abs(direction).argmax()]
    return _data.without_wander(np.outer(0.15 * direction, _bumps(clean, centres, 0.022)), clean.fs)


def _bumps(clean: Clean, centres: Floats, seconds: float) -> Floats:
    return _waves.bumps(clean.leads.shape[1], centres, seconds * clean.fs)
