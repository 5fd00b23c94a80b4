"""Which format a path names."""

import errno
import os
from importlib import import_module
from pathlib import Path
from types import ModuleType

# The suffix that each format is written with.
SUFFIXES = {"wfdb": ".hea", "edf": ".edf", "csv": ".csv"}

# The suffixes that mark a recording in a folder. A file of another is read as text.
FORMATS = {
    ".hea": "wfdb",
    ".edf": "edf",
    ".bdf": "edf",
    ".csv": "csv",
    ".tsv": "csv",
    ".txt": "csv",
}

_MODULES = {"wfdb": "_wfdb", "edf": "_edf", "csv": "_text"}


def load(format_name: str) -> ModuleType:
    """Import a format. Its library may be slow to load, so this waits for first use."""
    return import_module(f"ecgsk.io.{_MODULES[format_name]}")


def locate(path: Path) -> tuple[Path, str]:
    """Return the file to open for `path`, which for WFDB is the header, and its format."""
    suffix = path.suffix.lower()
    if suffix not in FORMATS and path.name:
        header = path.with_suffix(".hea")
        if suffix == ".dat" or (suffix in ("", ".mat") and header.is_file()):
            path, suffix = header, ".hea"
    if not path.exists():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path))
    if not path.is_file():
        raise ValueError(f"{path}: this is not a file. Name one recording.")
    return path, FORMATS.get(suffix, "csv")


def output_format(path: Path) -> str:
    """Return the format that `path` asks to be written in."""
    if path.suffix.lower() not in SUFFIXES.values():
        raise ValueError(f"{path}: the name must end in .hea (WFDB), .edf or .csv.")
    return FORMATS[path.suffix.lower()]


def output_files(path: Path) -> list[Path]:
    """Return every file that writing to `path` makes, `path` last."""
    return [path.with_suffix(".dat"), path] if output_format(path) == "wfdb" else [path]
