"""A WFDB record, of one segment or many, as a source."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._recording.annotations import Annotation
from ecgsk._recording.units import spell_unit
from ecgsk.io import _metadata, _notes
from ecgsk.io._interface import MAX_GAP_SAMPLES, Channel, gap_pieces
from ecgsk.io._wfdb.annotations import ANNOTATOR, read_annotations
from ecgsk.io._wfdb.header import ABSENT, RecordHeader, Signal, is_file, read_header
from ecgsk.io._wfdb.samples import count_frames, read_pieces


class _Segment(NamedTuple):
    header: RecordHeader
    n_frames: int
    lines: dict[int, int]  # for each channel that the segment holds, its signal line


class WfdbSource:
    """The record whose header is `path`."""

    def __init__(self, path: Path):
        self.header = header = read_header(path)
        if header.segments:
            self._signals, self.segments = _open_segments(header)
        else:
            self._signals = header.signals
            lines = {i: i for i, signal in enumerate(header.signals) if signal.is_stored}
            self.segments = [_Segment(header, count_frames(header), lines)]
        n_frames = sum(segment.n_frames for segment in self.segments)
        missing = sum(segment.n_frames for segment in self.segments if not segment.lines)
        missing *= max((signal.per_frame for signal in self._signals), default=0)
        if missing > MAX_GAP_SAMPLES:
            raise ValueError(f"its gaps total {missing} samples, over {MAX_GAP_SAMPLES}.")
        channels = [
            Channel(s.name, s.unit, _rate(header.fs, s.per_frame), n_frames * s.per_frame)
            for s in self._signals
        ]
        self.channels = _notes.restore(channels, _notes.unfold(header.comments))

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        return self.part(indices, 0, self.channels[indices[0]].n_times)

    def part(self, indices: Sequence[int], start: int, stop: int) -> Iterator[Floats]:
        per_frame, done = self._signals[indices[0]].per_frame, 0
        for header, n_frames, lines in self.segments:
            first, last = max(0, start - done), min(n_frames * per_frame, stop - done)
            done += n_frames * per_frame
            if first >= last:
                continue
            held = {row: lines[i] for row, i in enumerate(indices) if i in lines}
            for row, line in held.items():
                _check_alike(self._signals[indices[row]], header.signals[line], header.path)
            if not held:
                yield from gap_pieces(len(indices), last - first)
                continue
            for values in read_pieces(header, n_frames, list(held.values()), first, last):
                piece = np.full((len(indices), values.shape[1]), np.nan)
                piece[list(held)] = values
                yield piece

    def start_time(self) -> datetime | None:
        return _metadata.restore_start(self.header.start_time, _notes.unfold(self.header.comments))

    def annotations(self) -> Sequence[Annotation]:
        if not is_file(path := self.header.path.with_suffix(ANNOTATOR)):
            return ()
        if self.header.fs is None:
            raise ValueError(f"it gives no sampling rate, so the times in {path.name} are unknown.")
        return read_annotations(path, self.header.fs)


def list_files(path: Path) -> list[Path]:
    """Return a record's header, then the other headers and the data files that it leads to.

    A header that cannot be read is taken to lead to the .dat of its own name.
    """
    try:
        header = read_header(path)
    except (OSError, ValueError):
        return [path, path.with_suffix(".dat")]
    names = dict.fromkeys(name for name, _ in header.segments if name != ABSENT)
    segments = [header.locate(f"{name}.hea") for name in names]
    data = _data_files(header)
    for segment in segments:
        try:
            data += _data_files(read_header(segment))
        except (OSError, ValueError):
            data.append(segment.with_suffix(".dat"))
    return list(dict.fromkeys([path, *segments, *data]))


def _data_files(header: RecordHeader) -> list[Path]:
    return [header.locate(signal.file) for signal in header.signals if signal.is_stored]


def _rate(frame_rate: float | None, per_frame: int) -> float | None:
    """Multiply in decimal, as the header is written: 3 times 33.3 Hz is 99.9 Hz."""
    return frame_rate and float(Decimal(repr(frame_rate)) * per_frame)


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
    stored = {
        name: header
        for name, header in headers.items()
        if header.segments or any(signal.is_stored for signal in header.signals)
    }
    if not stored:
        raise ValueError("every segment is a gap.")
    # A first segment of no length is a layout, and the others hold any of its signals, by name.
    first, first_length = record.segments[0]
    by_name = first_length == 0
    signals = _fixed_layout(list(stored.values()))
    if by_name and first in headers:
        signals = list(headers[first].signals)
    names = [signal.name for signal in signals]

    segments = []
    for name, n_frames in record.segments[by_name:]:
        if not (header := stored.get(name)) or not n_frames:
            segments.append(_Segment(record, n_frames, {}))
            continue
        if header.segments or header.fs != record.fs or header.n_frames not in (0, n_frames):
            raise ValueError(f"segment {name} differs from the record in its rate or its length.")
        count_frames(replace(header, n_frames=n_frames))
        lines = _match_lines(names, header.signals)
        if not by_name and len(lines) < sum(signal.is_stored for signal in header.signals):
            own = [signal.name for signal in header.signals]
            raise ValueError(f"segment {name} has the signals {own}, where the first has {names}.")
        segments.append(_Segment(header, n_frames, lines))

    # A layout's units are only nominal: take those of the first segment that holds each signal.
    for segment in reversed(segments):
        for i, line in segment.lines.items():
            signals[i] = segment.header.signals[line]
    return signals, segments


def _fixed_layout(segments: Sequence[RecordHeader]) -> list[Signal]:
    """Return the first segment's signals. A null one may have no name until a later segment."""
    signals = list(segments[0].signals)
    for segment in segments:
        for i, (known, signal) in enumerate(zip(signals, segment.signals, strict=False)):
            if signal.is_stored and not (known.is_stored or known.name):
                signals[i] = signal
    return signals


def _match_lines(names: Sequence[str], signals: Sequence[Signal]) -> dict[int, int]:
    """Return the line of each channel that a segment holds. Namesakes are matched in order."""
    in_place = all(
        not signal.is_stored or names[line : line + 1] == [signal.name]
        for line, signal in enumerate(signals)
    )
    if in_place:
        return {line: line for line, signal in enumerate(signals) if signal.is_stored}
    free = defaultdict(list)
    for channel, name in enumerate(names):
        free[name].append(channel)
    lines = {free[s.name].pop(0): line for line, s in enumerate(signals) if free[s.name]}
    return {channel: line for channel, line in lines.items() if signals[line].is_stored}


def _check_alike(expected: Signal, found: Signal, path: Path) -> None:
    if (spell_unit(found.unit), found.per_frame) != (spell_unit(expected.unit), expected.per_frame):
        raise ValueError(
            f"the unit or the rate of {found.name!r} changes in {path.name}. "
            "Read the segments one by one."
        )
