"""The annotations of EDF+: when each data record starts, and the ones that are ours.

They are stored as time-stamped annotation lists (EDF+ specification, section 2.2.2).
"""

import re
from collections.abc import Iterator
from decimal import Decimal

# EDF has no NaN and holds only whole data records, so annotations mark what is not signal.
# Files in use hold these texts: every later release must read them.
GAP = "ecgsk gap "  # then the lead's label
PADDING = "ecgsk padding"

_OURS = b"ecgsk "
_SECONDS = rb"(?:\d{1,20}(?:\.\d*)?|\.\d+)"
_TIMEKEEPING = re.compile(rb"([-+]?%s)(?:\x15%s?)?\x14[\x14\0]" % (_SECONDS, _SECONDS))
_LIST = re.compile(rb"([-+]%s)(?:\x15(%s))?\x14([^\0]*)" % (_SECONDS, _SECONDS))


def record_onset(raw: bytes) -> float | None:
    """Return when a data record starts, in seconds, if its annotations say so."""
    match = _TIMEKEEPING.match(raw)
    return float(match[1]) if match else None


def find_ours(raw: bytes) -> Iterator[tuple[float, float, str]]:
    """Yield the onset, duration and text of each of our annotations."""
    for onset, duration, texts in _LIST.findall(raw) if _OURS in raw else ():
        for text in texts.split(b"\x14")[:-1]:
            if text.startswith(_OURS):
                yield float(onset), float(duration or 0), text.decode("latin-1")


def encode(text: str, onset: float | Decimal, duration: float = 0) -> bytes:
    """Return a list of one annotation. With no text, it gives the start of its data record."""
    timing = f"+{_spell(onset)}" + (f"\x15{_spell(duration)}" if duration else "")
    return f"{timing}\x14{text}\x14\0".encode("ascii")


def _spell(seconds: float | Decimal) -> str:
    return f"{seconds:.9f}".rstrip("0").rstrip(".")
