"""Memory, time and agreement of ``ecgsk denoise`` on a day-long record, from WFDB to WFDB.

    python -m benchmarks.long_record [METHOD...]

Each method runs on 6 and on 24 hours of 3 leads at 360 Hz: the example ECG repeated, with noise and
gaps. Its output is compared with the library's result on each whole lead. Needs POSIX, 1.5 GB of
temporary disk and 2 GB of memory, but no PhysioNet record.
"""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import ecgsk
from benchmarks._common import print_table
from ecgsk._checks.types import Floats
from ecgsk.datasets import add_noise, load_example
from ecgsk.io._interface import Header
from ecgsk.io._writing import write_pieces

HOURS = (6, 24)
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


def run_command(source: Path, output: Path, method: str) -> tuple[float, float]:
    """Return the seconds, start-up included, and the peak resident memory in MB."""
    command = ["-m", "ecgsk", "denoise", source, "-o", output, "--method", method, "--overwrite"]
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


def measure(folder: Path, methods: list[str]) -> Iterator[tuple[object, ...]]:
    for hours in HOURS:
        source, output = folder / "raw.hea", folder / "clean.hea"
        write_pieces(source, HEADER, five_minute_pieces(hours))
        for method in methods:
            seconds, megabytes = run_command(source, output, method)
            difference = largest_difference(source, output, method)
            yield f"`{method}`", hours, seconds, round(megabytes), f"{difference:.2f}"


def main() -> None:
    methods = sys.argv[1:] or ["ECGDenoiser", "TikhonovSmoother", "BeatAwareDenoiser"]
    header = ["Method", "Hours", "Seconds", "Peak memory (MB)", "Largest difference (µV)"]
    with TemporaryDirectory() as folder:
        print_table(header, measure(Path(folder), methods))


if __name__ == "__main__":
    main()
