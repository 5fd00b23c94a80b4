"""Drawn ECG, for the rates, rhythms and waves that the recordings lack."""

import numpy as np

from ecgsk._checks.types import Floats

Waves = list[tuple[float, float, float]]  # delay and deviation in seconds, and height

_IRREGULAR = "fibrillation", "irregular"  # the second has no atrial waves
_WITHOUT_P = *_IRREGULAR, "escape"  # the ventricles keep their own slow time


def drawn(
    seconds: float,
    fs: int,
    rng: np.random.Generator,
    rhythm: str | None = None,
    bpm: float | None = None,
) -> tuple[Floats, Floats]:
    """A signal, by default of any rhythm at 23 to 320 beats a minute, and its beats' times."""
    interval = 60 / (bpm or np.exp(rng.uniform(np.log(23), np.log(320))))
    rhythm = rhythm or rng.choice(
        ["sinus", "sinus", "fibrillation", "ectopy", "bigeminy", "block", "pause"]
    )
    times, is_ectopic = _times(rhythm, interval, seconds, rng)
    squeeze = min(1.1, interval ** rng.uniform(0.45, 0.7))
    usual = _beat(rng.random() < 0.3, squeeze, interval, rng)
    ectopic = _beat(rng.random() < 0.8, squeeze, interval, rng)
    ectopic_size = np.exp(rng.uniform(-0.9, 1.2))
    p_wave = [(-rng.uniform(0.12, 0.24) * squeeze, 0.022 * squeeze, rng.uniform(-0.1, 0.28))]

    t = np.arange(round(seconds * fs)) / fs
    x = np.zeros_like(t)
    is_dropped = np.zeros(len(times), bool)
    if rhythm == "block":
        is_dropped = np.cumsum(np.ones(len(times))) % rng.integers(2, 6) == 0
        is_dropped &= interval < 1.2
    for time, ectopic_here, dropped in zip(times, is_ectopic, is_dropped, strict=True):
        if not ectopic_here and rhythm not in _WITHOUT_P:
            _add(x, t, time, p_wave, 1.0)
        if not dropped:
            size = rng.lognormal(0, 0.06) * (ectopic_size if ectopic_here else 1)
            _add(x, t, time, ectopic if ectopic_here else usual, size)
    if rhythm == "fibrillation":
        phase = np.cumsum(rng.uniform(4, 8) + rng.choice([0, 20]) * rng.normal(size=len(t))) / fs
        saw = np.sin(2 * np.pi * phase) + rng.uniform(0, 0.4) * np.sin(4 * np.pi * phase)
        x += rng.uniform(0.02, 0.15) * saw
    level = 10 ** rng.uniform(-4, -1.7) if rng.random() < 0.8 else 0
    return x + level * rng.normal(size=len(t)), times[~is_dropped]


def _times(
    rhythm: str, interval: float, seconds: float, rng: np.random.Generator
) -> tuple[Floats, np.ndarray]:
    n = int(2 * seconds / interval) + 4
    spread = 0.25 if rhythm in _IRREGULAR else rng.uniform(0, 0.06)
    intervals = interval * rng.lognormal(0, spread, n)
    is_ectopic = np.zeros(n, bool)
    if rhythm in ("ectopy", "bigeminy") and interval > 0.4:
        is_ectopic = np.arange(n) % 2 == 1 if rhythm == "bigeminy" else rng.random(n) < 0.3
        early = max(0.3, min(0.9, interval * rng.uniform(0.5, 0.8)))
        intervals[np.roll(is_ectopic, 1)] += rng.choice([0, interval - early])
        intervals[is_ectopic] = early
    elif rhythm == "pause":
        intervals[rng.integers(n // 2)] += rng.uniform(1, 9)
    start = -rng.uniform(1, 2) * interval if rng.random() < 0.6 else rng.uniform(0, 1)
    times = start + np.cumsum(np.maximum(intervals, min(interval, 0.25)))
    return times[times < seconds + 0.3], is_ectopic[times < seconds + 0.3]


def _beat(is_wide: bool, squeeze: float, interval: float, rng: np.random.Generator) -> Waves:
    """A QRS complex and its T wave, which may be the taller."""
    width = rng.uniform(0.016, 0.042) if is_wide else rng.uniform(0.005, 0.014)
    width = min(width, interval / 11)
    waves = [
        (-min(2.5 * width, 0.06), 0.8 * width, -rng.uniform(0, 0.25)),
        (0.0, width, 1.0),
        (
            min(rng.uniform(2, 3.2) * width, 0.075),
            width * rng.uniform(0.8, 1.4),
            -(rng.uniform(0, 1.1) ** 2),
        ),
    ]
    if rng.random() < (0.4 if is_wide else 0.1):  # a notch
        waves.append((rng.uniform(2, 5) * min(width, 0.016), width, rng.uniform(0.3, 1)))
    is_tall = not is_wide and interval > 0.45 and rng.random() < 0.3
    height = rng.uniform(0.6, 2.2) if is_tall else rng.uniform(-0.6, 0.5)
    delay = rng.uniform(0.22, 0.36) * squeeze + 2 * width
    height = -rng.uniform(0.2, 0.8) if is_wide and rng.random() < 0.7 else height
    return [*waves, (delay, max(rng.uniform(0.032, 0.065) * squeeze, 1.6 * width), height)]


def _add(x: Floats, t: Floats, time: float, waves: Waves, size: float) -> None:
    near = slice(*np.searchsorted(t, [time - 0.45, time + 0.8]))
    for delay, width, height in waves:
        x[near] += size * height * np.exp(-0.5 * ((t[near] - time - delay) / width) ** 2)
