"""Parsing a table's rows, a chunk of lines at a time, with pandas."""

import io
import os
import re
import warnings
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import islice

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgsk._checks.types import Floats, Integers
from ecgsk._recording.leads import is_ecg
from ecgsk.io._text.cells import COMMENT, MISSING, Dialect, Kind, is_empty
from ecgsk.io._text.dialect import shows_only_commas
from ecgsk.io._text.layout import Layout, RowFormat
from ecgsk.io._text.lines import count
from ecgsk.io._text.stamps import STAMP_TYPE, StampReader

_COMMENT_LINE = re.compile(b"^" + COMMENT.pattern.encode() + b".*", re.MULTILINE)
_THREADS = min(4, os.cpu_count() or 1)
_SPACER = "[ '\xa0\u2009\u202f]"
_BLANKS = b' \t\n,;|"\x1a'


@dataclass
class Chunk:
    """Consecutive rows."""

    columns: dict[int, Floats]
    lines: Integers  # the number of each row's line
    empty: NDArray[np.bool_]
    faults: dict[int, str]  # by column, its first cell that is no value


def without_broken_end(
    chunks: Iterable[tuple[int, bytes]], row_format: RowFormat
) -> Iterator[tuple[int, bytes]]:
    """Drop a last line that was cut short or is no row."""
    held: list[tuple[int, bytes]] = []  # the latest chunk with a row, and the empty ones since
    for number, chunk in chunks:
        if chunk.lstrip(_BLANKS):
            yield from held
            held.clear()
        held.append((number, chunk))
    if not held:
        return
    number, chunk = held[0]
    end = chunk.index(b"\n", len(chunk.rstrip(_BLANKS)))
    start = chunk.rfind(b"\n", 0, end) + 1
    last = chunk[start:end].decode()
    if COMMENT.match(last) or (row_format.fits(last) and not last.count('"') % 2):
        yield number, chunk[: end + 1]
        return
    if start:
        yield number, chunk[:start]
    number += chunk.count(b"\n", 0, start)
    message = f"The last line, {number}, is not a whole row and was dropped: {last[:60]!r}"
    warnings.warn(message, stacklevel=2)


class RowParser:
    """Parses a table. After its first chunk, narrow `wanted` to spare the work on a column."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._dialect = layout.row_format.dialect
        kinds = layout.row_format.kinds
        self._width = layout.heading.width or len(kinds)
        kinds = (kinds + [Kind.MISSING] * self._width)[: self._width]
        self._stamps = {i: StampReader() for i, kind in enumerate(kinds) if kind is Kind.STAMP}
        # A lead may show a word, such as "off", in just the rows that were sampled.
        leads = [i for i, label in enumerate(layout.heading.labels) if is_ecg(label.name)]
        self.wanted = [i for i, kind in enumerate(kinds) if kind is not Kind.TEXT or i in leads]

    def parse(self, texts: Iterable[tuple[int, bytes]]) -> Generator[Chunk, None, None]:
        """Parse runs of lines, each given with the number of its first."""
        texts = iter(texts)
        for text in islice(texts, 1):
            yield self._finish(*self._split(*text))
        # pandas and NumPy release the GIL, so the next chunks are split meanwhile.
        with ThreadPoolExecutor(_THREADS) as pool:
            ahead = deque(pool.submit(self._split, *text) for text in islice(texts, 2 * _THREADS))
            while ahead:
                ahead.extend(pool.submit(self._split, *text) for text in islice(texts, 1))
                yield self._finish(*ahead.popleft().result())

    def _split(self, number: int, text: bytes) -> tuple[Chunk, pd.DataFrame, bytes, list[int]]:
        """Do the work on a chunk that needs nothing from those before it."""
        text, comments = _blank_comments(self._dialect.tidy(text))
        lines = np.arange(number, number + count(text, "\n"))
        # If there are just enough separators and no row lacks its last cell, none has too many.
        seems_even = count(text, self._dialect.separator) == len(lines) * (self._width - 1)
        seems_even &= b'"' not in text and self.wanted[-1] == self._width - 1
        seems_even &= self.wanted[-1] not in self._stamps
        empty = np.zeros(len(lines), bool) if seems_even else self._check_widths(number, text)
        frame = self._read(text)
        if len(frame) != len(lines):
            raise ValueError(f"a quote is out of place in lines {number} to {lines[-1]}.")
        columns = {
            index: _to_numbers(frame[str(index)], self._dialect)
            for index in self.wanted
            if index not in self._stamps
        }
        if seems_even and np.isnan(columns[self._width - 1]).any():
            empty = self._check_widths(number, text)
        return Chunk(columns, lines, empty, {}), frame, text, comments

    def _finish(self, chunk: Chunk, frame: pd.DataFrame, text: bytes, comments: list[int]) -> Chunk:
        """Read the stamps, and account for each cell that gave no value."""
        for index in self._stamps.keys() & self.wanted:
            cells = np.asarray(frame[str(index)], dtype=STAMP_TYPE)
            chunk.columns[index] = self._stamps[index].read(cells)
        all_unknown = np.ones(len(chunk.lines), dtype=bool)
        for index, values in chunk.columns.items():
            unknown = np.isnan(values)
            all_unknown &= unknown
            if unknown.any() and (fault := _first_fault(frame[str(index)], unknown & ~chunk.empty)):
                row, cell = fault
                chunk.faults[index] = f"line {chunk.lines[row]}, column {index + 1}: {cell[:40]!r}"
        if not all_unknown.any():
            return chunk
        texts = text.split(b"\n")
        chunk.empty[all_unknown] = [is_empty(texts[i].decode()) for i in all_unknown.nonzero()[0]]
        dropped = np.zeros_like(chunk.empty)
        dropped[comments] = True
        if self._layout.double_spaced:
            dropped |= chunk.empty & ((chunk.lines - self._layout.start) % 2 == 0)
        return without_rows(chunk, dropped)

    def _read(self, text: bytes) -> pd.DataFrame:
        # A header of our own keeps pandas from judging the width by the first row.
        header = self._dialect.separator.join(map(str, range(self._width))).encode()
        return pd.read_csv(
            io.BytesIO(header + b"\n" + text),
            sep=self._dialect.separator,
            decimal=self._dialect.decimal,
            usecols=self.wanted,
            dtype={str(i): STAMP_TYPE for i in self._stamps if i in self.wanted} or None,
            index_col=False,
            skip_blank_lines=False,
            # Only where it is needed: it costs pandas its fastest path.
            skipinitialspace=self._dialect.separator != " " and b" " in text,
            low_memory=False,
        )

    def _check_widths(self, number: int, text: bytes) -> NDArray[np.bool_]:
        """Refuse a row with too few cells or too many, and return which rows are so far empty."""
        separator = self._dialect.separator.encode()
        widths = _count_cells(number, text, separator)
        least = self._layout.row_format.least_width
        odd = (widths < least) | (widths > self._width)
        empty = np.zeros(len(widths), dtype=bool)
        if not odd.any():
            return empty
        if (widths == self._width + 1).all() and text.count(separator + b"\n") == len(widths):
            return empty  # every row ends in a separator
        texts = text.split(b"\n")
        for row in np.flatnonzero(odd):
            line = texts[row].decode()
            if is_empty(line):
                empty[row] = True
                continue
            if widths[row] < least:
                if line.strip() in MISSING:  # one mark for the whole row
                    continue
                problem = f"too few cells ({widths[row]} of {least})"
            else:
                surplus = [cell for cell in self._dialect.split(line)[self._width :] if cell]
                if not surplus or COMMENT.match(surplus[0]):
                    continue
                above = "its header" if self._layout.heading.width else "the other rows"
                problem = f"more cells than {above} ({widths[row]}, not {self._width})"
            raise ValueError(
                f"line {number + row} has {problem}: {line[:60]!r}. Mend or delete it."
            )
        return empty


def without_rows(chunk: Chunk, dropped: NDArray[np.bool_]) -> Chunk:
    """Return a chunk without the rows that are marked."""
    if not dropped.any():
        return chunk
    kept = ~dropped
    columns = {index: values[kept] for index, values in chunk.columns.items()}
    return Chunk(columns, chunk.lines[kept], chunk.empty[kept], chunk.faults)


def _blank_comments(text: bytes) -> tuple[bytes, list[int]]:
    """Empty the lines that are comments, and return their indices too."""
    if not (b"#" in text or b"%" in text or b"/" in text) or not _COMMENT_LINE.search(text):
        return text, []
    rows = [row for row, line in enumerate(text.split(b"\n")) if _COMMENT_LINE.match(line)]
    return _COMMENT_LINE.sub(b"", text), rows


def _count_cells(number: int, text: bytes, separator: bytes) -> Integers:
    """Count each line's cells, which pandas would pad or cut to fit in silence."""
    others = bytes(set(range(256)) - set(separator + b'"\n'))
    skeleton = text.translate(None, others)
    first = skeleton[: skeleton.index(b"\n") + 1]
    n_lines = len(skeleton) // len(first)
    if b'"' not in first and skeleton == first * n_lines:
        return np.full(n_lines, len(first))
    marks = np.frombuffer(skeleton, np.uint8)
    if b'"' in skeleton:
        is_quote = marks == ord('"')
        quoted = np.logical_xor.accumulate(is_quote)
        if (unclosed := quoted[marks == ord("\n")]).any():
            raise ValueError(f"line {number + unclosed.argmax()} has a quote that is not closed.")
        marks = marks[~(quoted | is_quote)]
    return np.diff(np.flatnonzero(marks == ord("\n")), prepend=-1)


def _to_numbers(cells: pd.Series, dialect: Dialect) -> Floats:
    """Return a column as floats, with NaN wherever there is no finite number."""
    if cells.dtype.kind not in "iuf":
        texts = cells.astype(str).str.strip("' \t\xa0")
        decimal = dialect.decimal
        # The rows that were sampled may have been flat or missing, and so have shown no mark.
        if dialect.separator != "," and shows_only_commas(texts.dropna().tolist()):
            decimal = ","
        # Thousands are parted for sure only by blanks, or by the other mark before a decimal one.
        other, mark = (",", r"\.") if decimal == "." else (r"\.", ",")
        digits = rf"({_SPACER}\d{{3}})+({mark}\d+)?|({other}\d{{3}})+{mark}\d+"
        grouped = texts.str.fullmatch(rf"[-+]?\d{{1,3}}({digits})", na=False)
        texts[grouped] = texts[grouped].str.replace(rf"[^-\d{mark}]", "", regex=True)
        if decimal == ",":
            texts = texts.str.translate(str.maketrans(",.", ".,"))
        cells = pd.to_numeric(texts, errors="coerce")
    values = cells.to_numpy(np.float64)
    infinite = np.isinf(values)
    return np.where(infinite, np.nan, values) if infinite.any() else values


def _first_fault(cells: pd.Series, unknown: NDArray[np.bool_]) -> tuple[int, str] | None:
    """Return the row and the text of the first unknown cell that does not mark a gap."""
    rows = np.flatnonzero(unknown & cells.notna().to_numpy())
    for row, cell in zip(rows, cells.to_numpy()[rows], strict=True):
        text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
        if text.strip("' \t\xa0") not in MISSING:
            return int(row), text
    return None
