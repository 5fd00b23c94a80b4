"""Whether `metrics.wave_errors` gives what it would at the cardiologists' marks.

Each record is harmed in several ways, and its marked beats are read twice: at our landmarks and at
theirs. The boundaries were fitted on LUDB, and not on QTDB.
"""

from collections.abc import Iterator

import neurokit2 as nk
import numpy as np
import pandas as pd
import wfdb

import ecgsk
from benchmarks._common import data_folder, print_table, record_names
from benchmarks._marks import marked_waves
from ecgsk._checks.types import Floats
from ecgsk._compare.reference import without_wander
from ecgsk._heart.waves.levels import Landmarks, find_landmarks, level_errors

HARMS = {
    "neurokit2": nk.ecg_clean,
    "Low-pass at 15 Hz": lambda x, fs: ecgsk.TikhonovSmoother(fs, cutoff=15).denoise(x),
    "`RecursiveFilter`": lambda x, fs: ecgsk.RecursiveFilter(fs).denoise(x),
    "`ECGDenoiser`": ecgsk.denoise,
}
SETS = {
    "LUDB II": ("ludb", "ii", 1),
    "LUDB V1": ("ludb", "v1", 6),
    "QTDB": ("qtdb", "q1c", 0),
}
SAME_BEAT = 0.15  # seconds


def records(database: str, annotator: str, lead: int) -> Iterator[tuple[Floats, int, Floats]]:
    """A lead without its wander, its rate, and a row of their landmarks for each marked beat."""
    for name in record_names(database):
        path = str(data_folder(database) / name)
        record = wfdb.rdrecord(path, channels=[lead])
        waves = marked_waves(wfdb.rdann(path, annotator), record.fs)
        after = waves.shift(-1)
        waves["t_peak"] = after["peak"].where(after["symbol"] == "t")
        beats = waves[waves["is_qrs"]].dropna(subset=["onset", "end"])
        marks = record.fs * beats[["onset", "end", "t_peak"]].to_numpy()
        yield without_wander(record.p_signal[:, 0], record.fs), record.fs, marks


def main() -> None:
    places, errors = [], []
    for title, source in SETS.items():
        offsets, pairs = [], []
        for x, fs, theirs in records(*source):
            ours = np.column_stack(find_landmarks(x, fs))
            distances = np.abs(theirs[:, :1] - np.r_[ours[:, 0], np.inf])
            ours = np.vstack([ours, np.full(3, np.nan)])[distances.argmin(axis=1)]
            ours[distances.min(axis=1) > SAME_BEAT * fs] = np.nan
            offsets.append(1e3 * (ours - theirs) / fs)
            both = Landmarks(*ours[~np.isnan(ours[:, 0])].T), Landmarks(*theirs.T)
            outputs = [harm(x, fs) for harm in HARMS.values()]
            pairs.append([[level_errors(x, y, at, fs) for at in both] for y in outputs])
        table = pd.DataFrame(np.concatenate(offsets))
        places.append([title, len(table), 100 * table[0].notna().mean(), *table.abs().median()])
        for name, values in zip(HARMS, np.swapaxes(pairs, 0, 1) * [1, 1e3, 1e3], strict=True):
            a, b = (pd.DataFrame(values[:, i]).mask(np.isnan(values).any(axis=1)) for i in (0, 1))
            cells = zip(a.mean(), b.mean(), a.corrwith(b), strict=True)
            errors.append(
                [f"{title}, {name}", *("{:.1f}, {:.1f} ({:.2f})".format(*c) for c in cells)]
            )
    header = ["Median distance in ms", "Beats", "Read (%)", "QRS onset", "QRS end", "T peak"]
    print_table(header, places)
    header = ["Mean by ours, by theirs (correlation over records)", "QRS (%)", "ST (µV)", "T (µV)"]
    print_table(header, errors)


if __name__ == "__main__":
    main()
