"""Fit the constants of BeatAwareDenoiser: ``python -m training.beat_aware``.

The aim is the mean output SNR, under floors on what is kept of waves that matter to a diagnosis.
Noise is added to Holter records (mitdb, qtdb, edb, nsrdb), handheld records (challenge-2017) and
single leads of resting records (ptbxl-500). Fibrillation waves are chapman's own. Only the training
people and the training noise are fitted on. The rest are scored at the end.

The result belongs in `Constants`, in ecgsk/denoisers/_beat_gains.py, whose values are the start.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy import signal

from benchmarks._common import print_table
from ecgsk._checks.types import Floats
from ecgsk._filters.cleaning import ecg_filter
from ecgsk._heart.detector import find_beats
from ecgsk.denoisers._beat_filter import BeatFilter
from ecgsk.denoisers._beat_gains import Constants
from training._data import Split, labels, names, noise, read, without_wander
from training._waves import atrial_waves, flutter_waves, lone_p_waves, st_change

SEED = 0
HOLTER_STARTS = {"mitdb": (300, 600, 900), "qtdb": (100,), "edb": (100,), "nsrdb": (100,)}
HOLTER_SECONDS = 50
N_SHORT = 100  # records of each of the two other databases
INPUT_SNRS = 0, 6, 12
# How much each kind of noise counts. Motion is what this denoiser is for.
WEIGHTS = {
    "none": 0.7,
    "em": 4,
    "spells": 0.7,
    "mix": 1,
    "bw": 0.6,
    "ma": 0.4,
    "white": 1,
    "bursts": 1,
}
# The least share to keep of what ECGDenoiser keeps, and the cost in dB of falling short by 0.1.
FLOORS = {
    "lone P, heavy motion": (0.615, 10),
    "lone P, smooth motion": (0.66, 4),
    "lone P, light motion": (0.92, 10),
    "lone P, white noise": (0.98, 10),
    "flutter, white noise": (0.97, 10),
    "ST change, heavy motion": (0.885, 10),
    "atrial waves, middle half": (0.995, 30),
    "atrial waves, lowest tenth": (0.91, 4),
}
_SAMPLES_SCORED = 60  # a second: enough to tell the error's power


@dataclass(eq=False)
class Case:
    """A signal to denoise, with its `clean` version or with a `wave` that should come through."""

    group: str
    fs: int
    x: Floats
    clean: Floats | None = None
    wave: Floats | None = None
    without_wave: "Case | None" = None

    def __post_init__(self) -> None:
        *stages, smoother = ecg_filter(self.fs, 0.5, "auto", 1.0).filters
        for stage in stages:
            self.x = stage(self.x[None])[0]
        self.filter = BeatFilter(self.fs, smoother, 1.0, keep_wander=False)
        self.smoothed = smoother(self.x[None])[0]
        if self.wave is not None:
            response = self.smoothed - (self.without_wave.smoothed if self.without_wave else 0)
            self.smoothed_wave = response @ self.wave
        self._compare = lru_cache(2)(partial(self.filter.compare, self.x))

    def output(self, constants: Constants) -> Floats:
        return self.filter.correct(self._compare(constants.likeness), constants)


def holter_strips(split: Split) -> Iterator[tuple[Floats, int]]:
    for database, starts in HOLTER_STARTS.items():
        for name in names(database, split):
            leads, fs = read(database, name, max(starts) + HOLTER_SECONDS + 10)
            clean = without_wander(leads[0], fs)
            yield from ((clean[t * fs : (t + HOLTER_SECONDS) * fs], fs) for t in starts)


def short_strips(split: Split, rng: np.random.Generator) -> Iterator[tuple[Floats, int]]:
    for database in ("challenge-2017", "ptbxl-500"):
        rows = labels(database)
        readable = [name for name in names(database, split) if rows[name].get("label") != "~"]
        for name in rng.permutation(readable)[:N_SHORT]:
            leads, fs = read(database, name, 30)
            yield without_wander(rng.choice(leads), fs), fs


# The waves that are planted in each noise, with its kind and the input SNR.
PLANTED = {
    ("heavy motion", "em", 6): {"lone P": lone_p_waves, "ST change": st_change},
    ("smooth motion", "sway", 10): {"lone P": lone_p_waves},
    ("light motion", "em", 18): {"lone P": lone_p_waves},
    ("white noise", "white", 18): {"lone P": lone_p_waves, "flutter": flutter_waves},
}


def spoil(
    clean: Floats, fs: int, kind: str, snr: float, rng: np.random.Generator, split: Split
) -> Floats:
    n = len(clean)
    if kind == "none":
        return clean
    if kind == "sway":  # Gaussian, where the one recording of motion is spiky and has a rhythm
        added = signal.sosfilt(
            signal.butter(1, (0.7, 3), "bandpass", fs=fs, output="sos"), rng.normal(size=n)
        )
        added /= added.std()
    elif kind == "spells":  # motion that comes and goes, as it does in life
        knots = np.arange(0, n + 2 * fs, 2 * fs)
        moving = np.interp(np.arange(n), knots, rng.random(len(knots)) < 0.25)
        added = 2 * moving * noise("em", n, fs, rng, split)
    else:
        added = noise(kind, n, fs, rng, split)
    return clean + added * clean.std() / 10 ** (snr / 20)


def make_cases(split: Split) -> list[Case]:
    rng = np.random.default_rng(SEED)
    cases = [Case("atrial waves", fs, x, wave=wave) for x, wave, fs in atrial_waves(split)]

    heavy, *lesser = PLANTED.items()
    for i, (clean, fs) in enumerate(holter_strips(split)):
        beats = find_beats(clean, fs)[2:-2]
        # The lesser noises take turns, to save time.
        for (label, kind, snr), waves in (heavy, lesser[i % len(lesser)]):
            x = spoil(clean, fs, kind, snr, rng, split)
            cases.append(plain := Case(kind, fs, x, clean if snr in INPUT_SNRS else None))
            for name, draw in waves.items():
                wave = draw(len(x), fs, beats, rng)
                cases.append(Case(f"{name}, {label}", fs, x + wave, None, wave, plain))
        others = [("none", 0), ("em", 0), ("em", 12)]
        others += [(kind, rng.choice(INPUT_SNRS)) for kind in list(WEIGHTS)[2 + i % 2 :: 2]]
        cases += [
            Case(kind, fs, spoil(clean, fs, kind, snr, rng, split), clean) for kind, snr in others
        ]
    for clean, fs in short_strips(split, rng):
        kind = rng.choice(list(WEIGHTS))
        x = spoil(clean, fs, kind, rng.choice(INPUT_SNRS), rng, split)
        cases.append(Case(kind, fs, x, clean))
    return cases


class Result:
    """Each case's error, as a share of its signal, and the share of each wave that is kept."""

    def __init__(self, cases: list[Case], constants: Constants) -> None:
        outputs = {case: case.output(constants) for case in cases}
        self.errors: dict[str, list[Floats]] = {kind: [] for kind in WEIGHTS}
        kept = defaultdict(list)
        for case, y in outputs.items():
            if case.clean is not None:
                scored = slice(case.fs, -case.fs, case.fs // _SAMPLES_SCORED)
                error = y[scored] - case.clean[scored]
                self.errors[case.group].append((error - error.mean()) / case.clean[scored].std())
            if case.wave is not None:
                response = y - outputs[case.without_wave] if case.without_wave else y
                kept[case.group].append(response @ case.wave / case.smoothed_wave)
        atrial = np.sort(kept.pop("atrial waves"))
        kept["atrial waves, middle half"] = list(atrial[len(atrial) // 4 : -len(atrial) // 4])
        kept["atrial waves, lowest tenth"] = list(atrial[: len(atrial) // 10])
        self.kept = np.array([np.mean(kept[name]) for name in FLOORS])
        self.snrs = {
            kind: -10 * np.mean([np.log10(e @ e / len(e)) for e in errors])
            for kind, errors in self.errors.items()
        }

    def residuals(self, at: "Result") -> Floats:
        """Their sum of squares has the slope of `loss` at the constants that gave `at`."""
        parts = [
            error * np.sqrt(10 / np.log(10) * WEIGHTS[kind] / len(errors) / (base @ base))
            for kind, errors in self.errors.items()
            for error, base in zip(errors, at.errors[kind], strict=True)
        ]
        return np.concatenate(parts, dtype=np.float32)

    def shortfalls(self) -> Floats:
        floors, costs = np.transpose(list(FLOORS.values()))
        return 10 * np.sqrt(costs) * (floors - self.kept)

    def loss(self) -> float:
        gain = sum(WEIGHTS[kind] * snr for kind, snr in self.snrs.items())
        return float(np.sum(self.shortfalls().clip(0) ** 2) - gain)


def fit(cases: list[Case], start: Constants, n_steps: int) -> Constants:
    """Levenberg and Marquardt's method on the constants' logarithms, with the loss reweighted."""
    logs, best, damping, nudge = np.log(start), Result(cases, start), 0.02, 0.02
    for _ in range(n_steps):
        errors, short = best.residuals(best), best.shortfalls()
        error_slopes, short_slopes = [], []
        for change in nudge * np.eye(len(logs))[::-1]:  # the costly ones last, for the cache
            moved = Result(cases, Constants(*np.exp(logs + change)))
            error_slopes.insert(0, (moved.residuals(best) - errors) / nudge)
            short_slopes.insert(0, (moved.shortfalls() - short) / nudge)
        slopes, floors = np.array(error_slopes), np.array(short_slopes)
        for _ in range(5):
            step = np.zeros(len(logs))
            for _ in FLOORS:  # which floors hold the step back depends on the step
                active = floors * (short + step @ floors > 0)
                bend = slopes @ slopes.T + active @ active.T + damping * np.eye(len(logs))
                step = -np.linalg.solve(bend, slopes @ errors + active @ short)
            trial = Result(cases, Constants(*np.exp(logs + step)))
            if trial.loss() < best.loss():
                logs, best, damping = logs + step, trial, damping / 3
                break
            damping *= 6
        print(f"loss {best.loss():.2f}", flush=True)
    return Constants(*(float(f"{value:.2g}") for value in np.exp(logs)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=3, help="0 scores the present constants")
    steps = parser.parse_args().steps
    training = make_cases("train")
    constants = fit(training, Constants(), steps)
    print(constants, end="\n\n")
    results = Result(training, constants), Result(make_cases("test"), constants)
    rows = [[f"{kind} (dB)", *(r.snrs[kind] for r in results)] for kind in WEIGHTS]
    rows += [[f"{name} (%)", *(100 * r.kept[i] for r in results)] for i, name in enumerate(FLOORS)]
    print_table(["", "Training", "Held out"], rows)


if __name__ == "__main__":
    main()
