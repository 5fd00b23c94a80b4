"""Start times and annotations' texts that a format cannot hold as they are, kept in notes.

As with `_notes`, files in use hold these: every later release must read them.
"""

import json
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import datetime
from zoneinfo import ZoneInfo

from ecgsk.io import _notes

_START = "ecgsk start "  # then [start in the header, exact start, name of its time zone]
_TEXT = "ecgsk text "  # then an annotation's text, as a JSON string


def compose_start(exact: datetime | None, stored: datetime | None) -> list[str]:
    """Return the note, if one is needed, that turns the header's start into the exact one."""
    if exact is None or (stored is not None and exact.tzinfo is None):
        return []
    zone = getattr(exact.tzinfo, "key", None)
    return [_START + json.dumps([stored and stored.isoformat(), exact.isoformat(), zone])]


def restore_start(stored: datetime | None, texts: Iterable[str]) -> datetime | None:
    """Return the start as a note among `texts` gives it, unless the header's has been edited."""
    for text in texts:
        if not text.startswith(_START):
            continue
        match _notes.payload(text):
            case [noted, str(exact), str() | None as zone]:
                if noted == (stored and stored.isoformat()):
                    return _in_zone(datetime.fromisoformat(exact), zone)
            case _:
                raise _notes.damaged(text)
    return stored


def _in_zone(time: datetime, zone: str | None) -> datetime:
    # Where the system does not know the zone, the offset still gives the right moment.
    with suppress(KeyError, OSError, OverflowError, ValueError):
        return time.astimezone(ZoneInfo(zone)) if zone else time
    return time


def spell_text(text: str, encoding: str, width: int) -> list[str]:
    """Return an annotation's text as printable lines of at most `width` bytes: itself if it can."""
    with suppress(UnicodeEncodeError):
        is_plain = text.isprintable() and not text.startswith(_notes.OURS)
        if is_plain and 0 < len(text.encode(encoding)) <= width:
            return [text]
    return _notes.fold([_TEXT + json.dumps(text)], width)


def restore_texts(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """Yield each text that is not a note on the header, after the position of its last line."""
    position = -1

    def counted() -> Iterator[str]:
        nonlocal position
        for line in lines:
            position += 1
            yield line

    for text in _notes.unfold(counted()):
        if text.startswith(_TEXT):
            if not isinstance(exact := _notes.payload(text), str):
                raise _notes.damaged(text)
            yield position, exact
        elif not text.startswith((_START, _notes.LEAD, _notes.RATE)):
            yield position, text
