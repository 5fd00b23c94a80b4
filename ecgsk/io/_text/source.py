"""A text file as a source of samples."""

import io
from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.io._interface import MAX_GAP_SAMPLES, PIECE_SIZE, Channel
from ecgsk.io._text.cells import Kind
from ecgsk.io._text.columns import assign_roles, complete_labels
from ecgsk.io._text.layout import Layout, find_layout
from ecgsk.io._text.lines import open_text, read_chunks, read_head
from ecgsk.io._text.packed import unpack
from ecgsk.io._text.rows import Chunk, RowParser, without_broken_end, without_rows
from ecgsk.io._text.spool import Spool
from ecgsk.io._text.timeline import TimeCheck, Timeline, fit_timeline


def open_source(path: Path) -> "TextSource":
    """Parse a file. Its length and its rate are known only at its end."""
    # Damaged numbers can be large enough to overflow. What comes of them is checked and refused.
    with open_text(path) as file, np.errstate(all="ignore"):
        head = read_head(file)
        if (text := unpack(head)) is None:
            return TextSource(path, file, find_layout(head))
        unpacked = io.StringIO(text)
        return TextSource(path, unpacked, find_layout(read_head(unpacked)))


class TextSource:
    """The signal columns of a table. A bad cell is an error only when its column is read."""

    def __init__(self, path: Path, file: TextIO, layout: Layout) -> None:
        self.files = [path]
        self._spool = Spool()
        self._faults: dict[int, str] = {}
        self._with_numbers: set[int] = set()
        self._end = 0  # of the rows that are not empty

        parser = RowParser(layout)
        texts = without_broken_end(read_chunks(file, layout.start), layout.row_format)
        with closing(parser.parse(texts)) as chunks:
            if (first := next(chunks, None)) is None:
                raise ValueError("it has no whole row of numbers.")
            columns = assign_roles(layout, first.columns)
            if not columns.signals:
                raise ValueError("it has no signal column, only times, counters or text.")
            self._time = columns.time
            kinds = dict(enumerate(layout.row_format.kinds))
            is_clock = self._time is not None and kinds.get(self._time) is Kind.STAMP
            self._time_check = TimeCheck(
                None if is_clock else columns.seconds
            )  # a clock counts its days
            parser.wanted = sorted(key for key in (*columns.signals, self._time) if key is not None)
            for chunk in chain([first], chunks):
                self._store(chunk, parser.wanted)
        self._spool.n_rows = self._end

        # A column of NaN is a lead that is all gap, and one of near numbers must be reported.
        self._keys = [
            key
            for key in columns.signals
            if key in self._with_numbers or kinds.get(key) in (Kind.NUMBER, Kind.NEAR_NUMBER)
        ]
        if layout.row_format.dialect.separator != "," or layout.row_format.dialect.decimal != ".":
            self._check_thousands(layout)
        self._timeline = self._fit_timeline()
        fs = layout.heading.rate or columns.rate or self._timeline.rate(columns.seconds)
        n_times = self._spool.n_rows + int(self._timeline.gap_lengths.sum())
        self.channels = [
            Channel(label.name, label.unit, fs, n_times, label.sensor, self._timeline.doubt)
            for label in complete_labels([columns.signals[key] for key in self._keys], layout)
        ]

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        keys = [self._keys[index] for index in indices]
        for key in keys:
            if key in self._faults:
                raise ValueError(self._faults[key])
        return _with_gaps(self._spool.chunks(keys), self._timeline)

    def _store(self, chunk: Chunk, keys: list[int]) -> None:
        for key, place in chunk.faults.items():
            if key == self._time:
                raise ValueError(f"{place} is not a time. Mend or delete that line.")
            fault = f"{place} is not a number. Mend it, or empty the cell to make a gap."
            self._faults.setdefault(key, fault)
        if self._time is not None:
            chunk = without_rows(chunk, chunk.empty)
            chunk.columns[self._time] = self._time_check.add(chunk.columns[self._time], chunk.lines)
        for key in set(keys) - self._with_numbers:
            if not np.isnan(chunk.columns[key]).all():
                self._with_numbers.add(key)
        if not chunk.empty.all():
            self._end = self._spool.n_rows + len(chunk.empty) - int(chunk.empty[::-1].argmin())
        if len(chunk.lines):
            self._spool.append({key: chunk.columns[key] for key in keys})

    def _check_thousands(self, layout: Layout) -> None:
        """Fault a column that runs 998, 999, 1.000: it has hundreds, but fractions only below."""
        mark = layout.row_format.dialect.decimal
        for key in self._keys:
            n_hundreds = n_fractions = 0
            for values in self._spool.column(key):
                sizes = np.abs(values)
                fractional = sizes[sizes > np.floor(sizes)]
                if (sizes >= 1000).any() or ((fractional < 1) | (fractional > 100)).any():
                    break
                n_hundreds += int(np.count_nonzero(sizes > 100))
                n_fractions += len(fractional)
            else:
                if n_hundreds > 2 and n_fractions:
                    self._faults[key] = (
                        f"column {key + 1}: in numbers such as 1{mark}234, "
                        "the mark seems to part thousands. Save it with no thousands separator."
                    )

    def _fit_timeline(self) -> Timeline:
        if (time := self._time) is None:
            return Timeline()
        timeline = fit_timeline(lambda: self._spool.column(time), self._time_check)
        limit = MAX_GAP_SAMPLES // max(1, len(self._keys))
        if not timeline.gap_lengths.sum() <= limit:
            raise ValueError(
                f"line {self._time_check.line_of_longest}: time jumps, and the gaps come to "
                f"{timeline.gap_lengths.sum():.3g} samples, over the {limit} that are filled. "
                "Mend the time, or split the file there."
            )
        return timeline


def _with_gaps(chunks: Iterator[Floats], timeline: Timeline) -> Iterator[Floats]:
    """Spread rows out to their places in time, in pieces of bounded size."""
    filled = np.concatenate([[0], np.cumsum(timeline.gap_lengths)]).astype(np.intp)
    row = done = 0
    for chunk in chunks:
        rows = np.arange(row, row := row + chunk.shape[1])
        end = row + filled[np.searchsorted(timeline.gap_rows, row)]
        if end - done == len(rows):
            yield chunk
        else:
            places = rows + filled[np.searchsorted(timeline.gap_rows, rows, side="right")]
            size = max(1, PIECE_SIZE // len(chunk))
            for start in range(done, end, size):
                piece = np.full((len(chunk), min(size, end - start)), np.nan)
                low, high = np.searchsorted(places, [start, start + size])
                piece[:, places[low:high] - start] = chunk[:, low:high]
                yield piece
        done = end
