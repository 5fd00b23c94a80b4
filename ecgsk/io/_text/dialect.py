"""Finding the separator and the decimal mark."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain, filterfalse, islice, pairwise, zip_longest
from statistics import mode

from ecgsk._recording.leads import is_ecg
from ecgsk.io._interface import MAX_CHANNELS, NoRecordingError
from ecgsk.io._text.cells import (
    ARROW,
    COMMENT,
    MAX_COLUMNS,
    VALUES,
    Dialect,
    Kind,
    is_empty,
    kind_of,
)
from ecgsk.io._text.labels import read_label

_SAMPLE_SIZE = 24  # rows, enough to outvote a few damaged ones
_REGULAR_SHARE = 0.75  # of the lines below a header are rows; comments and damage are rarer
_SEPARATORS = "\t;|, "  # in order of preference, where they explain the rows equally well
_MAX_TAGS = 64  # more than a serial plotter draws
_RISING_SHARE = 0.9  # of its steps rise in a time or a counter, and about half in a signal
_FEW_STEPS = 8  # so few may all lie on the upstroke of one wave
_STARTS_WITH_VALUE = re.compile(r"[\s\"'\[(,;|+−.-]*(\d|nan\b)", re.IGNORECASE)
_HOLDS_VALUE = re.compile(r"\d|\bnan\b", re.IGNORECASE)
_DECLARATION = re.compile(r'"?sep=([\t;,| ])"?', re.IGNORECASE)
_TAG = re.compile(r"(?:^|[\s,;>])([A-Za-z]\w{0,30}): ?-?\d+(?![:\d])")
_WHOLE_OR_COMMA = re.compile(r"\s*([-+−]?\d{1,20})(?:,(\d{1,20})([eE][-+−]?\d+)?)?\s*")
# A mark is surely decimal unless it could separate thousands, as in 1,234.
_SURELY_DECIMAL = {
    mark: re.compile(rf"[{mark}](\d\d?|\d{{4,}})$|(^\D?0?|\d{{4}})[{mark}]\d+$|[{mark}]\d+[eE]")
    for mark in ".,"
}


def find_dialect(lines: list[str]) -> tuple[Dialect, list[str]]:
    """Return the dialect of a table, and the sample of its rows that shows it."""
    rows = _sample_rows(lines)
    dialect = _likeliest_dialect(lines, rows) if rows else None
    # Text cells may hold anything, even other separators. A header as wide as the rows tells.
    # Where the rows have no text, it must name a lead: a setting may be as wide by chance.
    tables = _tables_below_names(lines, needs_lead=True)
    if not tables and (dialect is None or _share_of_values(rows, dialect) < 1):
        tables = _tables_below_names(lines, needs_lead=False)
    if tables:
        dialect = _best(list(tables), tables.__getitem__)
        rows = tables[dialect]
    if dialect is None:
        raise NoRecordingError(f"there is no row of numbers up to line {len(lines)}.")
    return replace(dialect, decimal=_find_decimal(rows, dialect)), rows


def _sample_rows(lines: list[str]) -> list[str]:
    """Return some lines that seem to belong to the table, from the end of the first lines."""
    found = (x for x in reversed(lines) if _HOLDS_VALUE.search(x) and not COMMENT.match(x))
    rows = list(islice(found, _SAMPLE_SIZE + 1))
    plain = [row for row in rows if _STARTS_WITH_VALUE.match(row)]
    if 2 * len(plain) >= len(rows) or any(row in plain for row in rows[:2]):
        rows = plain
    return _without_last(rows)


def _without_last(rows: list[str]) -> list[str]:
    """Leave out the last row, which comes first and may be cut short, if the others suffice."""
    return rows[1:] if len(rows) > 3 else rows


def _likeliest_dialect(lines: list[str], rows: list[str]) -> Dialect:
    """Return the declared dialect, or else the one under which most cells are values."""
    stamp, arrow, _ = rows[0].partition(ARROW)
    has_arrow = bool(arrow) and kind_of(stamp.strip()) in VALUES
    if (declared := _DECLARATION.match(lines[0])) and _separates(rows, declared[1]):
        return Dialect(declared[1], has_arrow=has_arrow)
    found = _TAG.findall(rows[0])[:_MAX_TAGS]
    tags = tuple(tag for tag in found if all(f"{tag}:" in row for row in rows))
    separators = [each for each in _SEPARATORS if _separates(rows, each)] or [","]
    dialects = [Dialect(separator, ".", tags, has_arrow) for separator in separators]
    return _best(dialects, lambda _: rows)


def _best(dialects: list[Dialect], rows_of: Callable[[Dialect], list[str]]) -> Dialect:
    if len(dialects) == 1:
        return dialects[0]
    return max(dialects, key=lambda dialect: _share_of_values(rows_of(dialect), dialect))


def _tables_below_names(lines: list[str], needs_lead: bool) -> dict[Dialect, list[str]]:
    dialects = map(Dialect, _SEPARATORS.strip(" "))
    return {x: rows for x in dialects if (rows := _rows_below_names(lines, x, needs_lead))}


def _rows_below_names(lines: list[str], dialect: Dialect, needs_lead: bool) -> list[str]:
    """Return a sample of the rows, if they are as wide as a line of names and hold values."""
    ends = (dialect.split(line) for line in islice(filterfalse(is_empty, reversed(lines)), 5))
    if not 1 < (width := mode(map(len, ends))) <= MAX_COLUMNS:
        return []
    n_rows = 0
    for index, line in enumerate(lines[:-1]):
        if len(names := dialect.split(line)) != width or is_empty(line):
            continue
        if not _are_words(names):
            if (n_rows := n_rows + 1) > _SAMPLE_SIZE:
                break
            continue
        below = list(islice(filterfalse(is_empty, lines[:index:-1]), _SAMPLE_SIZE + 1))
        table = {row: cells for row in below if len(cells := dialect.split(row)) == width}
        rows = _without_last([row for row in below if row in table and not _are_words(table[row])])
        if not rows or len(rows) < min(_REGULAR_SHARE * len(below), len(below) - 1):
            break
        for name, column in zip(
            names, zip(*map(table.__getitem__, rows), strict=True), strict=True
        ):
            if (not needs_lead or is_ecg(read_label(name).name)) and _are_values(column):
                return rows
        break
    return []


def _are_words(cells: list[str]) -> bool:
    return not any(kind_of(cell) in VALUES for cell in cells)


def _are_values(cells: Sequence[str]) -> bool:
    kinds = set(map(kind_of, cells))
    return Kind.TEXT not in kinds and kinds != {Kind.MISSING}


def _cells(rows: list[str], dialect: Dialect) -> list[str]:
    return [cell for row in rows for cell in dialect.split(row)[:MAX_CHANNELS] if cell]


def _separates(rows: list[str], separator: str) -> bool:
    """Whether most rows hold a separator. Blanks at the ends of a row may be mere padding."""
    stripped = (row if separator == "\t" and "," not in row else row.strip() for row in rows)
    marks = " \t" if separator == " " else separator
    return 2 * sum(any(mark in row for mark in marks) for row in stripped) > len(rows)


def _share_of_values(rows: list[str], dialect: Dialect) -> float:
    kinds = [kind_of(cell) for cell in _cells(rows, dialect) if cell not in dialect.tags]
    # A near number is weak evidence against a dialect: 1,234 may be two cells or one.
    texts = kinds.count(Kind.TEXT) + kinds.count(Kind.NEAR_NUMBER) / 4
    # Blanks also split the words and the dates within cells, so any other separator comes first.
    return (1 - texts / max(1, len(kinds))) * (0.1 if dialect.separator == " " and texts else 1)


def _find_decimal(rows: list[str], dialect: Dialect) -> str:
    table = [dialect.split(row)[:MAX_CHANNELS] for row in rows]
    if not any("," in cell for row in table for cell in row):
        return "."
    columns = list(zip_longest(*table, fillvalue=""))
    cells = chain.from_iterable([column for column in columns if _are_values(column)] or columns)
    numbers = [cell for cell in cells if kind_of(cell) in (Kind.NUMBER, Kind.NEAR_NUMBER)]
    votes = {
        mark: (
            sum(bool(pattern.search(cell)) for cell in numbers),
            sum(cell.rfind(mark) > cell.rfind(other) for cell in numbers),
        )
        for (mark, pattern), other in zip(_SURELY_DECIMAL.items(), ",.", strict=True)
    }
    return max(votes, key=votes.__getitem__)


def shows_only_commas(cells: list[str]) -> bool:
    """Whether some cell surely has a decimal comma, and none has a point."""
    text = "".join(cells)
    return "," in text and "." not in text and any(map(_SURELY_DECIMAL[","].search, cells))


def split_at_comma(lines: list[str]) -> list[tuple[str, str]]:
    """If every row could be one number with a decimal comma, return the two parts of each."""
    parts = []
    for row in lines[:-1] or lines:  # the last may be cut short
        if match := _WHOLE_OR_COMMA.fullmatch(row):
            parts.append((match[1].replace("−", "-"), match[2] or ""))
        elif re.search(r"\d\.\d|,.*,|\d,\s*[-+−]\d|\d, \d|\"", row) and not is_empty(row):
            return []
    wholes = [int(whole) for whole, _ in parts]
    steps = [after - before for before, after in pairwise(wholes)]
    n_rises = sum(step > 0 for step in steps)
    is_counted = len(steps) > _FEW_STEPS and n_rises > _RISING_SHARE * len(steps)
    return parts if any(fraction for _, fraction in parts) and not is_counted else []


def shows_decimal_comma(wholes: list[str], fractions: list[str]) -> bool:
    """Whether cells on the two sides of a comma are spelled as no whole numbers are."""
    padded = re.compile(r"-?0\d+")
    if any(map(padded.fullmatch, wholes)) or not all(f.isdigit() for f in fractions if f):
        return False
    return "-0" in wholes or any(map(padded.fullmatch, fractions))
