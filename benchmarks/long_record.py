"""Memory, time and agreement of the commands on a day-long WFDB record.

    python -m benchmarks.long_record [METHOD | beats | hrv]...

Each runs on 6 and on 24 hours of 3 leads at 360 Hz: the example ECG repeated, with noise and gaps.
Its output is compared with the library's result on the whole record. Needs POSIX, 1.5 GB of
temporary disk and 2 GB of memory, but no PhysioNet record.
"""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import ecgsk
from benchmarks._common import print_table
from ecgsk._checks.types import Floats
from ecgsk.datasets import add_noise, load_example
from ecgsk.io._interface import Header
from ecgsk.io._writing import write_pieces
from ecgsk.neurokit import hrv

HOURS = (6, 24)
TABLES = {"beats": ecgsk.find_beats, "hrv": hrv}
HEADER = Header(360.0, ("I", "II", "V5"), ("mV",) * 3)
# A child starts with its parent's peak memory, so a small process in between measures it.
MEASURE = """
import resource, subprocess, sys
subprocess.run([sys.executable, *sys.argv[1:]], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def five_minute_pieces(hours: int) -> Iterator[Floats]:
    rng = np.random.default_rng(0)
    ecg = load_example().signals[0]
    leads = np.stack([ecg, -0.5 * ecg, 1.5 * ecg])
    for _ in range(12 * hours):
        piece = add_noise(leads, HEADER.fs, "white", rng.uniform(10, 25), rng)
        piece = add_noise(piece, HEADER.fs, "mains", 15, rng)
        start = rng.integers(len(ecg))
        piece[rng.integers(3), start : start + rng.integers(5000)] = np.nan
        yield piece


def run_command(name: str, source: Path, output: Path, *options: str) -> tuple[float, float]:
    """Return the seconds, start-up included, and the peak resident memory in MB."""
    command = ["-m", "ecgsk", name, source, "-o", output, "--overwrite", *options]
    start = time.perf_counter()
    peak = int(subprocess.check_output([sys.executable, "-c", MEASURE, *map(str, command)]))
    return time.perf_counter() - start, peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def largest_difference(source: Path, output: Path, method: str) -> float:
    """Return, in µV, how far the output is from the library's result. NaN if their gaps differ."""
    denoiser, differences = getattr(ecgsk, method)(HEADER.fs), []
    for lead in HEADER.leads:
        whole = denoiser.denoise(ecgsk.read(source, leads=[lead]).signals[0])
        pieces = ecgsk.read(output, leads=[lead]).signals[0]
        same_gaps = np.array_equal(np.isnan(whole), np.isnan(pieces))
        differences.append(np.nanmax(np.abs(whole - pieces)) if same_gaps else np.nan)
    return 1000 * float(np.max(differences))


def has_the_librarys_table(source: Path, output: Path, command: str) -> bool:
    whole, pieces = TABLES[command](ecgsk.read(source)), pd.read_csv(output)
    return whole.shape == pieces.shape and np.allclose(
        whole.astype(float), pieces.astype(float), rtol=1e-9, equal_nan=True
    )


def measure(folder: Path, methods: list[str]) -> Iterator[tuple[object, ...]]:
    for hours in HOURS:
        source, output = folder / "raw.hea", folder / "clean.hea"
        write_pieces(source, HEADER, five_minute_pieces(hours))
        for method in methods:
            if method in TABLES:
                table = folder / "table.csv"
                seconds, megabytes = run_command(method, source, table)
                difference = "none" if has_the_librarys_table(source, table, method) else "some"
            else:
                seconds, megabytes = run_command("denoise", source, output, "--method", method)
                difference = f"{largest_difference(source, output, method):.2f}"
            yield f"`{method}`", hours, seconds, round(megabytes), difference


def main() -> None:
    methods = sys.argv[1:] or ["ECGDenoiser", "TikhonovSmoother", "BeatAwareDenoiser", *TABLES]
    header = [
        "Method or command",
        "Hours",
        "Seconds",
        "Peak memory (MB)",
        "Largest difference (µV)",
    ]
    with TemporaryDirectory() as folder:
        print_table(header, measure(Path(folder), methods))


if __name__ == "__main__":
    main()
