"""The median beat's intervals: errors, refusals, what each denoiser does to them, and speed.

The thresholds were fitted on LUDB, so ``python -m training.waves`` gives its held-out errors.
"""

import warnings
from functools import partial

import neurokit2 as nk
import numpy as np
import pandas as pd

import ecgsk
from benchmarks._common import chosen_tables, data_folder, print_table
from benchmarks._marks import INTERVALS, error_cells, ludb, qtdb
from benchmarks.speed import best_times
from ecgsk._checks.types import Floats
from ecgsk.denoisers._all import METHODS

HEADER = [name.upper() for name in INTERVALS]


def ours(x: Floats, fs: float) -> Floats:
    beat = ecgsk.median_beat(x, fs, axis=-1)
    return 1e3 * np.array([getattr(beat, name) for name in INTERVALS])


def theirs(x: Floats, fs: float) -> Floats:
    """The median over the first lead's beats, by ``ecg_process``."""
    with warnings.catch_warnings(action="ignore"):
        try:
            info = nk.ecg_process(x[0], fs)[1]
        except (ValueError, IndexError, ZeroDivisionError):
            return np.full(len(INTERVALS), np.nan)
        edges = ("P_Onsets", "R_Onsets", "R_Offsets", "T_Offsets")
        p_onset, onset, end, t_end = (np.array(info[f"ECG_{edge}"], float) for edge in edges)
        return 1e3 / fs * np.nanmedian([onset - p_onset, end - onset, t_end - onset], axis=1)


def errors() -> None:
    two_leads = list(qtdb())
    first_lead = [record._replace(signals=record.signals[:1]) for record in two_leads]
    cases = [
        ("LUDB, lead II, as fitted", list(ludb("ii")), ours),
        ("LUDB, twelve leads, as fitted", list(ludb()), ours),
        ("LUDB, lead II, neurokit2", list(ludb("ii")), theirs),
        ("QTDB, both leads", two_leads, ours),
        ("QTDB, first lead", first_lead, ours),
        ("QTDB, first lead, neurokit2", first_lead, theirs),
    ]
    rows = []
    for title, records, method in cases:
        found = np.array([method(record.signals, record.fs) for record in records])
        rows.append([title, *error_cells(found, np.array([r.intervals for r in records]))])
    print_table(["Within tolerance, mean ± SD in ms", *HEADER], rows)


def refusals() -> None:
    rows = []
    for database, column in {"chapman": "rhythm", "challenge-2017": "label"}.items():
        folder = data_folder(database)
        for rhythm, group in pd.read_csv(folder / "labels.csv").groupby(column):
            records = (ecgsk.read(folder / f"{name}.hea") for name in group["record"])
            is_nan = np.isnan([ours(record.signals, record.fs) for record in records])
            rows.append([f"{database}, {rhythm}", len(group), *(100 * is_nan.mean(axis=0))])
    print_table(["% NaN", "Records", *HEADER], rows, decimals=0)


def widths() -> None:
    """Whether the QRS duration tells a bundle branch block."""
    folder, rows = data_folder("ptbxl-500"), []
    labels = pd.read_csv(folder / "labels.csv")
    for title, codes in {"Normal": "NORM", "Complete bundle branch block": "C[LR]BBB"}.items():
        names = labels["record"][labels["scp_codes"].str.contains(codes)]
        qrs = 1e3 * np.array(
            [ecgsk.median_beat(ecgsk.read(folder / f"{n}.hea")).qrs for n in names]
        )
        rows.append([title, len(qrs), np.nanmedian(qrs), sum(qrs >= 120)])
    print_table(["PTB-XL", "Records", "Median QRS in ms", "At 120 ms or more"], rows, decimals=0)


def denoisers() -> None:
    records, rows = list(ludb()), []
    before = np.array([ours(record.signals, record.fs) for record in records])
    for name, cls in METHODS.items():
        after = [ours(cls(r.fs).denoise(r.signals, axis=-1), r.fs) for r in records]
        moves = pd.DataFrame(after - before)
        cells = zip(moves.median(), moves.abs().quantile(0.95), strict=True)
        rows.append([f"`{name}`", *(f"{usual:+z.1f} ({most:.0f})" for usual, most in cells)])
    print_table(["Median move in ms (95th percentile of its size)", *HEADER], rows)


def speed() -> None:
    times = []
    with warnings.catch_warnings(action="ignore"):
        for _, x, fs, *_ in list(ludb())[:10]:
            calls = partial(ecgsk.median_beat, x, fs, axis=-1), partial(nk.ecg_process, x[1], fs)
            times.append(best_times(*calls, budget=0.5))
    twelve, one = 1e3 * np.mean(times, axis=0)
    header = ["10 s at 500 Hz", "`median_beat`, 12 leads", "`ecg_process`, 1 lead", "Ratio"]
    print_table(header, [["ms", twelve, one, one / twelve]])


def main() -> None:
    for table in chosen_tables(__doc__, errors, refusals, widths, denoisers, speed):
        table()


if __name__ == "__main__":
    main()
