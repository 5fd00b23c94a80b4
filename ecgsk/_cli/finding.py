"""Finding the recordings in folders, among the labels, results and images that lie beside them."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgsk._checks.caught import caught_warnings
from ecgsk._cli import console
from ecgsk._cli.options import Request
from ecgsk._recording.leads import is_ecg
from ecgsk.io import _formats
from ecgsk.io._interface import NoRecordingError
from ecgsk.io._reading import Reader

Errors = tuple[type[Exception], ...]

_UNREADABLE: Errors = (ValueError, FileNotFoundError, PermissionError)
_NOT_RECORDINGS = ("readme", "license", "sha256sums")  # the text files beside a database
_BIDS_TABLE = re.compile(
    r"(sub|task)-.*_((physio)?events|scans|sessions|channels|electrodes|beh|stim)\.tsv(\.gz)?"
)
_LABEL_TABLE = re.compile(
    r"labels?|reference|metadata|annotations|events|participants|patients|subjects|records"
    r"|demographics|diagnos[ei]s|diagnostics|\w+_(database|statements)",
    re.IGNORECASE,
)
# What tells labels and trends from a signal, where no name says ECG.
_LEAST_RATE = 20  # Hz
_LEAST_SECONDS = 1
_LEAST_LEVELS = 16  # distinct values


class Found(NamedTuple):
    """An input."""

    folder: Path  # its place under an output folder
    is_sure: bool = True  # that it is meant, since it was named or its suffix says so
    skipped_on: Errors = ()  # the errors that earn it a note, and are no failure


def find(request: Request) -> dict[Path, Found]:
    """Return each recording in the inputs once."""
    found: dict[Path, tuple[Path, Found]] = {}
    for path in request.inputs:
        for source, entry in _search(path, request.output):
            key = source.parent.resolve() / source.name
            first, known = found.get(key, (source, entry))
            found[key] = first, Found(known.folder) if entry.is_sure else known
    if not found:
        raise ValueError(nothing_found(request))
    segments = {part for source in found for part in _formats.input_files(source)[1:]}
    inputs = dict(pair for key, pair in found.items() if key not in segments)
    # Beside sure recordings the rest are by-products, and one that is damaged spoils no batch.
    if any(not entry.skipped_on for entry in inputs.values()):
        return {
            source: entry._replace(skipped_on=_UNREADABLE) if entry.skipped_on else entry
            for source, entry in inputs.items()
        }
    return inputs


def nothing_found(request: Request) -> str:
    """Return the error for inputs that hold no recording."""
    inputs = ", ".join(map(str, request.inputs))
    return f"there is no recording ({', '.join(_formats.READ_SUFFIXES)}) in {inputs}."


def check_is_signal(reader: Reader) -> None:
    """Refuse numbers that can be read as a recording, but are plainly none."""
    channels = [reader.channels[index] for index in reader.indices]
    if any(is_ecg(name) for c in channels for name in (c.name, c.sensor, c.group)):
        return
    if reader.header.fs < _LEAST_RATE:
        raise NoRecordingError(f"at {reader.header.fs:g} Hz, it is no ECG.")
    if channels[0].fs is None and (
        reader.n_times < _LEAST_SECONDS * reader.header.fs
        or len(np.unique(next(reader.pieces()))) < _LEAST_LEVELS
    ):
        raise NoRecordingError("it seems to hold labels. Name the file if it is a recording.")


def holds_signal(source: Path, request: Request) -> bool:
    """Whether a file opens as a recording."""
    try:
        with caught_warnings():
            check_is_signal(Reader(source, request.fs, request.leads))
    except _UNREADABLE:
        return False
    return True


def _search(path: Path, output: Path) -> Iterator[tuple[Path, Found]]:
    """Yield each recording that `path` names."""
    if not path.is_dir():
        with suppress(OSError, ValueError):  # a bad file fails in its own turn
            path, _ = _formats.locate(path)
        yield path, Found(Path())
        return

    def refuse(error: OSError) -> None:
        raise error

    seen = {path.resolve(), output.resolve()}
    for name, folders, files in os.walk(path, onerror=refuse, followlinks=True):
        folder = Path(name)
        folders[:] = [
            child
            for child in sorted(folders)
            if not child.startswith(".") and (folder / child).resolve() not in seen
        ]
        seen.update((folder / child).resolve() for child in folders)
        for child in sorted(files):
            is_hidden = child.startswith(".") or re.match(r"~\$.*\.xls", child)  # Excel's lock
            if not is_hidden and (entry := _judge(folder / child, folder.relative_to(path))):
                yield folder / child, entry


def _judge(file: Path, folder: Path) -> Found | None:
    """Tell how surely a file that was found in a folder is meant as an input."""
    suffix, stem = file.suffix.lower(), _formats.stem(file)
    claimants = [f for f in _formats.FORMATS if suffix in f.shared_suffixes]
    if _BIDS_TABLE.fullmatch(file.name) or (claimants and _formats.identify(file) not in claimants):
        console.complain(f"skipped {file}, which holds no recording.", "warning")
        return None
    if claimants:
        return Found(folder, is_sure=False)
    if stem.lower() in _NOT_RECORDINGS or (suffix == ".mat" and file.with_suffix(".hea").is_file()):
        return None
    if suffix in (*_formats.TEXT.suffixes, ".xlsx") and _LABEL_TABLE.fullmatch(stem):
        return Found(folder, False, _UNREADABLE)
    if suffix in _formats.MAIN_SUFFIXES:
        return Found(folder)
    # A hospital's archive names its files by number, with no suffix.
    is_numbered = not suffix[1:].strip("0123456789") and _formats.identify(file) is _formats.DICOM
    if is_numbered or file.name.lower().endswith(_formats.READ_SUFFIXES):
        return Found(folder, False, (NoRecordingError,))
    if suffix in _formats.UNREAD_SUFFIXES and not file.with_suffix(".hea").is_file():
        format_ = _formats.identify(file)
        if not format_.module:
            console.complain(f"skipped {file}: {format_.refusal}", "warning")
    return None
