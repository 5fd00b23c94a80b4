"""Finding the separator and the decimal mark."""

import re
from dataclasses import replace
from itertools import pairwise

from ecgsk.io._interface import MAX_CHANNELS
from ecgsk.io._text.cells import COMMENT, Dialect, Kind, is_empty, kind_of

_SAMPLE_SIZE = 24  # rows, enough to outvote a few damaged ones
_STARTS_WITH_VALUE = re.compile(r"[\s\"'\[(,;|+−.-]*(\d|nan\b)", re.IGNORECASE)
_HOLDS_VALUE = re.compile(r"\d|\bnan\b", re.IGNORECASE)
_DECLARATION = re.compile(r'"?sep=([\t;,| ])"?', re.IGNORECASE)
_TAG = re.compile(r"(?:^|[\s,;>])([A-Za-z]\w{0,30}): ?-?\d+(?![:\d])")
_WHOLE_OR_COMMA = re.compile(r"\s*([-+−]?\d{1,20})(?:,(\d{1,20})([eE][-+−]?\d+)?)?\s*")
# A mark is surely decimal unless it could part thousands, as in 1,234.
_SURELY_DECIMAL = {
    mark: re.compile(rf"[{mark}](\d\d?|\d{{4,}})$|(^\D?0?|\d{{4}})[{mark}]\d+$|[{mark}]\d+[eE]")
    for mark in ".,"
}


def sample_rows(lines: list[str]) -> list[str]:
    """Return some lines that belong to the table, from the end of the first lines."""
    rows = []
    for line in reversed(lines):
        if _HOLDS_VALUE.search(line) and not COMMENT.match(line):
            rows.append(line)
            if len(rows) > _SAMPLE_SIZE:
                break
    plain = [row for row in rows if _STARTS_WITH_VALUE.match(row)]
    if 2 * len(plain) >= len(rows) or any(row in plain for row in rows[:2]):
        rows = plain
    if not rows:
        raise ValueError(f"there is no row of numbers in its first {len(lines)} lines.")
    return rows[1:] if len(rows) > 3 else rows  # the last may be cut short


def find_dialect(lines: list[str], rows: list[str]) -> Dialect:
    """Return the dialect under which most cells of `rows` are values."""
    tags = tuple(tag for tag in _TAG.findall(rows[0])[:64] if all(f"{tag}:" in row for row in rows))
    if (declared := _DECLARATION.match(lines[0])) and _parts(rows, declared[1]):
        dialects = [Dialect(declared[1])]
    else:
        separators = [separator for separator in "\t;|, " if _parts(rows, separator)] or [","]
        dialects = [Dialect(separator, tags=tags) for separator in separators]
    if len(dialects) > 1:
        dialects.sort(key=lambda dialect: -_share_of_values(rows, dialect))
    return replace(dialects[0], decimal=_find_decimal(_cells(rows, dialects[0])))


def _cells(rows: list[str], dialect: Dialect) -> list[str]:
    return [cell for row in rows for cell in dialect.split(row)[:MAX_CHANNELS] if cell]


def _parts(rows: list[str], separator: str) -> bool:
    """Whether a separator parts most rows. Blanks at the ends of a row may be mere padding."""
    stripped = (row if separator == "\t" and "," not in row else row.strip() for row in rows)
    marks = " \t" if separator == " " else separator
    return 2 * sum(any(mark in row for mark in marks) for row in stripped) > len(rows)


def _share_of_values(rows: list[str], dialect: Dialect) -> float:
    kinds = [kind_of(cell) for cell in _cells(rows, dialect) if cell not in dialect.tags]
    # A near number is weak evidence against a dialect: 1,234 may be two cells or one.
    texts = kinds.count(Kind.TEXT) + kinds.count(Kind.NEAR_NUMBER) / 4
    # Blanks also part the words and the dates within cells, so any other separator comes first.
    return (1 - texts / max(1, len(kinds))) * (0.1 if dialect.separator == " " and texts else 1)


def _find_decimal(cells: list[str]) -> str:
    if not any("," in cell for cell in cells):
        return "."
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
    # A first part that nearly always rises is a time or a counter, in a column of its own.
    is_counted = len(steps) > 8 and sum(step > 0 for step in steps) > 0.9 * len(steps)
    return parts if any(fraction for _, fraction in parts) and not is_counted else []


def shows_decimal_comma(wholes: list[str], fractions: list[str]) -> bool:
    """Whether cells on the two sides of a comma are spelled as no whole numbers are."""
    padded = re.compile(r"-?0\d+")
    if any(map(padded.fullmatch, wholes)) or not all(f.isdigit() for f in fractions if f):
        return False
    return "-0" in wholes or any(map(padded.fullmatch, fractions))
