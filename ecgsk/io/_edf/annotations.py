"""The annotations of EDF+: when each data record starts, the user's, and the ones that are ours.

They are stored as time-stamped annotation lists (EDF+ specification, section 2.2.2).
"""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from ecgsk.io import _notes

# EDF has no NaN and holds only whole data records, so annotations mark what is not signal.
# Files in use hold these texts: every later release must read them.
GAP = "ecgsk gap "  # then the lead's label
PADDING = "ecgsk padding"

_SECONDS = rb"(?:\d{1,20}(?:\.\d*)?|\.\d+)"
_TIMEKEEPING = re.compile(rb"([-+]?%s)(?:\x15%s?)?\x14[\x14\0]" % (_SECONDS, _SECONDS))
# With a first text that is not empty, or a second one: most lists only keep time.
_LIST = re.compile(rb"([-+]%s)(?:\x15(%s)?)?\x14(?!\x14?\0)([^\0]*)" % (_SECONDS, _SECONDS))


class Entry(NamedTuple):
    """An annotation as it is stored. The onset counts from the whole second in the header."""

    onset: Decimal
    duration: Decimal | None
    text: str

    def encode(self) -> bytes:
        """Return it as a list of its own. With no text, it gives the start of its data record."""
        duration = "" if self.duration is None else f"\x15{abs(self.duration).normalize():f}"
        return f"{self.onset.normalize():+f}{duration}\x14{self.text}\x14\0".encode()


def record_onset(raw: bytes) -> float | None:
    """Return when a data record starts, in seconds, if its annotations say so."""
    match = _TIMEKEEPING.match(raw)
    return float(match[1]) if match else None


def find_entries(raw: bytes) -> Iterator[Entry]:
    """Yield the annotations that have a text."""
    for onset, duration, texts in _LIST.findall(raw):
        timing = Decimal(onset.decode()), Decimal(duration.decode()) if duration else None
        for text in filter(None, texts.split(b"\x14")[:-1]):
            yield Entry(*timing, _notes.decode(text))


def mark(text: str, start: int, stop: int, fs: float, offset: Decimal) -> Entry:
    """Return our annotation of some samples. The first of the file is at `offset` seconds."""
    return Entry(offset + Decimal(f"{start / fs:.9f}"), Decimal(f"{(stop - start) / fs:.9f}"), text)
