"""An endless, seeded supply of noisy strips for the network, with what it should make of them."""

import functools
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from ecgsk._checks.types import Floats
from ecgsk._filters.cleaning import ecg_filter
from ecgsk._heart.detector import find_beats
from ecgsk.denoisers._beat_filter import BeatFilter
from ecgsk.denoisers._neural_inputs import Viewer
from training._data import Split, without_wander
from training._hearts import WAVES, clean_strip, near_odd_beats, with_pause, with_ventricular_beats
from training._noises import clearness, varied_noise

# The share of the strips that each source gives.
SOURCES = {
    "mitdb": 0.23,
    "qtdb": 0.06,
    "edb": 0.015,
    "nsrdb": 0.005,
    "cpsc2021": 0.03,
    "ptbdb": 0.02,
    "challenge-2017": 0.15,
    "chapman": 0.14,
    "atrial": 0.05,
    "ptbxl-500": 0.08,
    "ludb": 0.03,
    "cudb": 0.035,
    "drawn": 0.06,
    "fibrillation": 0.01,
    "rodent": 0.035,
    "nothing": 0.05,
}
NOISES = {
    "none": 0.08,
    "white": 0.11,
    "mains": 0.03,
    "bw": 0.07,
    "ma": 0.13,
    "em": 0.16,
    "mix": 0.12,
    "bursts": 0.1,
    "coloured": 0.04,
    "tremor": 0.05,
    "crackle": 0.01,
    "pops": 0.02,
    "several": 0.08,
}
_MOTION, _LIGHT = ("em", "em", "em", "sway"), ("em", "white", "ma", "none")
_SLOW = "em", "em", "sway", "sway", "sway", "mix"
_LIKE_BEATS = "tremor", "tremor", "crackle", "sway"  # their peaks can be taken for beats


class Planting(NamedTuple):
    wave: str
    noises: tuple[str, ...]
    snrs: tuple[float, float]  # the range, in dB
    floor: float  # the least share of the wave to keep
    odds: float


PLANTINGS = {
    "lone P, heavy motion": Planting("P", _MOTION, (4, 9), 0.75, 0.26),
    "lone P, light noise": Planting("P", _LIGHT, (15, 21), 0.94, 0.1),
    "heart block": Planting("block", _LIGHT, (12, 24), 0.95, 0.12),
    "ST change, heavy motion": Planting("ST", _MOTION, (3, 10), 0.89, 0.18),
    "ST change, light noise": Planting("ST", _LIGHT, (15, 24), 0.96, 0.07),
    "atrial waves, heavy motion": Planting("atrial", ("em", "sway"), (2, 10), 0.88, 0.15),
    "atrial waves, light noise": Planting("atrial", _LIGHT, (15, 24), 0.96, 0.07),
    "P waves in a pause": Planting("standstill", (*_SLOW, "white", "ma"), (2, 14), 0.95, 0.2),
    "escape beat": Planting("escape", _SLOW, (2, 12), 0.97, 0.08),
    "pacing": Planting("spikes", _LIGHT, (14, 24), 0.96, 0.05),
}
_IN_A_PAUSE = "standstill", "escape"  # from empty pauses alone it would learn to erase these
_PLANTED_SHARE, _ECTOPIC_SHARE = 0.3, 0.25
_UNUSUAL = "cudb", "fibrillation", "rodent", "atrial"  # these get less noise, and no waves
_KEEPS_WANDER = 0.08  # the share of the cases that are denoised with baseline=None


class Example(NamedTuple):
    """At the network's rate. The unit is the clean signal's deviation."""

    frames: np.ndarray
    scale: np.ndarray
    wanted: np.ndarray  # the correction that would give the clean signal
    wave: np.ndarray  # what was planted
    odd: np.ndarray  # 1 near an ectopic beat


class Case(NamedTuple):
    """One example, or two that differ by a planted wave: the second has it."""

    group: str
    examples: tuple[Example, ...]


def make_case(seed: int, split: Split) -> Case:
    rng = np.random.default_rng([seed, split == "train"])
    source, kind = _pick(SOURCES, rng), _pick(NOISES, rng)
    snr = rng.uniform(-3, 15) if rng.random() < 0.8 else rng.uniform(15, 30)
    planted = None
    if source in _UNUSUAL:
        kind, snr = kind if rng.random() < 0.55 else "none", snr + 8
        kind = "white" if source == "rodent" and rng.random() < 0.4 else kind
    elif source != "nothing" and rng.random() < _PLANTED_SHARE:
        planted = _pick({name: planting.odds for name, planting in PLANTINGS.items()}, rng)
        shape, kinds, snrs, *_ = PLANTINGS[planted]
        kind, snr = rng.choice(kinds), rng.uniform(*snrs)
        if shape == "atrial":
            source = rng.choice(["atrial", "irregular", "irregular"])
        elif shape == "block" and rng.random() < 0.7:
            source = "escape"

    clean, fs = clean_strip(source, rng, split)
    if source not in _UNUSUAL and rng.random() < _ECTOPIC_SHARE:
        clean = with_ventricular_beats(clean, fs, rng, split)
        if not planted and rng.random() < 0.4:  # with no template, slow noise is the hard kind
            kind = rng.choice(["mix", "mix", "em", "ma"])
    clean = rng.choice([-1, 1]) * clean / clean.std()
    example = functools.partial(_example, fs, rng.random() < _KEEPS_WANDER)
    if source == "nothing":
        kind = rng.choice(_LIKE_BEATS) if kind in ("none", "mains") or rng.random() < 0.6 else kind
        return Case(source, (example(varied_noise(kind, len(clean), fs, rng, split), None),))

    added = varied_noise(kind, len(clean), fs, rng, split) / 10 ** (snr / 20)
    if planted and len(beats := find_beats(clean, fs)) > 7:
        clean, beats = (
            with_pause(clean, fs, beats, rng) if shape in _IN_A_PAUSE else (clean, beats[1:-1])
        )
        wave = without_wander(WAVES[shape](len(clean), fs, beats, rng), fs)
        x = clean + added
        return Case(planted, (example(x, clean), example(x + wave, clean + wave, wave)))
    # Where beats cannot be told from noise, a clean look would be a guess. That noise should stay.
    share = clearness(clean, added, fs) if kind in ("tremor", "coloured") else 1.0
    if rng.random() < 0.2:  # real noise comes and goes
        knots = np.cumsum(rng.uniform(0.2, 3, 200)) - 3
        levels = 1.5 * (rng.random(100) < 0.4) * rng.lognormal(0, 0.5, 100)
        added *= np.interp(np.arange(len(added)) / fs, knots, levels.repeat(2))
    if source in _UNUSUAL:
        return Case(source, (example(clean + added, clean, share=share),))
    odd = near_odd_beats(clean, fs)
    return Case(kind, (example(clean + added, clean, odd=odd, share=share),))


def _pick(odds: dict[str, float], rng: Generator) -> str:
    return list(odds)[rng.choice(len(odds), p=np.array([*odds.values()]) / sum(odds.values()))]


@functools.cache
def _stages(fs: int, keep_wander: bool = False) -> tuple[list, Viewer]:
    *stages, smoother = ecg_filter(fs, None if keep_wander else 0.5, "auto", 1.0).filters
    return stages, Viewer(BeatFilter(fs, smoother, 1.0, keep_wander))


def _example(
    fs: int,
    keep_wander: bool,
    x: Floats,
    clean: Floats | None,
    wave: Floats | None = None,
    odd: Floats | None = None,
    share: float = 1.0,
) -> Example:
    """The network should go a `share` of the way to `clean`. Without that, it should do nothing."""
    stages, viewer = _stages(fs, keep_wander)
    if clean is not None:  # or the network would learn to put the record's own hum back
        clean = stages[0](clean[None])[0]
    for stage in stages:
        x = stage(x[None])[0]
    estimate, frames, scale = viewer.view(x, viewer.beats.compare(x))
    wanted, planted, near = np.zeros((3, len(scale)), np.float32)
    if clean is not None:
        target = x - without_wander(x - clean, fs) if keep_wander else clean
        wanted[:] = share * viewer.to_network(target - estimate)
    if wave is not None:
        planted[:] = viewer.to_network(wave)
    if odd is not None and odd.any():
        near[:] = viewer.to_network(odd) > 0.5
    return Example(frames, scale.astype(np.float32), wanted, planted, near)
