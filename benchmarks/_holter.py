"""MIT-BIH records with what the cardiologists' labels say of their beats and their RMSSD."""

from dataclasses import dataclass

import numpy as np
import wfdb
from scipy import signal

from benchmarks._common import beats_in, data_folder
from ecgsk._checks.types import Booleans, Floats, Integers

FS = 360
WINDOW = 300 * FS
_NOT_SINUS = ("(AF", "(NOD", "(SVTA", "(VFL", "(P")


@dataclass(frozen=True)
class Holter:
    leads: Floats
    beats: Integers  # aligned with the median beat, since the labels jitter by 10 ms
    symbols: np.ndarray
    windows: list[int]  # those of five minutes in sinus rhythm, with mostly normal beats

    @property
    def is_normal(self) -> Booleans:
        return np.isin(self.symbols, list("NLR"))

    @property
    def is_ectopic(self) -> Booleans:
        return np.isin(self.symbols, list("VAaS"))

    def in_sinus_rhythm(self) -> Booleans:
        return np.isin(self.beats // WINDOW, self.windows)

    def rmssd(self, counts: Booleans | bool = True) -> Floats:
        """In each window, over the normal beats that count."""
        intervals = np.diff(self.beats, prepend=np.nan) / FS
        return rmssd_by_window(self, self.beats, self.is_normal & counts, intervals)


def load_holter(name: str) -> Holter:
    path = str(data_folder("mitdb") / name)
    leads, labels = wfdb.rdrecord(path).p_signal.T.copy(), wfdb.rdann(path, "atr")
    beats, symbols = beats_in(labels)
    is_normal = np.isin(symbols, list("NLR"))

    is_sinus = np.ones(leads.shape[1], bool)
    for start, note in zip(labels.sample, labels.aux_note, strict=True):
        if note.startswith("("):
            is_sinus[start:] = not note.startswith(_NOT_SINUS)
    windows = [
        k
        for k in range(leads.shape[1] // WINDOW)
        if is_sinus[k * WINDOW :][:WINDOW].all() and is_normal[beats // WINDOW == k].mean() > 0.6
    ]
    if is_normal.any():
        band = signal.sosfiltfilt(signal.butter(2, (3, 30), "band", fs=FS, output="sos"), leads[0])
        shifts = np.arange(-15, 16)
        cuts = band.take(beats[:, None, None] + shifts[:, None] + np.arange(-25, 26), mode="clip")
        beats = beats + shifts[(cuts @ np.median(cuts[is_normal, 15], axis=0)).argmax(axis=1)]
    return Holter(leads, beats.clip(0, leads.shape[1] - 1), symbols, windows)


def rmssd_by_window(holter: Holter, beats: Integers, normal: Booleans, rr: Floats) -> Floats:
    """In ms, over adjacent intervals whose three beats are normal. NaN where there are none."""
    squares = (1000 * np.diff(rr[1:])) ** 2
    counts = normal[2:] & normal[1:-1] & normal[:-2] & ~np.isnan(squares)
    windows, size = beats[2:][counts] // WINDOW, holter.leads.shape[1] // WINDOW + 1
    totals, sizes = (np.bincount(windows, weights, size) for weights in (squares[counts], None))
    return np.sqrt(totals / np.where(sizes, sizes, np.nan))[holter.windows]


def near(these: Integers, those: Integers, tolerance: float) -> Booleans:
    """Which of these have one of those within the tolerance. Each of those is used once."""
    hit = np.zeros(len(these), bool)
    if len(these) and len(those):
        nearest = np.searchsorted((these[1:] + these[:-1]) / 2, those)
        hit[nearest[np.abs(these[nearest] - those) <= tolerance]] = True
    return hit
