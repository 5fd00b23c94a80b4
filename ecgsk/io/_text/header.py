"""Telling the header rows from the preamble, and labelling the columns."""

import re
from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

from ecgsk._recording.leads import is_ecg
from ecgsk.io._text.cells import COMMENT, MAX_COLUMNS, Dialect, Kind, is_empty, kind_of, trimmed
from ecgsk.io._text.labels import TIME_LABEL, Label, Role, is_unit, read_label, voltage
from ecgsk.io._text.preamble import (
    listed_channels,
    setting,
    stated_lead,
    stated_rate,
    stated_start,
    stated_unit,
)

_MAX_HEADER_ROWS = 4  # as Shimmer writes: the device, the names, the calibration and the units
_CALIBRATIONS = {"cal", "uncal", "raw"}


@dataclass(frozen=True)
class Heading:
    """All that stands above the first row."""

    labels: list[Label]  # of the first columns
    width: int  # the cells that a row may have; 0 if the columns have no header
    rate: float | None
    unit: str = ""  # of the leads that have none of their own
    lead: str = ""  # the name of a lone lead
    index: int = 0  # of the line that holds the names
    start: datetime | None = None


class Widths(NamedTuple):
    """The cells of the rows below a header."""

    filled: int  # up to the last that most rows fill
    used: int  # up to the last that some row has a value in
    most: int  # all that most rows have, the empty ones too
    first_rises: bool = False  # whether the first column rises evenly, as a time does


def read_heading(lines: list[str], dialect: Dialect, widths: Widths) -> Heading:
    """Interpret the lines above the rows."""
    # In a file that we wrote, no name of a lead may be taken for a statement.
    rate = None if is_own_header(lines) else stated_rate(lines, dialect.decimal)
    if listed := listed_channels(lines, dialect):
        # They are the last columns, and the very last may be empty in the rows that were sampled.
        n_unlisted = int(widths.first_rises and listed[0].role is Role.SIGNAL)
        width = max(widths.used, min(widths.most, n_unlisted + len(listed)))
        if len(listed) <= width:
            labels = [Label()] * (width - len(listed)) + listed
            return Heading(labels, width, rate, start=stated_start(lines))
    index, labels = _find_header(lines, dialect, widths)
    above = lines[:index]
    unit, lead, start = stated_unit(above), stated_lead(above), stated_start(above)
    return Heading(labels, len(labels), rate, unit, lead, index, start)


def is_own_header(lines: list[str]) -> bool:
    """Whether the lines above a table are as `write` leaves them."""
    return len(lines) == 1 and lines[0].startswith(f"{TIME_LABEL},")


def names_columns(line: str, cells: list[str]) -> bool:
    """Whether a line is surely a header: it has a name that we know, and gives no setting."""
    is_known = any(_is_known(cell) or read_label(cell).is_remark for cell in cells)
    return is_known and _are_names(cells) and not _is_setting(line, cells)


def _find_header(lines: list[str], dialect: Dialect, widths: Widths) -> tuple[int, list[Label]]:
    """Return the index of the row of names, and the labels. With no header, it is past the end."""
    width = widths.filled
    indices = [i for i, line in enumerate(lines) if not is_empty(line) and not is_rule(line)]
    # Comments may stand between a header and its rows.
    for last in dict.fromkeys(
        [*indices[-1:], *[i for i in indices if not COMMENT.match(lines[i])][-1:]]
    ):
        cells = _split(lines[last], dialect, width)
        if len(cells) > MAX_COLUMNS:
            raise ValueError(f"line {last + 1} has {len(cells)} cells, over {MAX_COLUMNS}.")
        above = [i for i in indices if i < last][-_MAX_HEADER_ROWS:]
        for index in reversed(above) if _is_row_of_units(cells) else ():
            names = _split(lines[index], dialect, width)
            if _CALIBRATIONS.issuperset(map(str.casefold, trimmed(names))):
                continue
            if _stands_above_units(names, cells, width) and not _is_setting(lines[index], names):
                return index, list(map(read_label, names, cells + [""] * len(names)))
            break
        if _is_header(lines[last], cells, widths, adjoins=last == len(lines) - 1):
            return last, list(map(read_label, cells))
    return len(lines), []


def _split(line: str, dialect: Dialect, width: int) -> list[str]:
    if COMMENT.match(line) and not re.match(r"#\s*[,;\t]", line):  # a column may be called #
        line = line.lstrip("#%/ ")
    if dialect.separator != " " or '"' in line:
        return dialect.split(line)
    # Names may hold spaces, if wider blanks separate them or if they end in a unit or a lead.
    cells = re.split(r"\t| {2}", line.strip())
    cells = [cell.strip() for cell in cells if cell.strip()]
    if len(cells) == width:
        return cells
    return re.findall(r"(?i:lead |elapsed |sample (?=#))?\S+(?: [(\[][^()\[\]]*[)\]])?", line)


def is_rule(line: str) -> bool:
    """Whether a line only sets the header off, or counts the samples."""
    return bool(re.fullmatch(r"[-=_*\s|+,;]{3,}|-[,;\t]|[,;\t]-|\W*(\d+ samples\W*)+", line[:1000]))


def _is_axis(cell: str) -> bool:
    return read_label(cell).role not in (Role.SIGNAL, Role.RATE, Role.MAYBE_RATE)


def _is_known(cell: str) -> bool:
    label = read_label(cell)
    return _is_axis(cell) or is_ecg(label.name) or is_unit(label.unit)


def _is_row_of_units(cells: list[str]) -> bool:
    others = [cell for cell in cells if not is_unit(cell)]
    names = [cell for cell in others if _is_known(cell) and not cell.strip("'")[:1].isdigit()]
    return len(others) < len(cells) and not names


def _stands_above_units(names: list[str], units: list[str], width: int) -> bool:
    if len(trimmed(names)) < max(width, len(trimmed(units))) or not _are_names(names):
        return False
    # Two settings, such as "Lead,II" and "Unit,mV", look much the same.
    return not units[0] or is_unit(units[0]) or _is_axis(names[0]) or width > 2


def _are_names(cells: list[str]) -> bool:
    """Whether cells can name columns. Numbers can only after a time or a counter: ``time,1,2``."""
    values = [cell for cell in cells if kind_of(cell) in (Kind.NUMBER, Kind.STAMP)]
    return not values or (_is_axis(cells[0]) and all(cell.isdigit() for cell in values))


def _is_setting(line: str, cells: list[str]) -> bool:
    """Whether a line gives the rate, the unit or some other setting, and names no columns."""
    key, value = setting(line)
    if cells[0].endswith(("=", ":")) or cells[0].casefold().startswith("sep="):
        return True
    if len(trimmed(cells)) == 1 and re.search(r"=|:\s", cells[0]):
        return True
    if voltage(value) and not (_is_known(key) or is_unit(key)):
        return True
    if key.casefold() == "lead" and is_ecg(value) and len(trimmed(cells)) <= 2:
        return True
    return not _is_axis(cells[0]) and stated_rate([line], ".") is not None


def _is_header(line: str, cells: list[str], widths: Widths, adjoins: bool) -> bool:
    named, width = trimmed(cells), widths.filled
    if not named or not _are_names(cells):
        return False
    is_known = any(map(_is_known, named))
    if _is_setting(line, cells) and not (len(named) == width > 1 and all(map(_is_known, named))):
        return False
    if COMMENT.match(line):
        return len(named) in (width, widths.most) and (is_known or "," in line)
    if len(cells) < width:
        is_title = len(cells) == 1 and re.fullmatch(r"\S+( \w+){2,}|.*\w[.!]+", cells[0])
        return (adjoins and not is_title) or (is_known and len(cells) > 1)
    if len(named) <= width or (adjoins and len(named) == widths.most):
        return True
    return is_known and (width > 1 or _is_axis(named[0]) or len(named) <= widths.most)
