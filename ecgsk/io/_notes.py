"""Exact names, units and rates, for headers that hold only short ASCII.

A note is a line of text in a comment or an annotation. It gives a field's value in the header and
what that stands for, so it lapses if another program edits the field. Files in use hold these
notes: every later release must read them.
"""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from ecgsk._recording.units import spell_unit
from ecgsk.io._interface import Channel, Header

OURS = "ecgsk "  # begins every note
LEAD = "ecgsk lead "  # then [label, unit in the header, exact name, exact unit]
RATE = "ecgsk rate "  # then [rate in the header, exact rate]
_PART, _END = "ecgsk part |", "ecgsk end |"  # then a piece of a long note, and |


def to_ascii(text: str) -> str:
    """Return the nearest printable ASCII."""
    decomposed = unicodedata.normalize("NFKD", text).replace("μ", "u").replace("Ω", "Ohm")
    return re.sub("[^ -~]", "", decomposed).strip()


def safe_labels(names: Sequence[str], width: int) -> list[str]:
    """Return distinct ASCII labels of at most `width` characters."""
    labels: dict[str, None] = {}  # a set that keeps its order
    for position, name in enumerate(names, start=1):
        # EDF reserves the label "EDF Annotations".
        stem = to_ascii(name).replace("DF Annotations", "DF_Annotations") or f"ch{position}"
        label, number = stem[:width].rstrip(), 1
        while label in labels:
            number += 1
            label = f"{stem[: width - len(str(number)) - 1]}_{number}"
        labels[label] = None
    return list(labels)


def compose(exact: Header, stored: Header) -> list[str]:
    """Return the notes that turn the header that is stored back into the exact one."""
    notes = [RATE + json.dumps([stored.fs, exact.fs])] if stored.fs != exact.fs else []
    for fields in zip(stored.leads, stored.units, exact.leads, exact.units, strict=True):
        label, stored_unit, name, unit = fields
        if (label, spell_unit(stored_unit)) != (name, unit):
            notes.append(LEAD + json.dumps(fields))
    return notes


def fold(notes: Iterable[str], width: int) -> list[str]:
    """Return the notes as lines of at most `width` characters."""
    lines, step = [], width - len(f"{_PART}|")
    for note in notes:
        if len(note) <= width:
            lines.append(note)
        else:
            *parts, end = (note[start : start + step] for start in range(0, len(note), step))
            lines += [*(f"{_PART}{part}|" for part in parts), f"{_END}{end}|"]
    return lines


def unfold(lines: Iterable[str]) -> Iterator[str]:
    """Yield the lines, with those that `fold` made of one note joined again."""
    parts = []
    for line in lines:
        if line.startswith(_PART):
            parts.append(line[len(_PART) : -1])
        elif line.startswith(_END):
            yield "".join(parts) + line[len(_END) : -1]
            parts = []
        else:
            yield line


def restore(channels: Sequence[Channel], texts: Iterable[str]) -> list[Channel]:
    """Return the channels as the notes among `texts` describe them."""
    leads, rates = {}, {}
    for text in texts:
        if not text.startswith((LEAD, RATE)):
            continue
        match payload(text):
            case [str(label), str(stored_unit), str(name), str(unit)]:
                leads[label] = stored_unit, name, unit
            case [float(stored), float(exact)]:
                rates[stored] = exact
            case _:
                raise damaged(text)

    def exact_channel(channel: Channel) -> Channel:
        if channel.name in leads:
            stored_unit, name, unit = leads[channel.name]
            unit = unit if channel.unit == stored_unit else channel.unit
            channel = replace(channel, name=name, unit=unit)
        exact = (fs for stored, fs in rates.items() if math.isclose(stored, channel.fs or 0))
        return replace(channel, fs=next(exact, channel.fs))

    return [exact_channel(channel) for channel in channels]


def decode(raw: bytes) -> str:
    """Decode header text, which should be ASCII but is often UTF-8 or Latin-1."""
    try:
        return raw.decode("utf-8-sig")
    except UnicodeDecodeError:
        return raw.decode("latin-1")


def damaged(text: str) -> ValueError:
    return ValueError(f"the note {text[:80]!r} is damaged.")


def payload(text: str) -> object:
    """Return the JSON after a note's two words, or None."""
    try:
        return json.loads(text.split(" ", 2)[2])
    except (ValueError, RecursionError):
        return None
