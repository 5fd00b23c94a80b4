"""Does cleaning turn noise into beats, or beats into noise? ``python -m benchmarks.pauses``.

Runs of beats are cut out of held-out people's records, and noise as strong as the ECG is added.
It needs mitdb and nstdb under ECGSK_DATA.
"""

import numpy as np
from scipy import ndimage, signal

import ecgsk
from benchmarks._common import Record, clean_excerpt, load_record, print_table
from benchmarks.real_noise import CLEANERS, Cleaner
from ecgsk._checks.types import Floats
from training._data import names, noise
from training._hearts import erase

SECONDS, QRS = 240, 0.12
N_CUT, SPACING = 7, 50  # in beats
NOISES = {"White": "white", "Muscle": "ma", "Motion": "em", "5 to 20 Hz": "tremor"}
FAULTS = "Pauses with a usable beat (%)", "Tallest wave in a pause (% of QRS)", "Beats halved (%)"


def make_noise(kind: str, n: int, fs: float, seed: int) -> Floats:
    rng = np.random.default_rng(seed)
    if kind != "tremor":
        return noise(kind, n, round(fs), rng, "test")
    x = signal.lfilter(*signal.butter(2, (5, 20), "bandpass", fs=fs), rng.normal(size=n))
    return x / x.std()


def faults(clean: Cleaner, records: list[Record], kind: str) -> list[float]:
    """As `FAULTS` lists them."""
    filled, tallest, halved = [], [], []
    for seed, record in enumerate(records):
        x, fs, beats = record.signal.copy(), record.fs, record.beats
        runs = [beats[i : i + N_CUT + 2] for i in range(20, len(beats) - 20, SPACING)]
        for run in runs:
            erase(x, run)
        y = clean(x + record.signal.std() * make_noise(kind, len(x), fs, seed), fs)
        before, after = (ndimage.morphological_gradient(z, round(QRS * fs)) for z in (x, y))
        left = np.setdiff1d(beats, [run[1:-1] for run in runs])
        found = ecgsk.find_beats(y, fs).query("usable")["sample"]
        filled += [found.between(run[1], run[-2]).any() for run in runs]
        tallest += [after[run[1] : run[-2]].max() / np.median(before[left]) for run in runs]
        halved += list(after[left] < before[left] / 2)
    return [100 * np.mean(values) for values in (filled, tallest, halved)]


def main() -> None:
    loaded = (load_record("mitdb", name, stop=SECONDS + 10) for name in names("mitdb", "test"))
    records = [clean_excerpt(record, stop=SECONDS) for record in loaded]
    rows = (
        [label, name, *faults(clean, records, kind)]
        for label, kind in NOISES.items()
        for name, clean in CLEANERS.items()
    )
    print_table(["Noise", "Cleaning", *FAULTS], rows)


if __name__ == "__main__":
    main()
