"""The records and noise that constants are fitted on, and their split by person."""

import csv
import functools
import re
import zlib
from typing import Literal

import numpy as np
import wfdb
from scipy import signal

from benchmarks._common import data_folder, record_names
from ecgsk._checks.types import Floats
from ecgsk._compare.reference import without_wander as without_wander

Split = Literal["train", "test"]

EVALUATION_ONLY = ("cpsc2019", "wearable", "emg")
_SPLIT_SEED = 43  # gives the small databases about a third each, too
_NOISE_RATE = 360
_TRAINING_NOISE_SECONDS = 600


def person(database: str, name: str) -> str:
    """Who a record is of. Where a database does not tell, each record counts as one person."""
    if database == "qtdb":  # most of it is excerpts of other databases
        sources = {"mitdb": r"sel([12]\d\d)", "nsrdb": r"sel(1\d{4})", "edb": r"sel(e\d{4})"}
        for source, pattern in sources.items():
            if match := re.fullmatch(pattern, name):
                return person(source, match[1])
    if (database, name) == ("mitdb", "202"):
        name = "201"
    elif database == "cpsc2021":
        name = name.rpartition("_")[0]
    elif database == "ptbdb":
        name = name.partition("/")[0]
    return f"{database}/{name}"


def split_of(database: str, name: str) -> Split:
    """A third of the people are held out, whichever other records are at hand."""
    lot = zlib.crc32(person(database, name).encode(), _SPLIT_SEED) % 3
    return "test" if lot == 0 or database in EVALUATION_ONLY else "train"


def names(database: str, split: Split) -> list[str]:
    return [name for name in record_names(database) if split_of(database, name) == split]


def labels(database: str) -> dict[str, dict[str, str]]:
    """Each record's row of the database's ``labels.csv``."""
    with (data_folder(database) / "labels.csv").open(newline="") as file:
        return {row["record"]: row for row in csv.DictReader(file)}


def read(database: str, name: str, stop: float | None = None) -> tuple[Floats, int]:
    """A record's ``(n_leads, n_times)`` signals up to `stop` seconds, and its rate."""
    path = str(data_folder(database) / name)
    header = wfdb.rdheader(path)
    n_times = header.sig_len if stop is None else min(header.sig_len, round(stop * header.fs))
    return wfdb.rdrecord(path, sampto=n_times).p_signal.T.copy(), round(header.fs)


def noise(kind: str, n: int, fs: int, rng: np.random.Generator, split: Split) -> Floats:
    """`n` samples with a mean of 0 and a variance of 1.

    "bw", "ma" and "em" are nstdb's wander, muscle noise and electrode motion: the first ten minutes
    for training, and the rest for testing. "mix" is their sum. The others are synthetic:
    "white", "bursts" like a surface EMG, and "spikes" like a weak one with few motor units.
    """
    if kind == "white":
        values = rng.normal(size=n)
    elif kind in ("bursts", "spikes"):
        values = _bursts(n, fs, rng, spiky=kind == "spikes")
    elif kind == "mix":
        values = np.sum([noise(part, n, fs, rng, split) for part in ("bw", "ma", "em")], axis=0)
    else:
        train, test = np.split(_recorded(kind, fs)[rng.integers(2)], [_TRAINING_NOISE_SECONDS * fs])
        source = train if split == "train" else test
        values = source[rng.integers(len(source) - n) :][:n]
    return (values - values.mean()) / values.std()


@functools.cache
def _recorded(kind: str, fs: int) -> Floats:
    return signal.resample_poly(read("nstdb", kind)[0], fs, _NOISE_RATE, axis=-1)


def _bursts(n: int, fs: int, rng: np.random.Generator, spiky: bool) -> Floats:
    """Mostly over 40 Hz, which nstdb lacks, and its level keeps changing."""
    band = signal.butter(2, rng.uniform(30, 70), "highpass", fs=max(fs, 200), output="sos")
    hold = round(rng.uniform(1, 4) * fs)
    levels = rng.lognormal(0, 0.7, n // hold + 1).repeat(hold)[:n]
    return levels * signal.sosfilt(band, rng.standard_t(3, n) if spiky else rng.normal(size=n))
