"""Copying a WFDB record under another name, with new samples for some of its signals."""

import re
import shutil
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._engine.overlap import windows
from ecgsk.io._interface import PIECE_SIZE, NamesIn
from ecgsk.io._notes import to_ascii
from ecgsk.io._spool import Spool
from ecgsk.io._wfdb.annotations import ANNOTATOR, is_annotation_file
from ecgsk.io._wfdb.header import ABSENT, RecordHeader, read_header, respell_signal
from ecgsk.io._wfdb.names import check_name, notes_source
from ecgsk.io._wfdb.reader import WfdbSource
from ecgsk.io._wfdb.samples import frames_in, read_pieces
from ecgsk.io._wfdb.writer import calibrate

# A file with a new signal is written in format 16, or in 32 if its own holds larger integers.
_WIDE_FORMATS = ("8", "24", "32", "524")
_PLAIN_FORMATS = ("16", "32")

_Edits = dict[int, dict[str, object]]  # for each signal line, the fields that change


class _Copy(NamedTuple):
    """A header, and the names that it and its data files get."""

    header: RecordHeader
    stem: str
    files: dict[str, str]


def copy_files(source: Path, target: Path, names_in: NamesIn) -> list[Path]:
    """Return the files that a copy makes or removes, `target` last."""
    if target.suffix != ".hea":
        raise ValueError("a copy keeps its format, so its name must end in .hea.")
    check_name(target)
    names = [target.stem + ANNOTATOR]
    for header, stem, files in filter(None, reversed(_name_copies(source, target.stem))):
        names += [stem + path.suffix for path in annotation_files(header.path, names_in)]
        names += [*files.values(), f"{stem}.hea"]
    return [target.with_name(name) for name in dict.fromkeys(names)]


def annotation_files(path: Path, names_in: NamesIn) -> list[Path]:
    """Return those of the record whose header is `path`."""
    names = names_in(path.parent)
    namesakes = names[bisect_left(names, f"{path.stem}.") : bisect_left(names, f"{path.stem}/")]
    data = {".dat", *(Path(signal.file).suffix for signal in read_header(path).signals)}
    files = (file for file in map(path.with_name, namesakes) if file.stem == path.stem)
    return [f for f in files if f.suffix not in data and f.is_file() and is_annotation_file(f)]


def write_copy(
    source: WfdbSource, path: Path, indices: Sequence[int], spool: Spool, names_in: NamesIn
) -> None:
    """Write the record `path`, in which the channels `indices` are the rows of `spool`."""
    copies = _name_copies(source.header.path, path.stem)
    # Before those that hold samples come the header that lists them, and any layout.
    segments = [*[None] * (len(copies) - len(source.segments)), *source.segments]
    length, done = spool.n_times // sum(s.n_frames for s in source.segments), 0
    for copy, segment in zip(copies, segments, strict=True):
        start, done = done, done + (segment.n_frames * length if segment else 0)
        if copy is None:
            continue
        header, held = copy.header, segment.lines if segment else {}
        body = [header.lines[number] for number in header.body]
        if header.segments:
            pairs = zip(copies[1:], header.segments, strict=False)
            body = [f"{each.stem if each else ABSENT} {n}" for each, (_, n) in pairs]
        rows = {held[i]: row for row, i in enumerate(indices) if i in held}
        for name, new_name in copy.files.items():
            lines = [i for i, signal in enumerate(header.signals) if signal.file == name]
            if rows.keys().isdisjoint(lines):
                shutil.copyfile(header.part(name), path.with_name(new_name))
                edits: _Edits = {line: {} for line in lines}
            else:
                file = _DataFile(header, lines, rows, (done - start) // length)
                edits = file.write(path.with_name(new_name), spool, start, done)
            for line, fields in edits.items():
                body[line] = respell_signal(body[line], new_name, fields)
        _write_header(path.with_name(f"{copy.stem}.hea"), header, body)
        for annotations in annotation_files(header.path, names_in):
            shutil.copyfile(annotations, path.with_name(copy.stem + annotations.suffix))


def _name_copies(source: Path, stem: str) -> list[_Copy | None]:
    """Name the record, then each of its segments but the null ones, and all their data files."""
    taken = {f"{stem}.hea".lower()}

    def rename(name: str, old_stem: str, new_stem: str, suffix: str) -> str:
        rest = name.removeprefix(old_stem) if name.startswith(old_stem) else f"_{name}"
        first = new = new_stem + re.sub(r"[^-\w]", "_", to_ascii(rest))
        while (new + suffix).lower() in taken:  # as for a segment that is listed twice
            new = f"{first}_{len(taken)}" if new == first else f"{new}_"
        taken.add((new + suffix).lower())
        return new + suffix

    def name_copy(header: RecordHeader, new_stem: str) -> _Copy:
        files = {}
        for name, format_ in {s.file: s.format for s in header.signals if s.is_stored}.items():
            old = header.locate(name)
            loses_preamble = old.suffix == ".mat" and format_ not in _PLAIN_FORMATS
            suffix = old.suffix if re.fullmatch(r"\.\w+", old.suffix, re.ASCII) else ".dat"
            files[name] = rename(
                old.stem, header.path.stem, new_stem, ".dat" if loses_preamble else suffix
            )
        return _Copy(header, new_stem, files)

    record = read_header(source)
    copies: list[_Copy | None] = [name_copy(record, stem)]
    for name, _ in record.segments:
        if name == ABSENT:
            copies.append(None)
            continue
        header = read_header(record.part(f"{name}.hea"))
        new_name = rename(header.path.stem, source.stem, stem, ".hea")
        copies.append(name_copy(header, new_name.removesuffix(".hea")))
    return copies


def _write_header(path: Path, header: RecordHeader, body: list[str]) -> None:
    """Write the lines of `header` under a new name, with these for its signals or segments."""
    name = f"{path.stem}/{len(body)}" if header.segments else path.stem
    new = dict(zip(header.body, body, strict=True))
    new[header.first] = f"{name} {header.lines[header.first].split(maxsplit=1)[1]}"
    lines = [
        new.get(number, line)
        for number, line in enumerate(header.lines)
        if number in new or (line.startswith("#") and not notes_source(line))
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")


class _DataFile:
    """The signals `lines` of a header, which share a file. `rows` gives the new ones' place."""

    def __init__(self, header: RecordHeader, lines: list[int], rows: dict[int, int], n_frames: int):
        self._signals = {line: header.signals[line] for line in lines}
        self._rows = {line: rows[line] for line in lines if line in rows}
        signals = list(self._signals.values())
        self._path = header.part(signals[0].file)
        # A skewed signal runs on past the record's end.
        longest = n_frames + max(signal.skew for signal in signals)
        self._n_frames = min(longest, frames_in(self._path, signals))
        counts = [replace(signal, gain=1.0, baseline=0, skew=0) for signal in header.signals]
        self._counts = replace(header, signals=counts)

    def write(self, path: Path, spool: Spool, start: int, stop: int) -> _Edits:
        """Write it with these samples of `spool` for the new signals."""
        first = next(iter(self._signals.values()))
        bits, resolution = (32, 24) if first.format in _WIDE_FORMATS else (16, 16)
        gains, baselines = calibrate(spool, resolution)
        # A file that keeps its format keeps its preamble too, so that a .mat is still one.
        offset = first.offset if first.format in _PLAIN_FORMATS else 0
        edits: _Edits = {line: {"format": bits, "offset": offset} for line in self._signals}
        for line, row in self._rows.items():
            edits[line] |= {"gain": gains[row], "baseline": baselines[row], "skew": 0}
            edits[line] |= {"resolution": resolution, "zero": 0}

        def new_counts(a: int, b: int) -> Floats:
            values = np.full((b - a, len(gains)), np.nan)
            values[: max(0, stop - start - a)] = spool.read(start + a, min(start + b, stop))
            return np.rint(values * gains + baselines)

        sums = dict.fromkeys(self._signals, 0)
        with self._path.open("rb") as old, path.open("wb") as file:
            file.write(old.read(offset))
            for frames in self._frames(new_counts):
                digital = [
                    np.nan_to_num(f, nan=-(2 ** (bits - 1))).astype(np.int64) for f in frames
                ]
                for line, values in zip(self._signals, digital, strict=True):
                    edits[line].setdefault("first", values[0, 0])
                    sums[line] += int(values.sum())
                file.write(np.hstack(digital).astype(f"<i{bits // 8}").tobytes())
            if first.format in _PLAIN_FORMATS:
                old.seek(file.tell())
                shutil.copyfileobj(old, file)
        for line, total in sums.items():
            edits[line]["checksum"] = (total + 2**15) % 2**16 - 2**15
        return edits

    def _frames(self, new_counts: Callable[[int, int], Floats]) -> Iterator[list[Floats]]:
        """Yield the integers of each signal, with a row for each frame, and NaN where invalid."""
        step = max(1, PIECE_SIZE // sum(signal.per_frame for signal in self._signals.values()))
        spans = [(a, min(a + step, self._n_frames)) for a in range(0, self._n_frames, step)]

        def read(lines: list[int], n: int) -> Iterable[Floats]:
            if lines[0] in self._rows:
                rows = [self._rows[line] for line in lines]
                return (new_counts(a * n, b * n).T[rows] for a, b in spans)
            pieces = read_pieces(self._counts, self._n_frames, lines, 0, self._n_frames * n)
            return windows(pieces, (slice(a * n, b * n) for a, b in spans))

        groups: dict[tuple[bool, int], list[int]] = {}  # the signals that are read together
        for line, signal in self._signals.items():
            groups.setdefault((line in self._rows, signal.per_frame), []).append(line)
        order = [line for lines in groups.values() for line in lines]
        for pieces in zip(*(read(lines, n) for (_, n), lines in groups.items()), strict=True):
            values = dict(zip(order, (row for piece in pieces for row in piece), strict=True))
            yield [values[line].reshape(-1, s.per_frame) for line, s in self._signals.items()]
