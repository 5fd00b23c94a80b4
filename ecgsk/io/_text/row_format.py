"""What the rows of a table look like, and which line is the first of them."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import zip_longest

from ecgsk.io._interface import MAX_CHANNELS, NoRecordingError
from ecgsk.io._text.cells import (
    COMMENT,
    MAX_COLUMNS,
    VALUES,
    Dialect,
    Kind,
    is_empty,
    kind_of,
    trimmed,
)
from ecgsk.io._text.header import is_rule, names_columns
from ecgsk.io._text.labels import read_label
from ecgsk.io._text.lines import MAX_PREAMBLE_LINES

_TEXT_SHARE = 1 / 8  # of a column of numbers may be damaged; a column with more words holds remarks


@dataclass(frozen=True)
class RowFormat:
    """What the rows of a table look like."""

    dialect: Dialect
    kinds: list[Kind]  # of each column
    filled: list[int]  # the columns that mostly hold values
    least_width: int  # the cells that a row must have; remarks after them may be left off

    def fits(self, line: str) -> bool:
        """Whether a line has a value, or a mark for a missing one, wherever rows have values."""
        cells = self.dialect.split(line)
        return len(cells) >= self.least_width and all(
            kind_of(cells[i]) in (Kind.MISSING, Kind.NUMBER, Kind.NEAR_NUMBER, self.kinds[i])
            for i in self.filled
        )

    def is_comment(self, line: str) -> bool:
        """Whether a line is a comment, and not a row whose first cell is a text such as ``#1``."""
        if not COMMENT.match(line):
            return False
        return (
            0 in self.filled
            or len(self.dialect.split(line)) < len(self.kinds)
            or not self.fits(line)
        )


def find_row_format(rows: list[str], dialect: Dialect) -> RowFormat:
    table = [dialect.split(row) for row in rows]
    width = Counter(map(len, table)).most_common(1)[0][0]
    if width > MAX_COLUMNS:
        raise ValueError(
            f"its rows have {width} cells, and the limit is {MAX_CHANNELS} channels. If a row is a "
            "lead or a beat, save the recording with time running down the rows."
        )
    kinds, filled = [], []
    for index, cells in enumerate(zip_longest(*(row[:width] for row in table), fillvalue="")):
        counts = Counter(map(kind_of, cells))
        n_values = sum(counts[kind] for kind in VALUES)
        if 2 * n_values > len(table) and counts[Kind.TEXT] <= max(1, _TEXT_SHARE * len(table)):
            filled.append(index)
        commonest = max(VALUES, key=counts.__getitem__)
        kinds.append(commonest if n_values else Kind.TEXT if counts[Kind.TEXT] else Kind.MISSING)
    filled = filled or [i for i, kind in enumerate(kinds) if kind in VALUES]
    if not filled:
        raise NoRecordingError(
            f"it has no column of numbers: a row reads {rows[0][:60]!r}. Each row must hold one "
            "sample of each lead, as plain numbers between commas, semicolons, tabs or spaces."
        )
    return RowFormat(dialect, kinds, filled, filled[-1] + 1)


def find_start(lines: list[str], row_format: RowFormat) -> int:
    """Return the index of the first row. A damaged row counts, so that it is reported."""
    damaged = None
    header: list[str] = []  # the latest line that is no row, if it surely names the columns
    for index, line in enumerate(lines[: MAX_PREAMBLE_LINES + 1]):
        if is_empty(line) or is_rule(line):
            continue
        cells = row_format.dialect.split(line)
        is_header = len(cells) == len(row_format.kinds) and names_columns(line, cells)
        if COMMENT.match(line) and (not header or row_format.is_comment(line)):
            header = header or (cells if is_header else [])
        elif not header and _is_title_or_setting(cells, row_format):
            damaged = None
        elif row_format.fits(line):
            return index if damaged is None else damaged
        elif _is_damaged_row(cells, row_format, is_first=index == 0) or _is_below(header, cells):
            damaged = index if damaged is None else damaged
        else:
            damaged, header = None, cells if is_header else []
    if damaged is None:
        raise ValueError(f"no table of numbers starts in its first {MAX_PREAMBLE_LINES} lines.")
    return damaged


def _is_title_or_setting(cells: list[str], row_format: RowFormat) -> bool:
    """Whether a line that is as wide as the rows is a padded title, or a setting per channel."""
    is_padded = len(cells) >= row_format.least_width and len(trimmed(cells)) <= row_format.filled[0]
    return is_padded or bool(re.fullmatch(r"\w+=", cells[0]))


def _is_below(header: list[str], cells: list[str]) -> bool:
    """Whether a line with words is a row of this header. Two cells may instead be a setting."""
    is_table = len(header) > 2 or any(read_label(name).is_remark for name in header)
    return is_table and any(kind_of(cell) is Kind.NUMBER for cell in cells)


def _is_damaged_row(cells: list[str], row_format: RowFormat, is_first: bool) -> bool:
    cells = trimmed(cells[: len(row_format.kinds)])
    if is_first and len(cells) < row_format.least_width:
        return False  # a log of a serial port may begin in the middle of a row
    cells = [cells[i] for i in row_format.filled if i < len(cells)]
    kinds = [kind_of(cell) for cell in cells]
    if Kind.TEXT not in kinds:
        return bool(kinds)
    spoiled = (cell for cell, kind in zip(cells, kinds, strict=True) if kind is Kind.TEXT)
    return kinds[0] in (Kind.NUMBER, Kind.STAMP) or (
        Kind.NUMBER in kinds and all(cell[-1].isdigit() or cell[-1] in "!?" for cell in spoiled)
    )
