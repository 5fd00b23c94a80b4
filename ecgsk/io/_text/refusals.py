"""Layouts that would be misread as one recording with a column for each lead."""

import re
from collections.abc import Iterable
from itertools import pairwise, takewhile

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._recording.leads import is_ecg
from ecgsk.io._text.cells import COMMENT, VALUES, Dialect, Kind, is_empty, kind_of
from ecgsk.io._text.dialect import shows_decimal_comma
from ecgsk.io._text.header import Heading, Widths
from ecgsk.io._text.labels import SECONDS_IN, Label
from ecgsk.io._text.lines import Head
from ecgsk.io._text.row_format import RowFormat

MAX_UNNAMED_COLUMNS = 64  # more than a recorder has leads, and fewer than a beat has samples

_LEAST_BLOCK_ROWS = 10  # settings are not bare numbers for so many lines on end
_LEAST_PACKET = 8  # columns named sample 0, sample 1 and so on, that are no choice of leads


def several_blocks(number: int) -> str:
    """Return the cause for refusing an export in which another block starts on this line."""
    return (
        f"line {number}: a second block starts, with a header of its own, and the file is read "
        "only as one recording. Export each block by itself, or split the file there."
    )


def unit_in_times(row: list[str], number: int) -> str:
    """Return why a row gives no time, if that is because its unit stands in the cell."""
    for cell in row:
        match = re.fullmatch(r"'?[-+]?\d[\d.,]*\s*(\w+?)'?", cell[:40])
        if match and match[1].casefold() in SECONDS_IN:
            return (
                f"on line {number}, the time {cell!r} has its unit in the cell, and gives no rate "
                f"until that moves to the header, as in 'time ({match[1]})'"
            )
    return ""


def has_thousands_mark(column: Iterable[Floats]) -> bool:
    """Whether a column runs 998, 999, 1.000: it has hundreds, but fractions only from 1 to 100."""
    n_hundreds = n_fractions = 0
    for sizes in map(np.abs, column):
        fractional = sizes[sizes > np.floor(sizes)]
        if (sizes >= 1000).any() or ((fractional < 1) | (fractional > 100)).any():
            return False
        n_hundreds += int(np.count_nonzero(sizes > 100))
        n_fractions += len(fractional)
    return n_hundreds > 2 and n_fractions > 0  # one or two may be glitches


def check_one_block(head: Head, start: int, dialect: Dialect) -> None:
    """Refuse a table above the one that was found, which would be passed over as a preamble."""
    n_rows = 0
    for line, number in zip(head.lines[:start], head.numbers, strict=False):
        if is_empty(line):
            continue
        cells = takewhile(lambda cell: not COMMENT.match(cell), dialect.split(line))
        kinds = set(map(kind_of, cells))
        if Kind.TEXT not in kinds and not kinds.isdisjoint(VALUES):
            n_rows += 1
        elif n_rows >= _LEAST_BLOCK_ROWS:
            raise ValueError(several_blocks(number))
        else:
            n_rows = 0


def check_header(heading: Heading, widths: Widths, number: int, first_line: int) -> None:
    """Refuse a header that is narrower than its rows."""
    if heading.width < widths.filled:
        raise ValueError(
            f"line {first_line} has {widths.filled} cells, but the header on line {number} has "
            f"{heading.width}. Name every column. If the commas mark decimals, save the file with "
            "decimal points."
        )


def check_not_packets(labels: list[Label], number: int) -> None:
    """Refuse columns that are the successive samples of one lead."""
    in_packet = [x for x in labels if re.fullmatch(r"(?i)samples?[\W_]*\d+\W?", x.name)]
    if len(in_packet) >= _LEAST_PACKET:
        raise ValueError(
            f"line {number}: each row holds a packet of {len(in_packet)} samples, which are not "
            "leads. Save it with one sample to a row."
        )


def check_unnamed(table: list[list[str]], row_format: RowFormat, number: int) -> None:
    """Refuse a table with no header whose columns are in doubt."""
    if row_format.least_width > MAX_UNNAMED_COLUMNS:
        raise ValueError(
            f"line {number}: with {row_format.least_width} columns and no header, this is a "
            "table of beats, not a recording. Save one with time running down the rows, or name "
            "the columns."
        )
    columns = [list(cells) for cells in zip(*table, strict=False)]
    if row_format.dialect == Dialect(",") and not any("." in cell for row in table for cell in row):
        for wholes, fractions in pairwise(columns):
            if shows_decimal_comma(wholes, fractions):
                raise ValueError(
                    f"from line {number}, commas seem to mark decimals as well as separate the "
                    "cells. Save it with semicolons, or add a header row that names each column."
                )


def check_not_interleaved(
    table: list[list[str]], row_format: RowFormat, labels: list[Label], number: int
) -> None:
    """Refuse a table in which a column of names says which lead each row belongs to."""
    remarks = [
        index
        for index, label in enumerate(labels)
        if label.is_remark and label.name.casefold() != "label"
    ]
    # Beside a column that is named as a lead, a lone V among other words labels a beat.
    enough = all if any(is_ecg(label.name) for label in labels) else any
    for index, cells in enumerate(zip(*table, strict=False)):
        names = set(cells)
        takes_turns = 1 < len(names) <= len(cells) / 2 and all(a != b for a, b in pairwise(cells))
        is_text = row_format.kinds[index : index + 1] == [Kind.TEXT] and index not in remarks
        if is_text and takes_turns and enough(map(is_ecg, names)):
            raise ValueError(
                f"from line {number}, the leads {', '.join(sorted(names))} take turns down the "
                "rows. Save it with a column for each lead."
            )
