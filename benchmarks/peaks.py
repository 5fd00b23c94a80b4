"""Does cleaning help to find beats? Each pairing of a cleaner and a detector, in added noise and on
people who move.

The MIT-BIH records are those that the vetting of beats was not fitted on.
"""

from collections.abc import Iterator

import neurokit2 as nk
import numpy as np
import wfdb
from scipy import ndimage

import ecgsk
from benchmarks._common import (
    Record,
    clean_excerpt,
    data_folder,
    load_record,
    load_records,
    print_table,
)
from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk.datasets import add_noise
from ecgsk.neurokit import find_peaks
from ecgsk.neurokit._peaks import match_f1
from training._data import names

FS = 360
WINDOW = 300  # seconds, as is usual for HRV
TOLERANCE = 0.05 * FS
NOISES = (("mains", 0), ("bw", 0), ("white", 0), ("ma", 6), ("ma", 0), ("em", 6), ("em", 0))
PAIRINGS = {
    "`ecg_clean`, `ecg_peaks`": lambda x, fs: ecg_peaks(nk.ecg_clean(x, fs, powerline=50), fs),
    "`ECGDenoiser`, `ecg_peaks`": lambda x, fs: ecg_peaks(ecgsk.denoise(x, fs), fs),
    "Raw, `find_peaks`": find_peaks,
    "`ECGDenoiser`, `find_peaks`": lambda x, fs: find_peaks(ecgsk.denoise(x, fs), fs),
    "Raw, `find_beats`": lambda x, fs: ecgsk.find_beats(x, fs)["sample"].to_numpy(),
}


def ecg_peaks(x: Floats, fs: float) -> Integers:
    return nk.ecg_findpeaks(x, round(fs))["ECG_R_Peaks"]


def excerpts() -> Iterator[Record]:
    """Every five minutes, but for those with ventricular flutter, whose beats are not labelled."""
    for record in (load_record("mitdb", name) for name in names("mitdb", "test")):
        labels = wfdb.rdann(str(data_folder("mitdb") / record.name), "atr")
        flutter = labels.sample[np.isin(labels.symbol, ["!"])] // (WINDOW * FS)
        for k in range(len(record.signal) // (WINDOW * FS)):
            if k not in flutter:
                yield clean_excerpt(record, k * WINDOW, (k + 1) * WINDOW)


def rmssd(peaks: Integers) -> float:
    """In ms, over all beats."""
    return np.sqrt(np.mean(np.diff(peaks * 1000 / FS, 2) ** 2))


def measure(record: Record, noisy: Floats) -> list[tuple[float, float]]:
    found = (detect(noisy, FS) for detect in PAIRINGS.values())
    return [
        (100 * match_f1(record.beats, peaks, TOLERANCE), abs(rmssd(peaks) - rmssd(record.beats)))
        for peaks in found
    ]


def conditions(clean: Floats) -> Iterator[tuple[str, Floats]]:
    yield "none", clean
    for seed, (kind, level) in enumerate(NOISES):
        yield f"{kind}, {level} dB", add_noise(clean, FS, kind, level, random_state=seed)


def in_added_noise() -> None:
    records, rows = list(excerpts()), []
    for name, noisy in conditions(np.stack([record.signal for record in records])):
        means = np.mean([measure(*pair) for pair in zip(records, noisy, strict=True)], axis=0)
        rows.append([name, *(f"{f1:.1f} ({error:.0f})" for f1, error in means)])
    print(f"F1 in percent (error of RMSSD in ms), mean of {len(records)} excerpts\n")
    print_table(["Noise", *PAIRINGS], rows)


def is_implausible(peaks: Integers) -> Booleans:
    """Over 20% off the median of the eleven intervals around it, as few true intervals are."""
    intervals = np.diff(peaks)
    return np.abs(intervals / ndimage.median_filter(intervals, 11, mode="mirror") - 1) > 0.2


def in_motion() -> None:
    """These records have no labelled beats, but their people are healthy."""
    flags: dict[str, list[list[Booleans]]] = {}
    for record in load_records("wearable"):
        own = [is_implausible(detect(record.signal, record.fs)) for detect in PAIRINGS.values()]
        is_kept = ecgsk.find_beats(record.signal, record.fs)["rr"].notna().to_numpy()[1:]
        flags.setdefault(record.name.rpartition("_")[2], []).append(
            [*own, own[-1][is_kept], is_kept]
        )
    print("Implausible intervals in percent\n")
    print_table(
        ["Activity", *PAIRINGS, "Its usable intervals", "Their share"],
        (
            [activity, *(100 * np.concatenate(column).mean() for column in zip(*own, strict=True))]
            for activity, own in flags.items()
        ),
    )


if __name__ == "__main__":
    in_added_noise()
    in_motion()
