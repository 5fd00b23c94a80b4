"""Parsing a table's rows, a chunk of lines at a time, with pandas."""

import io
import os
import re
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ecgsk._checks.caught import warn
from ecgsk._checks.types import Floats, Integers
from ecgsk._recording.leads import is_ecg
from ecgsk.io._text.cells import COMMENT, MISSING, Dialect, Kind, is_empty
from ecgsk.io._text.dialect import shows_only_commas
from ecgsk.io._text.layout import Layout
from ecgsk.io._text.lines import Lines, count, has_odd_quotes
from ecgsk.io._text.preamble import stated_rate
from ecgsk.io._text.quotes import quoting
from ecgsk.io._text.refusals import several_blocks
from ecgsk.io._text.row_format import RowFormat
from ecgsk.io._text.stamps import STAMP_TYPE, StampReader

_COMMENT_LINE = re.compile(b"^" + COMMENT.pattern.encode(), re.MULTILINE)
_THREADS = min(4, os.cpu_count() or 1)
_SPACER = "[ '\xa0\u2009\u202f]"
_BLANKS = b' \t\n,;|"\x1a'


class Fault(NamedTuple):
    """The cells of a column that hold no value."""

    place: str  # of the first of them, with its text
    n_cells: int
    block_line: int = 0  # the number of its line, if that starts another block


@dataclass
class Chunk:
    """Consecutive rows."""

    columns: dict[int, Floats]
    lines: Integers  # the number of each row's line
    empty: NDArray[np.bool_]
    faults: dict[int, Fault] = field(default_factory=dict)  # by column
    block_line: int = 0  # of a comment that starts another block, if rows follow it


class _Draft(NamedTuple):
    """A chunk whose numbers are parsed, with what its stamps and faults will be found in."""

    chunk: Chunk
    frame: pd.DataFrame
    text: bytes
    comments: dict[int, str]


def without_broken_end(runs: Iterable[Lines], row_format: RowFormat) -> Iterator[Lines]:
    """Drop a last line that was cut short or is no row."""
    held: list[Lines] = []  # the latest run with a row, and the empty ones since
    for run in runs:
        if run.text.lstrip(_BLANKS):
            yield from held
            held.clear()
        held.append(run)
    if not held:
        return
    text, numbers = held[0]
    end = text.index(b"\n", len(text.rstrip(_BLANKS)))
    start = text.rfind(b"\n", 0, end) + 1
    row = len(numbers) - text.count(b"\n", start)
    last = text[start:end].decode()
    is_open = quoting(row_format.dialect.separator).is_open(last)
    if row_format.is_comment(last) or (row_format.fits(last) and not is_open):
        yield Lines(text[: end + 1], numbers[: row + 1])
        return
    if start:
        yield Lines(text[:start], numbers[:row])
    warn(f"The last line, {numbers[row]}, is not a whole row and was dropped: {last[:60]!r}")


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

    def parse(self, runs: Iterable[Lines]) -> Generator[Chunk, None, None]:
        """Yield a chunk for each run of lines."""
        runs = iter(runs)
        for run in islice(runs, 1):
            yield self._finish(self._split(run))
        # pandas and NumPy release the GIL, so the next runs are split meanwhile.
        with ThreadPoolExecutor(_THREADS) as pool:
            ahead = deque(pool.submit(self._split, run) for run in islice(runs, 2 * _THREADS))
            while ahead:
                ahead.extend(pool.submit(self._split, run) for run in islice(runs, 1))
                yield self._finish(ahead.popleft().result())

    def _split(self, run: Lines) -> _Draft:
        """Do the work on a run of lines that needs nothing from those before it."""
        text, comments = self._blank_comments(self._dialect.tidy(run.text))
        lines = run.numbers
        # If there are just enough separators and no row lacks its last cell, none has too many.
        seems_even = count(text, self._dialect.separator) == len(lines) * (self._width - 1)
        seems_even &= b'"' not in text and self.wanted[-1] == self._width - 1
        seems_even &= self.wanted[-1] not in self._stamps
        empty = np.zeros(len(lines), bool) if seems_even else self._check_widths(text, lines)
        frame = self._read(text)
        if len(frame) != len(lines):
            raise ValueError(f"a quote is out of place in lines {lines[0]} to {lines[-1]}.")
        columns = {
            index: _to_numbers(frame[str(index)], self._dialect)
            for index in self.wanted
            if index not in self._stamps
        }
        if seems_even and np.isnan(columns[self._width - 1]).any():
            empty = self._check_widths(text, lines)
        return _Draft(Chunk(columns, lines, empty), frame, text, comments)

    def _finish(self, draft: _Draft) -> Chunk:
        """Read the stamps, and account for each cell that gave no value."""
        chunk, frame, text, comments = draft
        for index in self._stamps.keys() & self.wanted:
            cells = np.asarray(frame[str(index)], dtype=STAMP_TYPE)
            chunk.columns[index] = self._stamps[index].read(cells)
        all_unknown = np.ones(len(chunk.lines), dtype=bool)
        for index, values in chunk.columns.items():
            unknown = np.isnan(values)
            all_unknown &= unknown
            if unknown.any() and (words := _words_in(frame[str(index)], unknown & ~chunk.empty)):
                chunk.faults[index] = self._fault(index, words, Lines(text, chunk.lines))
        if not all_unknown.any():
            return chunk
        headings = (row for row, line in comments.items() if self._states_rate_again(line))
        chunk.block_line = next((int(chunk.lines[row]) for row in headings), 0)
        texts = text.split(b"\n")
        chunk.empty[all_unknown] = [is_empty(texts[i].decode()) for i in all_unknown.nonzero()[0]]
        dropped = np.zeros_like(chunk.empty)
        dropped[list(comments)] = True
        if self._layout.is_double_spaced:
            dropped |= chunk.empty & ((chunk.lines - self._layout.first_line) % 2 == 1)
        return without_rows(chunk, dropped)

    def _states_rate_again(self, line: str) -> bool:
        return self._layout.starts_block(line) and bool(stated_rate([line], self._dialect.decimal))

    def _fault(self, index: int, words: dict[int, str], run: Lines) -> Fault:
        row, cell = next(iter(words.items()))
        number = run.numbers[row]
        place = f"line {number}, column {index + 1}: {cell[:40]!r}"
        line = run.text.split(b"\n", row + 1)[row].decode()
        return Fault(place, len(words), int(number) if self._layout.starts_block(line) else 0)

    def _blank_comments(self, text: bytes) -> tuple[bytes, dict[int, str]]:
        """Empty the lines that are comments, and return them too, by their indices."""
        if not (b"#" in text or b"%" in text or b"/" in text) or not _COMMENT_LINE.search(text):
            return text, {}
        lines = text.decode().split("\n")
        is_comment = self._layout.row_format.is_comment
        comments = {row: line for row, line in enumerate(lines) if is_comment(line)}
        kept = ("" if row in comments else line for row, line in enumerate(lines))
        return "\n".join(kept).encode(), comments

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

    def _check_widths(self, text: bytes, numbers: Integers) -> NDArray[np.bool_]:
        """Refuse a row with too few cells or too many, and return which rows are so far empty."""
        separator = self._dialect.separator.encode()
        widths = _count_cells(text, numbers, self._dialect.separator)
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
            if self._layout.starts_block(line):
                raise ValueError(several_blocks(numbers[row]))
            raise ValueError(
                f"line {numbers[row]} has {problem}: {line[:60]!r}. Mend or delete it."
            )
        return empty


def without_rows(chunk: Chunk, dropped: NDArray[np.bool_]) -> Chunk:
    """Return a chunk without the rows that are marked."""
    if not dropped.any():
        return chunk
    kept = ~dropped
    columns = {index: values[kept] for index, values in chunk.columns.items()}
    return replace(chunk, columns=columns, lines=chunk.lines[kept], empty=chunk.empty[kept])


def _count_cells(text: bytes, numbers: Integers, separator: str) -> Integers:
    """Count each line's cells, which pandas would pad or cut to fit in silence."""
    others = bytes(set(range(256)) - set(separator.encode() + b'"\n'))
    skeleton = text.translate(None, others)
    first = skeleton[: skeleton.index(b"\n") + 1]
    if b'"' not in first and skeleton == first * len(numbers):
        return np.full(len(numbers), len(first))
    if b'"' in skeleton and (has_odd_quotes(skeleton) or _has_stray_quote(text, separator)):
        quotes, lines = quoting(separator), text.decode().split("\n")[:-1]
        for number, line in zip(numbers, lines, strict=True):
            if quotes.is_open(line):
                raise ValueError(f"line {number} has a quote that is not closed.")
        return np.array([len(quotes.split(line)) for line in lines])
    marks = np.frombuffer(skeleton, np.uint8)
    is_quote = marks == ord('"')
    marks = marks[~(np.logical_xor.accumulate(is_quote) | is_quote)]
    return np.diff(np.flatnonzero(marks == ord("\n")), prepend=-1)


def _has_stray_quote(text: bytes, separator: str) -> bool:
    """Whether a quote that would open a cell stands within one, as the inches of ``5" x 7"`` do."""
    characters = np.frombuffer(text, np.uint8)
    opening = np.flatnonzero(characters == ord('"'))[::2]
    return not np.isin(characters[opening - 1], list(f'{separator}"\n'.encode())).all()


def _to_numbers(cells: pd.Series, dialect: Dialect) -> Floats:
    """Return a column as floats, with NaN wherever there is no finite number."""
    if cells.dtype.kind not in "iuf":
        texts = cells.astype(str).str.strip("' \t\xa0")
        decimal = dialect.decimal
        # The rows that were sampled may have been flat or missing, and so have shown no mark.
        if dialect.separator != "," and shows_only_commas(texts.dropna().tolist()):
            decimal = ","
        # Only blanks, or the other mark before a decimal one, surely separate thousands.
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


def _words_in(cells: pd.Series, unknown: NDArray[np.bool_]) -> dict[int, str]:
    """Return, by row, the unknown cells that do not mark a gap."""
    rows = np.flatnonzero(unknown & cells.notna().to_numpy())
    texts = (
        cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
        for cell in cells.to_numpy()[rows]
    )
    found = zip(rows.tolist(), texts, strict=True)
    return {row: text for row, text in found if text.strip("' \t\xa0") not in MISSING}
