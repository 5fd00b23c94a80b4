"""Finding the table in the first lines of a file."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise, zip_longest

from ecgsk._recording.leads import is_ecg
from ecgsk.io._interface import MAX_CHANNELS
from ecgsk.io._text.cells import COMMENT, MAX_COLUMNS, Dialect, Kind, is_empty, kind_of, trimmed
from ecgsk.io._text.dialect import find_dialect, sample_rows, shows_decimal_comma, split_at_comma
from ecgsk.io._text.header import Heading, is_rule, read_heading
from ecgsk.io._text.labels import read_label
from ecgsk.io._text.lines import MAX_PREAMBLE_LINES
from ecgsk.io._text.preamble import counted_channels
from ecgsk.io._text.stamps import tells_seconds

MAX_UNNAMED_COLUMNS = 64  # more than a recorder has leads, and fewer than a beat has samples

_VALUES = (Kind.NUMBER, Kind.NEAR_NUMBER, Kind.STAMP)


@dataclass(frozen=True)
class RowFormat:
    """What the rows of a table look like."""

    dialect: Dialect
    kinds: list[Kind]  # of each column
    filled: list[int]  # the columns that mostly hold values

    @property
    def least_width(self) -> int:
        """The cells that a row must have. Remarks after them may be left off."""
        return self.filled[-1] + 1

    def fits(self, line: str) -> bool:
        """Whether a line has a value, or a mark for a missing one, wherever rows have values."""
        cells = self.dialect.split(line)
        return len(cells) >= self.least_width and all(
            kind_of(cells[i]) in (Kind.MISSING, Kind.NUMBER, Kind.NEAR_NUMBER, self.kinds[i])
            for i in self.filled
        )


@dataclass(frozen=True)
class Layout:
    row_format: RowFormat
    heading: Heading
    start: int  # the lines before the first row
    double_spaced: bool
    vague_stamps: list[int]  # the columns of stamps whose unit cannot be told


def find_layout(lines: list[str]) -> Layout:
    """Find the table, given the first lines of its file."""
    if all(map(is_empty, lines)):
        raise ValueError("it is empty.")
    rows = sample_rows(lines)
    dialect = find_dialect(lines, rows)
    row_format = _find_row_format(rows, dialect)
    start = _find_start(lines, row_format)
    if dialect == Dialect(",") and _is_one_number(lines, start):
        row_format = _find_row_format(rows, Dialect(";", ","))
        start = _find_start(lines, row_format)
    start += _is_row_of_lengths(lines, start, row_format)
    width = row_format.least_width
    heading = read_heading(lines[:start], row_format.dialect, width)
    if not heading.width and _is_row_of_positions(lines[start : start + 3], row_format.dialect):
        start += 1

    table = [row_format.dialect.split(row) for row in rows]
    if not heading.width:
        _check_unnamed(table, row_format, start)
        if tags := row_format.dialect.tags:
            names = [cell if cell.lstrip(">") in tags else "" for cell in ["", *table[0]]]
            heading = replace(heading, labels=[read_label(name.lstrip(">")) for name in names])
    _check_not_interleaved(table, row_format, start)
    vague = [
        i
        for i, kind in enumerate(row_format.kinds)
        if kind is Kind.STAMP and not any(tells_seconds(row[i]) for row in table if i < len(row))
    ]
    return Layout(row_format, heading, start, _is_double_spaced(lines[start:]), vague)


def _find_row_format(rows: list[str], dialect: Dialect) -> RowFormat:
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
        n_values = sum(counts[kind] for kind in _VALUES)
        if 2 * n_values > len(table):
            filled.append(index)
        commonest = max(_VALUES, key=counts.__getitem__)
        kinds.append(commonest if n_values else Kind.TEXT if counts[Kind.TEXT] else Kind.MISSING)
    filled = filled or [i for i, kind in enumerate(kinds) if kind in _VALUES]
    if not filled:
        raise ValueError(
            f"it has no column of numbers: a row reads {rows[0][:60]!r}. Each row must hold one "
            "sample of each lead, as plain numbers between commas, semicolons, tabs or spaces."
        )
    return RowFormat(dialect, kinds, filled)


def _find_start(lines: list[str], row_format: RowFormat) -> int:
    """Return the index of the first row. A damaged row counts, so that it is reported."""
    candidates = (
        (index, line)
        for index, line in enumerate(lines[: MAX_PREAMBLE_LINES + 1])
        if not (is_empty(line) or COMMENT.match(line) or is_rule(line))
    )
    damaged = None
    for index, line in candidates:
        if row_format.fits(line):
            return index if damaged is None else damaged
        if not _is_damaged_row(line, row_format, is_first=index == 0):
            damaged = None
        elif damaged is None:
            damaged = index
    if damaged is None:
        raise ValueError(f"no table of numbers starts in its first {MAX_PREAMBLE_LINES} lines.")
    return damaged


def _is_damaged_row(line: str, row_format: RowFormat, is_first: bool) -> bool:
    cells = trimmed(row_format.dialect.split(line)[: len(row_format.kinds)])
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


def _is_one_number(lines: list[str], start: int) -> bool:
    """Whether rows such as ``12,345`` hold one number and not two."""
    parts = split_at_comma(lines[start:])
    if not parts:
        return False
    above = lines[:start]
    heading = read_heading(above, Dialect(","), 2, strict=False)
    if heading.width > 1 or len(heading.labels) > 1:
        return False
    if heading.rate and (heading.unit or any(label.unit for label in heading.labels)):
        return True
    if heading.width:
        return False  # and so the rows are refused, as wider than their header
    wholes, fractions = map(list, zip(*parts, strict=True))
    if shows_decimal_comma(wholes, fractions):
        return True
    # A second column of flags takes a few values, where tenths take most of ten.
    if max(map(len, fractions)) == 1 and len(set(fractions)) > 4:
        raise ValueError(
            f"line {start + 1}: {lines[start]!r} may be one number or two. Add a header row that "
            "names two columns, or write the numbers with a decimal point."
        )
    return False


def _is_row_of_lengths(lines: list[str], start: int, row_format: RowFormat) -> bool:
    """Whether the first row gives each listed channel's number of samples."""
    if not counted_channels(lines[:start]):
        return False
    first, *others = (row_format.dialect.split(line) for line in lines[start : start + 4])
    return all(cell.isdigit() and len(cell) > 1 for cell in first if cell) and any(
        row_format.dialect.decimal in cell for row in others for cell in row
    )


def _is_row_of_positions(lines: list[str], dialect: Dialect) -> bool:
    """Whether the first row is the ``0,1,2`` that pandas writes above columns with no names."""
    first, *others = (dialect.split(line) for line in lines)
    positions = first[1:] if first[0] == "" else first
    if len(first) < 2 or len(others) < 2 or positions != list(map(str, range(len(positions)))):
        return False
    try:
        second, third = (float(row[0].replace(",", ".")) for row in others)
    except ValueError:
        return True
    if first[0] == "":
        return third == second + 1
    # A first column that goes on from 0 in like steps is a time or a counter, and this is its row.
    counts_from_it = second > 0 and math.isclose(third, 2 * second, rel_tol=0.3)
    return not counts_from_it and (len(first) > 2 or dialect.decimal in others[0][0])


def _check_unnamed(table: list[list[str]], row_format: RowFormat, start: int) -> None:
    if row_format.least_width > MAX_UNNAMED_COLUMNS:
        raise ValueError(
            f"line {start + 1}: with {row_format.least_width} columns and no header, this is a "
            "table of beats, not a recording. Save one with time running down the rows, or name "
            "the columns."
        )
    columns = [list(cells) for cells in zip(*table, strict=False)]
    if row_format.dialect == Dialect(",") and not any("." in cell for row in table for cell in row):
        for wholes, fractions in pairwise(columns):
            if shows_decimal_comma(wholes, fractions):
                raise ValueError(
                    f"from line {start + 1}, commas seem to mark decimals as well as part the "
                    "cells. Save it with semicolons, or add a header row that names each column."
                )


def _check_not_interleaved(table: list[list[str]], row_format: RowFormat, start: int) -> None:
    for kind, cells in zip(row_format.kinds, zip(*table, strict=False), strict=False):
        names = set(cells)
        takes_turns = 1 < len(names) <= len(cells) / 2 and all(a != b for a, b in pairwise(cells))
        if kind is Kind.TEXT and takes_turns and any(map(is_ecg, names)):
            raise ValueError(
                f"from line {start + 1}, the leads {', '.join(sorted(names))} take turns down the "
                "rows. Save it with a column for each lead."
            )


def _is_double_spaced(lines: list[str]) -> bool:
    """Whether an empty line follows every row, as when line ends were converted twice."""
    return len(lines) > 4 and not any(map(str.strip, lines[1::2]))
