"""Does cleaning help on recordings that are noisy as they are? ``python -m benchmarks.real_noise``.

It needs cpsc2019 and wearable under ECGSK_DATA. No weights were fitted on either, but cpsc2019
guided the limit on the noise that NeuralDenoiser puts back.
"""

from collections.abc import Callable

import neurokit2 as nk
import numpy as np
import pandas as pd
from scipy import signal

import ecgsk
from benchmarks._common import data_folder, load_records, print_table
from benchmarks._holter import near
from ecgsk._checks.types import Floats, Integers

Cleaner = Callable[[Floats, float], Floats]

CLEANERS: dict[str, Cleaner] = {
    "None": lambda x, fs: x,
    "ECGDenoiser": ecgsk.denoise,
    "BeatAwareDenoiser": lambda x, fs: ecgsk.BeatAwareDenoiser(fs).denoise(x),
    "NeuralDenoiser": lambda x, fs: ecgsk.NeuralDenoiser(fs).denoise(x),
}
DETECTORS: dict[str, Callable[[Floats, float], Integers]] = {
    "find_beats": lambda x, fs: ecgsk.find_beats(x, fs)["sample"].to_numpy(),
    "neurokit2": lambda x, fs: np.asarray(nk.ecg_peaks(x, round(fs))[1]["ECG_R_Peaks"]),
}
TOLERANCE, MARGIN = 0.075, 0.5  # seconds: from a label, and at each end


def beat_f1(clean: Cleaner) -> list[float]:
    n_hits, totals = np.zeros((2, len(DETECTORS)))
    for record in load_records("cpsc2019"):
        x, margin = clean(record.signal, record.fs), MARGIN * record.fs
        for i, detect in enumerate(DETECTORS.values()):
            truth, found = (
                beats[(beats >= margin) & (beats < len(x) - margin)]
                for beats in (record.beats, detect(x, record.fs))
            )
            n_hits[i] += near(truth, found, TOLERANCE * record.fs).sum()
            totals[i] += len(truth) + len(found)
    return list(200 * n_hits / totals)


def noise_left(clean: Cleaner) -> float:
    """Above 30 Hz, in the noisiest third of the seconds. A median passes over the beats."""
    rows = []
    for record in load_records("cpsc2019"):
        sos = signal.butter(4, 30, "highpass", fs=record.fs, output="sos")
        fast = signal.sosfiltfilt(sos, [record.signal, clean(record.signal, record.fs)])
        levels = np.median(np.abs(fast).reshape(2, -1, round(record.fs)), axis=2)
        rows.append(levels / record.signal.std())
    raw, left = np.hstack(rows)
    return float(100 * np.mean((left / raw)[raw > np.quantile(raw, 2 / 3)]))


def usable_time(clean: Cleaner) -> list[float]:
    """In all, and where the author graded the motion as none and as the worst."""
    masks = {
        record.name: ecgsk.assess_quality(clean(record.signal, record.fs), record.fs).usable
        for record in load_records("wearable")
    }
    spans = pd.read_csv(data_folder("wearable") / "labels.csv")
    shares = pd.Series([100 * masks[s.record][s.start : s.stop].mean() for s in spans.itertuples()])
    return [shares.mean(), *shares.groupby(spans["grade"]).mean()[[1, 4]]]


def main() -> None:
    header = ["Cleaning", *(f"F1, {name}" for name in DETECTORS)]
    header += ["Noise left", "Usable", "Usable, no motion", "Usable, worst motion"]
    rows = ([name, *beat_f1(f), noise_left(f), *usable_time(f)] for name, f in CLEANERS.items())
    print_table(header, rows)


if __name__ == "__main__":
    main()
