"""Gzipped text, and the physiological recordings of BIDS, which are that and a sidecar."""

import gzip
import json
import math
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, cast

from ecgsk.io import _formats
from ecgsk.io._foreign import MAX_STREAMED_BYTES, check_unpacked, decoded
from ecgsk.io._interface import NoRecordingError
from ecgsk.io._text.header import Heading
from ecgsk.io._text.labels import Label, Role, read_label
from ecgsk.io._text.lines import decode
from ecgsk.io._text.source import TextSource, read_text

_BIDS_ENDINGS = ("_physio.tsv.gz", "_stim.tsv.gz")
_BIDS_DEPTH = 4  # folders that may hold a sidecar: the data's, session's, subject's and the root
_MAX_SIDECAR_BYTES = 2**20
_BLOCK_BYTES = 2**22


def open_source(path: Path) -> TextSource:
    """Parse the text within a file."""
    _check_content(path)
    sidecars = _find_sidecars(path)
    heading = _read_sidecars(sidecars) if sidecars else None
    with gzip.open(path) as stream, decode(cast(BinaryIO, stream)) as file:
        source = read_text(file, heading)
    if path.name.endswith(_BIDS_ENDINGS) and not sidecars:
        doubt = f"its sidecar, {_formats.stem(path)}.json, is missing"
        source.channels = [c if c.fs else replace(c, doubt=doubt) for c in source.channels]
    return source


def list_files(path: Path) -> list[Path]:
    """Return the file and its sidecars."""
    return [path, *_find_sidecars(path)]


def _check_content(path: Path) -> None:
    """Unpack it once, which is quick beside parsing, for its size, its checksum and its format."""
    size, packed_size, first, last = 0, path.stat().st_size, b"", b""
    with gzip.open(path) as stream:
        for block in decoded("gzip", iter(partial(stream.read, _BLOCK_BYTES), b"")):
            first, last = first or block, block
            check_unpacked(size := size + len(block), packed_size, MAX_STREAMED_BYTES)
    if (format_ := _formats.by_signature(first, last)) is not None:
        raise NoRecordingError(f"it is gzipped {format_.name}, and not text. Unpack it first.")


def _find_sidecars(path: Path) -> list[Path]:
    """Return the JSON files that apply by BIDS's principle of inheritance, the nearest last."""
    if not path.name.endswith(_BIDS_ENDINGS):
        return []
    *entities, kind = _formats.stem(path).split("_")
    folders = path.absolute().parents[:_BIDS_DEPTH]
    roots = (
        i for i, folder in enumerate(folders) if (folder / "dataset_description.json").exists()
    )
    found = []
    for folder in reversed(folders[: next(roots, 0) + 1]):
        for sidecar in sorted(folder.glob(f"*{kind}.json"), key=lambda each: len(each.name)):
            *others, other_kind = sidecar.stem.split("_")
            if other_kind == kind and set(others) <= set(entities) and sidecar.is_file():
                found.append(sidecar)
    return found


def _read_sidecars(sidecars: list[Path]) -> Heading:
    fields: dict[str, Any] = {}
    for sidecar in sidecars:
        try:
            with sidecar.open("rb") as file:
                found = json.loads(file.read(_MAX_SIDECAR_BYTES))
            fields = {**fields, **found}
        except (ValueError, TypeError, RecursionError) as error:
            raise ValueError(f"its sidecar, {sidecar.name}, is no JSON object: {error}.") from None
    names, rate = fields.get("Columns"), fields.get("SamplingFrequency")
    if not (names and isinstance(names, list) and all(isinstance(name, str) for name in names)):
        raise ValueError(f"its sidecar, {sidecars[-1].name}, must list the names of its Columns.")
    if rate is not None and not (type(rate) in (int, float) and 0 < rate < math.inf):
        raise ValueError(
            f"its sidecar, {sidecars[-1].name}, must give SamplingFrequency as a number of hertz."
        )
    return Heading([_label(name, fields.get(name)) for name in names], len(names), rate)


def _label(name: str, description: Any) -> Label:
    unit = description.get("Units") if isinstance(description, dict) else None
    label = read_label(name, unit if isinstance(unit, str) else "")
    if name.casefold() == "trigger":  # even if it is given in volts
        return replace(label, role=Role.IGNORED)
    return replace(label, sensor="ECG") if name.casefold() == "cardiac" else label
