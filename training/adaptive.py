"""Fits `Tuning` in ecgsk/_filters/adaptive.py, on one lead of each person, with and without noise.

It maximises the mean SNR after `ECGDenoiser`. Run it as ``python -m training.adaptive``.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize

import ecgsk
from benchmarks._common import print_table
from ecgsk._checks.types import Floats
from ecgsk._filters.adaptive import AdaptiveFilter, Tuning
from training import _data

# Excerpts for each record. The few long recordings count as often as they show a different signal.
DATABASES = {
    "challenge-2017": 1,
    "chapman": 1,
    "ptbxl-500": 1,
    "ludb": 1,
    "mitdb": 24,
    "qtdb": 12,
    "edb": 12,
    "cpsc2021": 4,
}
SECONDS = 9
NOISES = ("none", "none", "none", "white", "white", "white", "ma", "bursts", "spikes", "bw", "mix")
SNRS = (0, 6, 12)
# A record's own noise counts as signal here, so much weight on "none" would teach doing nothing.
WEIGHTS = {
    "none": 0.1,
    "white": 1.5,
    "ma": 0.3,
    "bursts": 0.1,
    "spikes": 0.4,
    "bw": 0.1,
    "mix": 1.0,
}
START = Tuning((14.0, 3.8, 6.5, 5.6), (3.0, 5.0, 2.0, 1.6), 0.2, 0.4)  # near those of 0.1.0
HIGHEST = 20.0  # a higher threshold removes more spikes of muscle, but also notches of the QRS
RIDGE = 0.02  # dB for each squared logarithm: holds the constants that the data leave free


class Cases(NamedTuple):
    """Excerpts of one rate. `given` has passed the stages before the smoother."""

    fs: int
    noises: NDArray[np.str_]
    clean: Floats
    given: Floats


def excerpts(split: _data.Split, rng: np.random.Generator) -> Iterator[tuple[Floats, int]]:
    for database, count in DATABASES.items():
        for name in _data.names(database, split):
            leads, fs = _data.read(database, name, stop=600)
            for _ in range(count):
                start = rng.integers(max(1, leads.shape[1] - SECONDS * fs))
                lead = _data.without_wander(leads[rng.integers(len(leads))], fs)
                excerpt = lead[start : start + SECONDS * fs]
                if len(excerpt) == SECONDS * fs and excerpt.std() > 0:
                    yield excerpt, fs


def make_cases(split: _data.Split) -> list[Cases]:
    rng, by_rate = np.random.default_rng(0), defaultdict(list)
    for clean, fs in excerpts(split, rng):
        kind, level = rng.choice(NOISES), clean.std() / 10 ** (rng.choice(SNRS) / 20)
        noise = 0 if kind == "none" else level * _data.noise(kind, len(clean), fs, rng, split)
        by_rate[fs].append((kind, clean, ecgsk.ECGDenoiser(fs, strength=0).denoise(clean + noise)))
    return [Cases(fs, *map(np.array, zip(*rows, strict=True))) for fs, rows in by_rate.items()]


def snrs(tuning: Tuning, cases: list[Cases]) -> dict[str, float]:
    """The mean output SNR in dB for each kind of noise, away from the ends."""
    values = []
    for fs, _, clean, given in cases:
        error = (AdaptiveFilter(fs, 1.0, tuning)(given) - clean)[:, fs:-fs]
        values.append(10 * np.log10(clean[:, fs:-fs].var(axis=1) / error.var(axis=1)))
    scores, noises = np.concatenate(values), np.concatenate([own.noises for own in cases])
    return {kind: scores[noises == kind].mean() for kind in WEIGHTS}


def unpack(logarithms: Floats) -> Tuning:
    values = np.exp(logarithms).tolist()
    return Tuning(tuple(values[:4]), tuple(values[4:8]), *values[8:])


def fit(cases: list[Cases]) -> Tuning:
    start = np.log(np.hstack(START))

    def cost(logarithms: Floats) -> float:
        scores = snrs(unpack(logarithms), cases)
        mean = np.average([scores[kind] for kind in WEIGHTS], weights=list(WEIGHTS.values()))
        return RIDGE * np.sum((logarithms - start) ** 2) - mean

    bounds, options = optimize.Bounds(ub=np.log(HIGHEST)), {"maxiter": 10, "eps": 1e-4}
    result = optimize.minimize(cost, start, method="L-BFGS-B", bounds=bounds, options=options)
    return unpack(result.x)


def main() -> None:
    train, test = make_cases("train"), make_cases("test")
    fitted = fit(train)
    for name, value in fitted._asdict().items():
        print(f"{name} = {np.round(value, 2)}")
    print("\nOutput SNR in dB on people who were held out:\n")
    tunings = {"start": START, "fitted": fitted, "shipped": Tuning()}
    rows = ([name, *snrs(tuning, test).values()] for name, tuning in tunings.items())
    print_table(["Constants", *WEIGHTS], rows, decimals=2)


if __name__ == "__main__":
    main()
