"""Records whose waves cardiologists marked, and errors against their PR, QRS and QT.

Beside LUDB's records lies a ``labels.csv``. Its ``pr``, ``qrs`` and ``qt`` are in ms, from
the second earliest onset to the second latest end among the marks of the twelve leads.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
import wfdb

from benchmarks._common import data_folder, record_names
from ecgsk._checks.types import Floats

INTERVALS = ("pr", "qrs", "qt")
TOLERANCES = np.array([20.0, 15.0, 25.0])  # ms
_QTDB_SECONDS = 40  # from the first mark: this holds the first run of 30 marked beats


class Marked(NamedTuple):
    name: str
    signals: Floats  # (n_leads, n_times)
    fs: int
    intervals: Floats  # in ms; NaN where a wave was not marked
    qrs_onsets: Floats = np.empty(0)  # in seconds


def ludb(lead: str | None = None) -> Iterator[Marked]:
    """One lead with its own marks, such as "ii", or by default all twelve."""
    folder = data_folder("ludb")
    labels = pd.read_csv(folder / "labels.csv", index_col="record")
    for name in record_names("ludb"):
        record = wfdb.rdrecord(str(folder / name), channel_names=[lead] if lead else None)
        if lead:
            found = _intervals(wfdb.rdann(str(folder / name), lead), record.fs)
            yield Marked(name, record.p_signal.T, record.fs, *found)
        else:
            intervals = labels.loc[int(name), list(INTERVALS)].to_numpy(float)
            yield Marked(name, record.p_signal.T, record.fs, intervals)


def qtdb() -> Iterator[Marked]:
    """The stretch of each record that the first cardiologist marked, looking at both leads."""
    for name in record_names("qtdb"):
        path = str(data_folder("qtdb") / name)
        fs, marks = wfdb.rdheader(path).fs, wfdb.rdann(path, "q1c").sample
        start = max(0, marks[0] - fs)
        stop = marks[marks < start + _QTDB_SECONDS * fs][-1] + fs
        signals = wfdb.rdrecord(path, sampfrom=start, sampto=stop).p_signal.T
        annotation = wfdb.rdann(path, "q1c", sampfrom=start, sampto=stop, shift_samps=True)
        yield Marked(name, signals, fs, *_intervals(annotation, fs))


def marked_waves(annotation: wfdb.Annotation, fs: float) -> pd.DataFrame:
    """A row for each wave: its symbol, its peak, onset and end in seconds, and ``is_qrs``."""
    symbols, times = ["", *annotation.symbol, ""], np.r_[np.nan, annotation.sample / fs, np.nan]
    waves = pd.DataFrame(
        {
            "symbol": symbols[i],
            "peak": times[i],
            "onset": times[i - 1] if symbols[i - 1] == "(" else np.nan,
            "end": times[i + 1] if symbols[i + 1] == ")" else np.nan,
        }
        for i in range(1, len(symbols) - 1)
        if symbols[i] not in "()"
    )
    return waves.assign(is_qrs=~waves["symbol"].isin(["p", "t", "u"]))


def _intervals(annotation: wfdb.Annotation, fs: float) -> tuple[Floats, Floats]:
    """The intervals between each boundary's median over the beats, and each beat's QRS onset."""
    waves = marked_waves(annotation, fs)
    before, after = waves.shift(1), waves.shift(-1)
    is_qrs = waves["is_qrs"]
    edges = (
        before["onset"].where(before["symbol"] == "p"),
        waves["onset"],
        waves["end"],
        after["end"].where(after["symbol"] == "t"),
    )
    p_onset, onset, end, t_end = (1e3 * (edge - waves["peak"])[is_qrs].median() for edge in edges)
    intervals = np.array([onset - p_onset, end - onset, t_end - onset])
    return intervals, waves["onset"][is_qrs].dropna().to_numpy()


def error_cells(found: Floats, truth: Floats) -> list[str]:
    """For each interval: the share within tolerance, where NaN is wrong, and the errors in ms."""
    errors = pd.DataFrame(found - truth)
    shares = 100 * (errors.abs() <= TOLERANCES).sum() / np.isfinite(truth).sum(axis=0)
    cells = zip(shares, errors.mean(), errors.std(), strict=True)
    return [f"{share:.0f}%, {mean:+z.0f} ± {spread:.0f}" for share, mean, spread in cells]
