"""A text file as a source of samples."""

import io
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import datetime
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TextIO

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.io._interface import PIECE_SIZE, Channel, NoRecordingError
from ecgsk.io._text.cells import Kind
from ecgsk.io._text.columns import Columns, assign_roles, complete_labels, is_text
from ecgsk.io._text.gaps import fit_timeline
from ecgsk.io._text.header import Heading
from ecgsk.io._text.layout import Layout, find_layout
from ecgsk.io._text.lines import decode, read_chunks, read_head
from ecgsk.io._text.packed import unpack
from ecgsk.io._text.placing import count_samples, find_stride, place, spread
from ecgsk.io._text.refusals import has_thousands_mark, several_blocks, unit_in_times
from ecgsk.io._text.rows import Chunk, Fault, RowParser, without_broken_end, without_rows
from ecgsk.io._text.spool import Spool
from ecgsk.io._text.stamps import read_date
from ecgsk.io._text.time_check import TimeCheck
from ecgsk.io._text.timeline import Timeline

_SLOW_SHARE = 2 / 3  # a column that fills more of the rows than this is no slow channel


def open_source(path: Path) -> "TextSource":
    """Parse a file. Its length and its rate are known only at its end."""
    with path.open("rb") as stream, decode(stream) as file:
        return read_text(file)


def read_text(file: TextIO, sidecar: Heading | None = None) -> "TextSource":
    """Parse any text that can be rewound. A `sidecar` names its columns, in place of a header."""
    head = read_head(file)
    if (text := unpack(head.lines)) is not None:
        head = read_head(file := io.StringIO(text))
    return TextSource(file, find_layout(head, sidecar))


class TextSource:
    """The signal columns of a table. A bad cell is an error only when its column is read."""

    def __init__(self, file: TextIO, layout: Layout) -> None:
        self._layout = layout
        self._kinds = dict(enumerate(layout.row_format.kinds))
        self._spool = Spool()
        self._errors: dict[int, str] = {}  # these three by column
        self._n_numbers: Counter[int] = Counter()
        self._n_words: Counter[int] = Counter()
        self._block_line = 0
        self._end = 0  # of the rows that are not empty

        # Damaged numbers may overflow. What comes of them is checked and refused.
        with np.errstate(all="ignore"):
            columns = self._parse(file)
            self._unix_start = columns.start
            self._keys = list(filter(self._holds_signal, columns.signals))
            self._check_thousands()
            self._strides = {key: self._find_stride(key) for key in self._keys}
            stated = layout.heading.rate or columns.rate
            self._timeline = self._fit_timeline(stated)
            rate = self._rate_of_rows(stated, self._timeline.rate(columns.seconds))
            self.channels = self._describe(columns, rate)

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        keys = [self._keys[index] for index in indices]
        for key in keys:
            if key in self._errors:
                raise ValueError(self._errors[key])
        stride = self._strides[keys[0]]
        if stride == 1 and not len(self._timeline.gap_rows):
            return self._spool.chunks(keys)
        n_times, size = self.channels[indices[0]].n_times, max(1, PIECE_SIZE // len(keys))
        placed = (place(self._spool.column(key), self._timeline, stride) for key in keys)
        return map(np.array, zip(*(spread(each, n_times, size) for each in placed), strict=True))

    def start_time(self) -> datetime | None:
        """Return the first row's date, a stated start or a Unix time. No date is guessed."""
        row = self._layout.first_row
        dates = (read_date(cell) for i, cell in enumerate(row) if self._kinds.get(i) is Kind.STAMP)
        return next(filter(None, dates), self._layout.heading.start or self._unix_start)

    def _parse(self, file: TextIO) -> Columns:
        """Judge the columns by the first chunk, and store the signals and the time."""
        row_format, parser = self._layout.row_format, RowParser(self._layout)
        runs = read_chunks(file, self._layout.first_line, row_format.dialect.separator)
        with closing(parser.parse(without_broken_end(runs, row_format))) as chunks:
            if (first := next(chunks, None)) is None:
                raise NoRecordingError("it has no whole row of numbers.")
            columns = assign_roles(self._layout, first)
            if not columns.signals:
                raise NoRecordingError("it has no signal column, only times, counters or text.")
            self._time = columns.time
            # A clock counts its own days.
            is_clock = self._time is not None and self._kinds.get(self._time) is Kind.STAMP
            self._time_check = TimeCheck(columns.seconds, may_wrap=not is_clock)
            parser.wanted = sorted(key for key in (*columns.signals, self._time) if key is not None)
            for chunk in chain([first], chunks):
                self._store(chunk, parser.wanted)
        self._spool.n_rows = self._end
        return columns

    def _store(self, chunk: Chunk, keys: list[int]) -> None:
        for key, fault in chunk.faults.items():
            if key == self._time:
                raise ValueError(_explain(fault, "a time. Mend or delete that line."))
            error = _explain(fault, "a number. Mend it, or empty the cell to make a gap.")
            self._errors.setdefault(key, error)
            self._n_words[key] += fault.n_cells
        if self._time is not None:
            chunk = without_rows(chunk, chunk.empty)
            chunk.columns[self._time] = self._time_check.add(chunk.columns[self._time], chunk.lines)
        elif line := self._block_line or chunk.block_line:  # and no time to tell the gap by
            if (chunk.lines[~chunk.empty] > line).any():
                raise ValueError(several_blocks(line))
            self._block_line = line
        for key in keys:
            self._n_numbers[key] += int(np.count_nonzero(~np.isnan(chunk.columns[key])))
        if not chunk.empty.all():
            self._end = self._spool.n_rows + len(chunk.empty) - int(chunk.empty[::-1].argmin())
        if len(chunk.lines):
            self._spool.append({key: chunk.columns[key] for key in keys})

    def _holds_signal(self, key: int) -> bool:
        """A column of NaN is a lead that is all gap, and one of near numbers must be reported."""
        if is_text(self._layout, key, self._n_numbers[key], self._n_words[key]):
            return False
        return self._n_numbers[key] > 0 or self._kinds.get(key) in (Kind.NUMBER, Kind.NEAR_NUMBER)

    def _check_thousands(self) -> None:
        dialect = self._layout.row_format.dialect
        for key in self._keys if (dialect.separator, dialect.decimal) != (",", ".") else ():
            if has_thousands_mark(self._spool.column(key)):
                self._errors[key] = (
                    f"column {key + 1}: in numbers such as 1{dialect.decimal}234, the mark "
                    "seems to separate thousands. Save it with no thousands separator."
                )

    def _fit_timeline(self, stated: float | None) -> Timeline:
        if self._time is None:
            return Timeline()
        read_times = partial(self._spool.column, self._time)
        stated = stated and stated * max(self._strides.values(), default=1)
        return fit_timeline(read_times, self._time_check, len(self._keys), stated)

    def _find_stride(self, key: int) -> int:
        if self._layout.is_own or self._n_numbers[key] > _SLOW_SHARE * self._spool.n_rows:
            return 1
        return find_stride(self._spool.column(key))

    def _describe(self, columns: Columns, rate: float | None) -> list[Channel]:
        n_rows = self._spool.n_rows + int(self._timeline.gap_lengths.sum())
        lengths = {1: n_rows}  # by stride
        for key, stride in self._strides.items():
            if stride > 1:
                length = count_samples(self._spool.column(key), self._timeline, stride, n_rows)
                lengths[stride] = max(length, lengths.get(stride, 0))
        labels = complete_labels([columns.signals[key] for key in self._keys], self._layout)
        doubt = self._timeline.doubt
        if not rate and self._time is None:
            doubt = unit_in_times(self._layout.first_row, self._layout.first_line)
        return [
            Channel(x.name, x.unit, rate and rate / stride, lengths[stride], x.sensor, doubt)
            for x, stride in zip(labels, self._strides.values(), strict=True)
        ]

    def _rate_of_rows(self, stated: float | None, fitted: float | None) -> float | None:
        """A stated rate is that of the fastest channel, or of whichever the times show it to be."""
        if not stated:
            return fitted
        if not fitted:
            return stated * min(self._strides.values(), default=1)
        rates = (stated * stride for stride in {1, *self._strides.values()})
        return min(rates, key=lambda rate: abs(math.log(rate / fitted)))


def _explain(fault: Fault, expected: str) -> str:
    return (
        several_blocks(fault.block_line) if fault.block_line else f"{fault.place} is not {expected}"
    )
