"""How many QRS complexes a denoiser flattens in noise. A mean SNR hides them.

A beat's height is its range within 50 ms of the label, in the first five minutes of each MIT-BIH
record. Recorded muscle noise comes in bursts, which are far louder than its SNR suggests.
"""

import argparse

import numpy as np

import ecgsk
from benchmarks._common import Record, clean_excerpts, print_table
from ecgsk._checks.types import Floats
from ecgsk.datasets import add_noise

NOISES = {"Muscle": "ma", "White": "white"}
INPUT_SNRS = 0, 6, 12


def heights_kept(name: str, record: Record, noise: str, level: float, seed: int) -> Floats:
    clean, fs = record.signal, record.fs
    output = getattr(ecgsk, name)(fs).denoise(add_noise(clean, fs, noise, level, seed))
    beats = record.beats[(record.beats > fs) & (record.beats < len(clean) - fs)]
    qrs = np.add.outer(beats, np.arange(-round(0.05 * fs), round(0.05 * fs)))
    return np.ptp(output[qrs], axis=1) / np.ptp(clean[qrs], axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("name", nargs="?", default="ECGDenoiser", help="a denoiser's class")
    name, records = parser.parse_args().name, clean_excerpts("mitdb", 0, 300)
    rows = []
    for title, noise in NOISES.items():
        for level in INPUT_SNRS:
            kept = np.concatenate(
                [heights_kept(name, r, noise, level, seed) for seed, r in enumerate(records)]
            )
            rows.append([f"{title}, {level} dB", len(kept), sum(kept < 1 / 2), sum(kept < 1 / 4)])
    print_table(["Noise", "Beats", "Under half their height", "Under a quarter"], rows)


if __name__ == "__main__":
    main()
