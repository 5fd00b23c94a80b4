"""Splitting a line, and telling what a cell holds."""

import math
import re
from dataclasses import dataclass
from enum import Enum, auto
from functools import lru_cache

from ecgsk.io._interface import MAX_CHANNELS
from ecgsk.io._text.quotes import quoting
from ecgsk.io._text.stamps import is_stamp

MAX_COLUMNS = 2 * MAX_CHANNELS  # room for a time or a flag beside each signal
ARROW = " -> "

# What marks a missing sample. "!" is what the AD8232's sketch prints when a lead is off.
MISSING = frozenset(
    spell(word)
    for word in ("", "-", "--", "?", "!", "NaN", "-NaN", "NA", "N/A", "#N/A", "<NA>", "NaT", "Null")
    for spell in (str, str.lower, str.upper)
) | {"None"}

# A spreadsheet's errors, such as #N/A, #REF! and ####, are cells and not comments.
COMMENT = re.compile(r"[ \t]*(?:#(?!N/A|[A-Z/0]+[!?]|#+(?:[,;\t]|$))|%|//)", re.MULTILINE)

_NUMBER = re.compile(r"[-+−]?(\d+([.,]\d*)?|[.,]\d+)(e[-+−]?\d+)?|-?nan", re.IGNORECASE)
_NEAR_NUMBER = re.compile(
    r"""(.*\[)?[-+−(]? ( \d+([.,]\d+)? | \d{1,3}([.,'\s]\d{3})+([.,]\d+)? )
    [-);\]}]{0,2} (\s?([mµμu]?V|m?s))?
    | [-+]?inf(inity)?""",
    re.IGNORECASE | re.VERBOSE,
)
_LONGEST_VALUE = 64  # characters; a longer cell is neither a number nor a stamp


class Kind(Enum):
    MISSING = auto()
    NUMBER = auto()
    NEAR_NUMBER = auto()  # such as (1.5) or 2 mV: its column must not be passed over as text
    STAMP = auto()
    TEXT = auto()


VALUES = Kind.NUMBER, Kind.NEAR_NUMBER, Kind.STAMP


def kind_of(cell: str) -> Kind:
    """Tell what a cell holds, whichever the decimal mark is."""
    return Kind.TEXT if len(cell) > _LONGEST_VALUE else _kind_of(cell)


@lru_cache(maxsize=1024)  # each stage looks at the same few rows
def _kind_of(cell: str) -> Kind:
    cell = cell.strip("'")
    if _NUMBER.fullmatch(cell):
        return Kind.NUMBER
    if cell in MISSING:
        return Kind.MISSING
    if _NEAR_NUMBER.fullmatch(cell):
        return Kind.NEAR_NUMBER
    return Kind.STAMP if is_stamp(cell) else Kind.TEXT


def number_in(cell: str) -> float:
    """Return the number in a cell, whichever the decimal mark is, or else NaN."""
    is_number = kind_of(cell) is Kind.NUMBER
    return float(cell.strip("'").replace(",", ".").replace("−", "-")) if is_number else math.nan


def is_empty(line: str) -> bool:
    """Whether a line holds nothing but separators."""
    return not line.strip(' \t,;|"\xa0\x1a')


def trimmed(cells: list[str]) -> list[str]:
    """Return the cells without the empty ones at the end."""
    return cells[: max((i + 1 for i, cell in enumerate(cells) if cell), default=0)]


@dataclass(frozen=True)
class Dialect:
    separator: str  # a space stands for any run of blanks
    decimal: str = "."
    tags: tuple[str, ...] = ()  # the names in cells such as ECG:512, as serial plotters take them
    has_arrow: bool = False  # after the stamp, as a serial monitor writes it

    def _breaks(self) -> list[tuple[str, str]]:
        """What else separates cells: a tag's colon, and the arrow."""
        breaks = [(f"{tag}:", tag + self.separator) for tag in self.tags]
        return [(ARROW, self.separator), *breaks] if self.has_arrow else breaks

    def split(self, line: str) -> list[str]:
        """Return the cells of a line, without their quotes and padding."""
        for old, new in self._breaks():
            line = line.replace(old, new)
        if self.separator == " ":
            line = " ".join(line.split())
        cells = quoting(self.separator).split(line) if '"' in line else line.split(self.separator)
        return [cell.strip() for cell in cells]

    def tidy(self, chunk: bytes) -> bytes:
        """Do to many lines what `split` does to one before it cuts it."""
        for old, new in self._breaks():
            chunk = chunk.replace(old.encode(), new.encode())
        if self.separator == " ":
            chunk = chunk.replace(b"\t", b" ")
            while b"  " in chunk:
                chunk = chunk.replace(b"  ", b" ")
            chunk = chunk.replace(b"\n ", b"\n").replace(b" \n", b"\n").removeprefix(b" ")
        return chunk
