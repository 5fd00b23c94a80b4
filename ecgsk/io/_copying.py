"""Copying a whole file, in its own format, with new samples for the leads that were read."""

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from ecgsk._checks.types import Floats
from ecgsk.io import _formats
from ecgsk.io._atomic import staged
from ecgsk.io._interface import NamesIn
from ecgsk.io._reading import Reader, naming
from ecgsk.io._spool import Spool
from ecgsk.io._writing import without_infinity


def can_copy(format_: _formats.Format) -> bool:
    return bool(format_.writes) and hasattr(format_.load(), "write_copy")


def folder_lister() -> NamesIn:
    """Return a function that lists each folder only once, however many records are in it."""
    return cache(lambda folder: sorted(path.name for path in folder.iterdir()))


def annotation_files(reader: Reader) -> list[Path]:
    """Return the files of other annotators, which come along with a copy and are never read."""
    find = getattr(reader.format.load(), "annotation_files", None)
    with suppress(OSError):  # a folder that cannot be listed
        files = find(reader.path, folder_lister()) if find else []
        return [file for file in files if file.suffix not in reader.format.writes]
    return []


def copy_files(source: Path, target: Path, names_in: NamesIn) -> list[Path]:
    """Return every file that a copy makes or removes, `target` last."""
    if not can_copy(format_ := _formats.identify(source)):
        raise ValueError(
            f"{source}: --all-channels copies EDF, BDF and WFDB, and this is {format_.name}. "
            "Name the channels with --leads instead."
        )
    with naming(target):
        return format_.load().copy_files(source, target, names_in)


def write_copy(reader: Reader, target: Path, pieces: Iterable[Floats]) -> None:
    """Copy the reader's file, with these consecutive arrays (n_leads, n) in place of its leads."""
    names_in = folder_lister()
    with naming(target), staged(copy_files(reader.path, target, names_in)) as folder:
        spool = Spool(folder, len(reader.indices), without_infinity(pieces))
        module = reader.format.load()
        module.write_copy(reader.source, folder / target.name, reader.indices, spool, names_in)
