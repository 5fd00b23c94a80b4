"""A WFDB record, of one segment or many, as a source."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._recording.units import spell_unit
from ecgsk.io import _notes
from ecgsk.io._interface import MAX_GAP_SAMPLES, Channel, gap_pieces
from ecgsk.io._wfdb.header import ABSENT, RecordHeader, Signal, read_header
from ecgsk.io._wfdb.samples import count_frames, read_pieces


class _Segment(NamedTuple):
    header: RecordHeader
    n_frames: int
    lines: dict[int, int]  # for each channel that the segment holds, its signal line


class WfdbSource:
    """The record whose header is `path`."""

    def __init__(self, path: Path):
        header = read_header(path)
        if header.segments:
            self._signals, self._segments = _open_segments(header)
        else:
            self._signals = header.signals
            lines = {i: i for i in range(len(header.signals))}
            self._segments = [_Segment(header, count_frames(header), lines)]
        n_frames = sum(segment.n_frames for segment in self._segments)
        channels = [
            Channel(s.name, s.unit, header.fs and header.fs * s.per_frame, n_frames * s.per_frame)
            for s in self._signals
        ]
        self.channels = _notes.honour(channels, header.comments)
        self.files = list_files(path)

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        per_frame = self._signals[indices[0]].per_frame
        for header, n_frames, lines in self._segments:
            held = {row: lines[i] for row, i in enumerate(indices) if i in lines}
            for row, line in held.items():
                _check_alike(self._signals[indices[row]], header.signals[line], header.path)
            if not held or not n_frames:
                yield from gap_pieces(len(indices), n_frames * per_frame)
                continue
            for values in read_pieces(header, n_frames, list(held.values())):
                piece = np.full((len(indices), values.shape[1]), np.nan)
                piece[list(held)] = values
                yield piece


def list_files(path: Path) -> list[Path]:
    """Return a record's header, then the other headers and the data files that it leads to.

    A header that cannot be read is taken to lead to the .dat of its own name.
    """
    try:
        header = read_header(path)
    except (OSError, ValueError):
        return [path, path.with_suffix(".dat")]
    segments = [path.parent / f"{name}.hea" for name, _ in header.segments if name != ABSENT]
    data = [path.parent / signal.file for signal in header.signals if signal.file != ABSENT]
    for segment in dict.fromkeys(segments):
        try:
            data += [path.parent / s.file for s in read_header(segment).signals if s.file != ABSENT]
        except (OSError, ValueError):
            data.append(segment.with_suffix(".dat"))
    return list(dict.fromkeys([path, *segments, *data]))


def _open_segments(record: RecordHeader) -> tuple[list[Signal], list[_Segment]]:
    """Return the signals and the segments of a multi-segment record."""
    total = sum(n_frames for _, n_frames in record.segments)
    if record.n_frames not in (0, total):
        raise ValueError(f"it claims {record.n_frames} samples, but its segments have {total}.")
    headers = {
        name: read_header(record.part(f"{name}.hea"))
        for name in dict(record.segments)
        if name != ABSENT
    }
    if not headers:
        raise ValueError("every segment is a gap.")
    signals = list(next(iter(headers.values())).signals)
    names = [signal.name for signal in signals]
    # A first segment of no length is a layout, and the others hold any of its signals, by name.
    by_name = record.segments[0][1] == 0
    if by_name and len(set(names)) < len(names):
        raise ValueError("its layout names a signal twice.")

    segments = []
    for name, n_frames in record.segments[by_name:]:
        if name == ABSENT:
            segments.append(_Segment(record, n_frames, {}))
            continue
        header = headers[name]
        if header.segments or header.fs != record.fs or header.n_frames not in (0, n_frames):
            raise ValueError(f"segment {name} differs from the record in its rate or its length.")
        count_frames(replace(header, n_frames=n_frames))
        own = [signal.name for signal in header.signals]
        if by_name or (sorted(own) == sorted(names) and len(set(own)) == len(own)):
            lines = {names.index(lead): line for line, lead in enumerate(own) if lead in names}
        elif own == names:
            lines = {line: line for line in range(len(own))}
        else:
            raise ValueError(f"segment {name} has the signals {own}, where the first has {names}.")
        segments.append(_Segment(header, n_frames, lines))

    missing = sum(segment.n_frames for segment in segments if not segment.lines)
    if missing > MAX_GAP_SAMPLES:
        raise ValueError(f"its gaps total {missing} samples, over {MAX_GAP_SAMPLES}.")
    # A layout's units are only nominal: take those of the first segment that holds each signal.
    for segment in reversed(segments):
        for i, line in segment.lines.items():
            signals[i] = segment.header.signals[line]
    return signals, segments


def _check_alike(expected: Signal, found: Signal, path: Path) -> None:
    if (spell_unit(found.unit), found.per_frame) != (spell_unit(expected.unit), expected.per_frame):
        raise ValueError(
            f"the unit or the rate of {found.name!r} changes in {path.name}. "
            "Read the segments one by one."
        )
