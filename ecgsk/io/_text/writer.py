"""Writing CSV."""

import csv
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.io._interface import Header
from ecgsk.io._text.labels import TIME_LABEL, spell_label

_CELLS_AT_ONCE = 2**16


def write(path: Path, header: Header, pieces: Iterable[Floats]) -> None:
    """Write a header row, and then the time and the samples. A gap is NaN."""
    labels = [TIME_LABEL, *map(spell_label, header.leads, header.units)]
    # Twelve digits of time give back ten of the rate.
    row_format = "%.12g" + ",%.10g" * len(header.leads) + "\n"
    step = max(1, _CELLS_AT_ONCE // len(labels))
    # Excel needs the byte-order mark to show a µ.
    encoding = "utf-8" if all(map(str.isascii, labels)) else "utf-8-sig"
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(labels)
        n_written = 0
        for piece in pieces:
            for start in range(0, piece.shape[1], step):
                samples = piece[:, start : start + step]
                times = (n_written + np.arange(samples.shape[1])) / header.fs
                cells = np.vstack([times, samples]).T.ravel().tolist()
                # One format for many rows is several times faster than DataFrame.to_csv.
                file.write((row_format * len(times) % tuple(cells)).replace("nan", "NaN"))
                n_written += len(times)
