"""Finding the table in the first lines of a file."""

import math
import re
from dataclasses import dataclass, replace
from itertools import filterfalse

import numpy as np

from ecgsk._recording.leads import is_ecg
from ecgsk.io._interface import NoRecordingError
from ecgsk.io._text.cells import COMMENT, MAX_COLUMNS, Dialect, Kind, is_empty, kind_of, number_in
from ecgsk.io._text.dialect import find_dialect, shows_decimal_comma, split_at_comma
from ecgsk.io._text.header import Heading, Widths, is_own_header, read_heading
from ecgsk.io._text.labels import Label, Role, read_label
from ecgsk.io._text.lines import Head
from ecgsk.io._text.preamble import counted_channels
from ecgsk.io._text.refusals import (
    check_header,
    check_not_interleaved,
    check_not_packets,
    check_one_block,
    check_unnamed,
)
from ecgsk.io._text.row_format import RowFormat, find_row_format, find_start
from ecgsk.io._text.stamps import tells_seconds

_EVEN_RATIO = 1.5  # of the longest step to the shortest, in times that are only rounded
_STEP_ROUNDING = 0.3  # as in the whole milliseconds 0, 2, 5
_KEY = re.compile(r'[\s"]*([^\d,;\t|"]*)')


@dataclass(frozen=True)
class Layout:
    """Where a file's table is, and what is known of it before it is parsed."""

    row_format: RowFormat
    heading: Heading
    first_line: int  # the number of the first row's line
    first_row: list[str]
    vague_stamps: list[int]  # the columns of stamps whose unit cannot be told
    is_double_spaced: bool
    is_own: bool  # as `write` leaves a file, in which all leads have one rate
    keys: frozenset[str]  # how the lines above the table begin

    def starts_block(self, line: str) -> bool:
        """Whether a line that is no row begins as one above the table does."""
        return _key(line) in self.keys


def find_layout(head: Head, sidecar: Heading | None = None) -> Layout:
    """Find the table, given the first lines of its file."""
    lines = head.lines
    if all(map(is_empty, lines)):
        raise NoRecordingError("it is empty.")
    dialect, rows = find_dialect(lines)
    row_format = find_row_format(rows, dialect)
    start = find_start(lines, row_format)
    if dialect == Dialect(",") and _is_one_number(head, start):
        dialect = Dialect(";", ",")
        row_format = find_row_format(rows, dialect)
        start = find_start(lines, row_format)
    check_one_block(head, start, dialect)
    start += _is_row_of_lengths(lines, start, row_format)

    table = [dialect.split(row) for row in rows]
    widths = _measure_widths(
        row_format, [dialect.split(line) for line in lines[start : start + 1]], table
    )
    if sidecar and not widths.filled <= sidecar.width <= widths.most:
        raise ValueError(f"it has {widths.most} columns, but its sidecar names {sidecar.width}.")
    heading = sidecar or read_heading(lines[:start], dialect, widths)
    if not heading.width and _is_row_of_positions(lines[start : start + 3], dialect):
        start += 1
    if heading.width:
        check_header(heading, widths, head.numbers[heading.index], head.numbers[start])
        row_format = _without_remarks(row_format, heading.labels, table)
        while start > heading.index + 1 and _only_seems_comment(lines[start - 1], row_format):
            start -= 1
    else:
        check_unnamed(table, row_format, head.numbers[start])
        heading = replace(heading, labels=_labels_from_tags(table[0], dialect))
    is_own = is_own_header(lines[:start]) and _are_own_rows(lines[start:], rows)
    if not is_own:
        check_not_packets(heading.labels, head.numbers[heading.index])
    check_not_interleaved(table, row_format, heading.labels, head.numbers[start])
    return Layout(
        row_format,
        heading,
        head.numbers[start],
        dialect.split(lines[start]) if start < len(lines) else [],
        _vague_stamps(table, row_format),
        _is_double_spaced(lines[start:]),
        is_own,
        frozenset(_key(line) for line in lines[:start] if not is_empty(line)),
    )


def _measure_widths(
    row_format: RowFormat, first: list[list[str]], table: list[list[str]]
) -> Widths:
    filled, most = row_format.least_width, len(row_format.kinds)
    used = (
        i + 1
        for row in first + table  # the first row has a value of each slow channel
        for i, cell in enumerate(row[filled:MAX_COLUMNS], filled)
        if kind_of(cell) is Kind.NUMBER
    )
    return Widths(filled, max(used, default=filled), most, _rises_evenly([row[0] for row in table]))


def _rises_evenly(last_first: list[str]) -> bool:
    steps = np.diff([number_in(cell) for cell in reversed(last_first)])
    return len(steps) > 2 and 0 < steps.max() < _EVEN_RATIO * steps.min()


def _without_remarks(
    row_format: RowFormat, labels: list[Label], table: list[list[str]]
) -> RowFormat:
    """Stop expecting values in a column of remarks, though most of those sampled were numbers."""
    has_lead = any(is_ecg(label.name) for label in labels)

    def holds_remarks(index: int) -> bool:
        label, cells = labels[index], (row[index] for row in table if index < len(row))
        if label.is_remark or label.is_measure or label.role is Role.TIME or not has_lead:
            return label.is_remark
        return not all(kind_of(x) in (Kind.NUMBER, Kind.STAMP) and x[-1].isdigit() for x in cells)

    filled = list(filterfalse(holds_remarks, row_format.filled))
    return replace(row_format, filled=filled or row_format.filled)


def _only_seems_comment(line: str, row_format: RowFormat) -> bool:
    return bool(COMMENT.match(line)) and not row_format.is_comment(line)


def _is_one_number(head: Head, start: int) -> bool:
    """Whether rows such as ``12,345`` hold one number and not two."""
    lines = head.lines
    parts = split_at_comma(lines[start:])
    if not parts:
        return False
    heading = read_heading(lines[:start], Dialect(","), Widths(2, 2, 2))
    if heading.width > 1:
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
            f"line {head.numbers[start]}: {lines[start]!r} may be one number or two. Add a header "
            "row that names two columns, or write the numbers with a decimal point."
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
    second, third = (number_in(row[0]) for row in others)
    if math.isnan(second + third):
        return True
    if first[0] == "":
        return third == second + 1
    # A first column that goes on from 0 in like steps is a time or a counter, and this is its row.
    counts_from_it = second > 0 and math.isclose(third, 2 * second, rel_tol=_STEP_ROUNDING)
    return not counts_from_it and (len(first) > 2 or dialect.decimal in others[0][0])


def _labels_from_tags(row: list[str], dialect: Dialect) -> list[Label]:
    """Name each column by the tag in the cell before it."""
    before = [cell.lstrip(">") for cell in ["", *row]] if dialect.tags else []
    return [read_label(cell if cell in dialect.tags else "") for cell in before]


def _vague_stamps(table: list[list[str]], row_format: RowFormat) -> list[int]:
    return [
        i
        for i, kind in enumerate(row_format.kinds)
        if kind is Kind.STAMP and not any(tells_seconds(row[i]) for row in table if i < len(row))
    ]


def _key(line: str) -> str:
    """Return a line up to its first number or separator, or all of it if it starts with one."""
    match = _KEY.match(line)
    return (match and match[1].strip()) or line.strip()


def _are_own_rows(table: list[str], sample: list[str]) -> bool:
    """Whether time starts at a bare 0 and gaps are NaN, as `write` spells them."""
    cells = ",".join(sample).split(",")
    return table[0].startswith("0,") and all(x == "NaN" or x[-1:].isdigit() for x in cells)


def _is_double_spaced(lines: list[str]) -> bool:
    """Whether an empty line follows every row, as when line ends were converted twice."""
    return len(lines) > 4 and not any(map(str.strip, lines[1::2]))
