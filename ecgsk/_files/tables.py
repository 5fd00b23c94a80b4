"""Writing tables of beats and of HRV."""

import csv
import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ecgsk.io._notes import decode

_HRV_HEADER = b"start,stop,n_beats,heart_rate,coverage,"


def write_table(path: Path, table: pd.DataFrame) -> None:
    """Write a CSV file, in which NaN is an empty cell."""
    # Where semicolons separate, the rest of an unquoted name could be taken for a formula.
    has_semicolon = "file" in table and table["file"].str.contains(";").any()
    quoting = csv.QUOTE_NONNUMERIC if has_semicolon else csv.QUOTE_MINIMAL
    table.to_csv(path, index=False, float_format="%.10g", lineterminator="\n", quoting=quoting)


def write_annotations(path: Path, beats: pd.DataFrame, fs: float) -> None:
    """Write beats as WFDB annotations: N if normal, else Q. The folder must be a temporary one."""
    if beats.empty:  # which wfdb refuses
        path.write_bytes(bytes(2))  # the mark that ends every such file
        return
    import wfdb

    samples, symbols = beats["sample"].to_numpy(), np.where(beats["normal"], "N", "Q").tolist()
    # wfdb takes few characters in a name, although the file does not hold it.
    wfdb.wrann("beats", "qrs", samples, symbols, fs=fs, write_dir=str(path.parent))
    path.with_name("beats.qrs").replace(path)


def join_by_file(tables: Mapping[Path, pd.DataFrame]) -> pd.DataFrame:
    """Stack tables, with a first column that names the file of each."""
    joined = pd.concat(tables.values(), keys=list(map(_as_text, tables)), names=["file"])
    return joined.reset_index("file").reset_index(drop=True)


def is_hrv_table(path: Path) -> bool:
    with path.open("rb") as file:
        return file.readline(256).replace(b'"', b"").removeprefix(b"file,").startswith(_HRV_HEADER)


def _as_text(path: Path) -> str:
    """A spelling of the path that is valid UTF-8, and no formula to a spreadsheet."""
    name = decode(os.fsencode(path))
    return f"./{name}" if name.lstrip().startswith(tuple("=+-@")) else name
