"""Exports that pack a whole recording into one cell, beside facts about it."""

import re

from ecgsk.io._text.cells import Dialect, is_empty
from ecgsk.io._text.labels import Role, read_label

_LEAST_SAMPLES = 100  # fewer numbers in a cell are a remark or a radio packet, not a recording
_LIST = re.compile(r"[\[{(]?[-+\d.eE,;\s]+[\]})]?")


def unpack(lines: list[str]) -> str | None:
    """Return such an export as ordinary text, with a sample to a line; or None, if it is none."""
    if len(lines) < 2 or len(lines[1]) < 2 * _LEAST_SAMPLES:
        return None
    dialect = Dialect(max(",;\t", key=lines[0].count))
    names, cells = dialect.split(lines[0]), dialect.split(lines[1])
    if not 1 < len(names) == len(cells):
        return None
    lists = {
        name: samples
        for name, cell in zip(names, cells, strict=True)
        if _LIST.fullmatch(cell)
        and len(samples := re.findall(r"[^\[\]{}(),;\s]+", cell)) >= _LEAST_SAMPLES
    }
    following = next((line for line in lines[2:] if not is_empty(line)), None)
    if not lists or (following and len(following) < 2 * _LEAST_SAMPLES):  # or just one long remark
        return None
    if len(lists) > 1 or not all(map(is_empty, lines[2:])):
        raise ValueError(
            "line 2 holds a whole recording in one cell, and there are more. Keep the header and "
            "the one that you want."
        )
    ((name, samples),) = lists.items()
    rates = [
        f"# sampling rate: {cell}"
        for label, cell in zip(map(read_label, names), cells, strict=True)
        if label.role in (Role.RATE, Role.MAYBE_RATE)
    ]
    return "\n".join([*rates, name, *samples])
