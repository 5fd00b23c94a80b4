"""What the benchmarks share: the records, a clean reference and Markdown tables."""

import argparse
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import wfdb
from numpy.typing import NDArray

from ecgsk._checks.types import Floats, Integers
from ecgsk._compare.reference import without_wander

BEAT_SYMBOLS = list("NLRejAaJSVEF/fQ")


@dataclass(frozen=True)
class Record:
    """One lead of a record. ``beats`` and ``symbols`` are empty if it has no beat labels."""

    name: str
    signal: Floats
    fs: float
    beats: Integers
    symbols: NDArray[np.str_]


def data_folder(database: str) -> Path:
    """The folder of a PhysioNet database. Exits with a message if it is not there."""
    root = os.environ.get("ECGSK_DATA")
    if not root or not any(Path(root, database).rglob("*.hea")):
        raise SystemExit(
            f"This benchmark needs PhysioNet's {database} records. Put them in a folder named "
            f"{database}, as wfdb.dl_database({database!r}, 'data/{database}') does, and set "
            f"ECGSK_DATA to the folder that holds it (it is {repr(root) if root else 'not set'})."
        )
    return Path(root, database)


def record_names(database: str) -> list[str]:
    """Sorted names of a database's records, with their subfolders if they have any."""
    folder = data_folder(database)
    return sorted(
        path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.hea")
    )


def beats_in(labels: wfdb.Annotation) -> tuple[Integers, NDArray[np.str_]]:
    """The positions and symbols of the labels that mark a beat."""
    is_beat = np.isin(labels.symbol, BEAT_SYMBOLS)
    return labels.sample[is_beat], np.array(labels.symbol)[is_beat]


def load_record(database: str, name: str, lead: int = 0, stop: float | None = None) -> Record:
    """One lead as it was recorded, in physical units, up to ``stop`` seconds."""
    path = data_folder(database) / name
    header = wfdb.rdheader(str(path))
    n_times = header.sig_len if stop is None else min(header.sig_len, round(stop * header.fs))
    samples = wfdb.rdrecord(str(path), sampto=n_times, channels=[lead]).p_signal[:, 0]
    beats, symbols = np.empty(0, np.intp), np.empty(0, np.str_)
    if path.with_suffix(".atr").exists():
        beats, symbols = beats_in(wfdb.rdann(str(path), "atr", sampto=n_times - 1))
    return Record(name, samples, float(header.fs), beats, symbols)


def load_records(database: str, lead: int = 0, stop: float | None = None) -> Iterator[Record]:
    """:func:`load_record` for every record of a database."""
    return (load_record(database, name, lead, stop) for name in record_names(database))


def clean_excerpt(record: Record, start: float = 0.0, stop: float | None = None) -> Record:
    """A reference to add noise to: these seconds of a record, after a zero-phase 0.5 Hz high-pass.

    The record's own broadband noise stays in, which caps the SNR that a denoiser can show.
    """
    clean = without_wander(record.signal, record.fs)
    first = round(start * record.fs)
    last = len(clean) if stop is None else round(stop * record.fs)
    inside = (first <= record.beats) & (record.beats < last)
    return replace(
        record,
        signal=clean[first:last].copy(),
        beats=record.beats[inside] - first,
        symbols=record.symbols[inside],
    )


def clean_excerpts(database: str, start: float = 0.0, stop: float = 60.0) -> list[Record]:
    """:func:`clean_excerpt` of the first lead of every record of a database."""
    # Ten more seconds keep the high-pass filter's end effect out of the excerpt.
    return [clean_excerpt(record, start, stop) for record in load_records(database, stop=stop + 10)]


def sure_shrink(details: Floats, level: Floats | float) -> Floats:
    """Soft thresholding of each row, where Stein's risk is least (Donoho and Johnstone, 1995)."""
    n = details.shape[1]
    squares, n_zeroed = np.sort((details / level) ** 2), np.arange(1, n + 1)
    risks = np.cumsum(squares, axis=1) + (n - n_zeroed) * squares - 2 * n_zeroed
    threshold = level * np.sqrt(np.take_along_axis(squares, risks.argmin(axis=1)[:, None], 1))
    return np.sign(details) * np.maximum(np.abs(details) - threshold, 0)


def chosen_tables(description: str, *tables: Callable[..., None]) -> list[Callable[..., None]]:
    """Those that the command line names, or else all."""
    by_name = {table.__name__: table for table in tables}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="*", help=f"of {', '.join(by_name)}; by default, all")
    names = parser.parse_args().tables
    if unknown := set(names) - set(by_name):
        parser.error(f"no such table: {', '.join(unknown)}")
    return [by_name[name] for name in names or by_name]


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], decimals: int = 1) -> None:
    """Print a Markdown table and an empty line. Floats are rounded to ``decimals``."""

    def line(cells: Iterable[object]) -> str:
        texts = (
            f"{c:z.{decimals}f}" if isinstance(c, float | np.floating) else str(c) for c in cells
        )
        return f"| {' | '.join(texts)} |"

    print(line(header))
    print("|---" + "|--:" * (len(header) - 1) + "|")
    for row in rows:
        print(line(row), flush=True)
    print()
