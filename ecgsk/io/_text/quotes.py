"""Quoted cells, which may hold separators and line breaks (RFC 4180)."""

import re
from functools import cache

_INSIDE = r'(?:[^"]|"")*+'


class Quoting:
    """Tells where a line stands with its quotes. A quote opens only at the start of a cell."""

    def __init__(self, separators: str) -> None:
        separator = f"[{re.escape(separators)}]"
        other = f"[^{re.escape(separators)}]"
        padding = "" if " " in separators else " *+"
        cell = rf'(?:{padding}"{_INSIDE}"{padding}|(?!{padding}"){other}*+)'
        self._open = re.compile(rf'(?:{cell}{separator})*+{padding}"{_INSIDE}')
        self._whole = re.compile(rf"(?:{cell}{separator})*+{cell}")
        self._cell = re.compile(rf'(?:^|(?<={separator}))(?:{padding}"({_INSIDE})")?({other}*+)')

    def is_open(self, line: str) -> bool:
        """Whether a line ends inside a quoted cell."""
        return '"' in line and bool(self._open.fullmatch(line))

    def is_whole(self, line: str) -> bool:
        """Whether each quoted cell of a line is closed, and at its end."""
        return bool(self._whole.fullmatch(line))

    def split(self, line: str) -> list[str]:
        """Return the cells of a line without their quotes."""
        return [quoted.replace('""', '"') + rest for quoted, rest in self._cell.findall(line)]


quoting = cache(Quoting)
