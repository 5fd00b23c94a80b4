"""Chooses two constants of the baseline filter. Run it as ``python -m training.wander``.

`_TREND_CYCLES` in wander.py: a strip's ends should come out as they do within the whole recording.
`_SLOPES` in jumps.py: steps should be taken out, and steep wander should not pass for one.
"""

from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from benchmarks._common import print_table
from ecgsk._checks.types import Floats
from ecgsk._filters import jumps, wander
from training import _data

DATABASES = ("challenge-2017", "mitdb", "qtdb", "edb")  # these are long enough to cut strips from
CUTOFF = 0.5  # Hz
SECONDS, MARGIN = 20, 5


class Case(NamedTuple):
    fs: int
    clean: Floats
    drifting: Floats  # as recorded, and with recorded wander as strong as the ECG
    steep: Floats  # with a slow wave, with a step, and with both


def make_cases(split: _data.Split) -> list[Case]:
    rng, cases = np.random.default_rng(0), []
    for database in DATABASES:
        for name in _data.names(database, split):
            leads, fs = _data.read(database, name, stop=SECONDS)
            x, time = leads[0], np.arange(SECONDS * fs) / fs
            if len(x) < len(time) or x.std() == 0:
                continue
            clean = _data.without_wander(x, fs)
            height = np.ptp(np.percentile(clean, [0.5, 99.5]))
            wave = height * rng.uniform(0, 2) * np.sin(2 * np.pi * rng.uniform(0.1, 0.3) * time)
            step = height * rng.choice([-4, -2, -1, 1, 2, 4]) * (time > rng.uniform(8, 12))
            drift = x.std() * _data.noise("bw", len(x), fs, rng, split)
            steep = clean + np.stack([wave, step, wave + step])
            cases.append(Case(fs, clean, np.stack([x, x + drift]), steep))
    return cases


def at_the_ends(case: Case) -> Floats:
    fs, x = case.fs, case.drifting
    filter_, strip = wander.WanderFilter(fs, CUTOFF), slice(MARGIN * fs, -MARGIN * fs)
    whole = filter_(x)[:, strip]
    error = (filter_(x[:, strip].copy()) - whole)[:, np.r_[:fs, -fs:0]]
    return 10 * np.log10(whole.var(axis=1) / np.mean(error**2, axis=1))


def on_steps_and_slopes(case: Case) -> Floats:
    error = wander.WanderFilter(case.fs, CUTOFF)(case.steep) - case.clean
    inside = error[:, MARGIN * case.fs : -MARGIN * case.fs]
    return 10 * np.log10(case.clean.var() / inside.var(axis=1))


def choose(
    module: ModuleType,
    name: str,
    values: Sequence[Any],
    score: Callable[[Case], Floats],
    splits: list[list[Case]],
) -> None:
    rows = []
    for value in values:
        with mock.patch.object(module, name, value):
            rows.append([str(value), *(np.mean(list(map(score, cases))) for cases in splits)])
    print_table([name, "Training, dB", "Held out, dB"], rows, decimals=2)
    print(f"{name} = {max(rows, key=lambda row: row[1])[0]}\n")


def main() -> None:
    splits = [make_cases("train"), make_cases("test")]
    choose(wander, "_TREND_CYCLES", (0.3, 0.4, 0.5, 0.6, 0.7), at_the_ends, splits)
    ramps = [(0.15, 0.35), (0.25, 0.45), (0.35, 0.55), (0.45, 0.65), (9, 10)]  # the last is none
    choose(jumps, "_SLOPES", ramps, on_steps_and_slopes, splits)


if __name__ == "__main__":
    main()
