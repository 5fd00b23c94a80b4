"""R-peak F1 and RMSSD error under noise, for each pairing of a cleaner and a detector."""

from collections.abc import Iterator

import neurokit2 as nk
import numpy as np
import wfdb

import ecgsk
from benchmarks._common import Record, clean_excerpt, data_folder, load_records, print_table
from ecgsk._checks.types import Floats, Integers
from ecgsk.datasets import add_noise
from ecgsk.neurokit import find_peaks
from ecgsk.neurokit._peaks import match_f1

FS = 360
WINDOW = 300  # seconds, as is usual for HRV
TOLERANCE = 0.05 * FS
NOISES = ("white", "mains", "bw", "ma", "em")
LEVELS = (0, 6, 12)
CLEANERS = {
    "ecg_clean": lambda x: nk.ecg_clean(x, FS, powerline=50),
    "ECGDenoiser": lambda x: ecgsk.denoise(x, FS),
}
DETECTORS = {
    "ecg_peaks": lambda x: nk.ecg_findpeaks(x, FS)["ECG_R_Peaks"],
    "find_peaks": lambda x: find_peaks(x, FS),
}


def excerpts() -> Iterator[Record]:
    """Every five minutes, but for those with ventricular flutter, whose beats are not labelled."""
    for record in load_records("mitdb"):
        labels = wfdb.rdann(str(data_folder("mitdb") / record.name), "atr")
        flutter = labels.sample[np.isin(labels.symbol, ["!"])] // (WINDOW * FS)
        for k in range(len(record.signal) // (WINDOW * FS)):
            if k not in flutter:
                yield clean_excerpt(record, k * WINDOW, (k + 1) * WINDOW)


def rmssd(peaks: Integers) -> float:
    """In ms, over all beats."""
    return np.sqrt(np.mean(np.diff(peaks * 1000 / FS, 2) ** 2))


def measure(record: Record, noisy: Floats) -> Iterator[tuple[float, float]]:
    cleaned = [clean(noisy) for clean in CLEANERS.values()]
    for detect in DETECTORS.values():
        for peaks in map(detect, cleaned):
            f1 = match_f1(record.beats, peaks, TOLERANCE)
            yield 100 * f1, abs(rmssd(peaks) - rmssd(record.beats))


def conditions(clean: Floats) -> Iterator[tuple[str, Floats]]:
    yield "none", clean
    for seed, kind in enumerate(NOISES):
        for level in LEVELS:
            yield f"{kind}, {level} dB", add_noise(clean, FS, kind, level, random_state=seed)


def main() -> None:
    records = list(excerpts())
    results = {
        name: np.mean([list(measure(*pair)) for pair in zip(records, noisy, strict=True)], axis=0)
        for name, noisy in conditions(np.stack([record.signal for record in records]))
    }
    header = ["Noise", *(f"`{c}`, `{d}`" for d in DETECTORS for c in CLEANERS)]
    for column, title in enumerate(["F1 in percent", "Absolute error of RMSSD in ms"]):
        print(f"{title}, mean of {len(records)} excerpts\n")
        print_table(header, ([name, *values[:, column]] for name, values in results.items()))


if __name__ == "__main__":
    main()
