"""How long the data records of a new file are, and which annotations go in each."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from ecgsk._engine.overlap import ceil_div
from ecgsk.io._edf.annotations import Entry
from ecgsk.io._edf.records import Block

MAX_RECORD_BYTES = 61440  # EDF+ specification, section 2.1.2
FIELD_WIDTH = 8

_MAX_WHOLE_SECONDS = 60


@dataclass(frozen=True)
class Layout:
    """The data records of a file."""

    length: int  # samples of a lead in each
    duration: Decimal  # seconds
    count: int

    @property
    def fs(self) -> float:
        """The rate that the header gives, which may be only near the recording's."""
        return float(self.length / Fraction(self.duration))


def lay_out(
    fs: float,
    n_leads: int,
    n_times: int,
    offset: Decimal,
    annotate: Callable[[Layout], list[Entry]],
) -> tuple[Layout, Block]:
    """Return a layout within the size limit, and the bytes of each record's annotations.

    The first record starts at `offset` seconds.
    """
    longest = MAX_RECORD_BYTES // (2 * n_leads)
    while longest:
        length, duration = _record(fs, longest)
        layout = Layout(length, duration, ceil_div(n_times, length))
        annotations = [entry.encode() for entry in annotate(layout)]
        # A sum has the decimals of both its terms, so no record's onset is longer than this one.
        timekeeping = len(f"+{offset + layout.count * duration:f}\x14\x14\0")
        room = 2 * ceil_div(timekeeping + room_for(annotations, layout.count), 2)
        size = 2 * n_leads * length + room
        if size <= MAX_RECORD_BYTES:
            onsets = (Entry(offset + i * duration, None, "").encode() for i in range(layout.count))
            return layout, spread(annotations, onsets, room)
        longest = length * MAX_RECORD_BYTES // size
    raise ValueError(
        "its names, gaps and annotations do not fit in EDF's data records. Write a .hea."
    )


def _record(fs: float, longest: int) -> tuple[int, Decimal]:
    """Return the samples and the seconds of a record, of whole seconds if that is short enough."""
    rate = Fraction(fs).limit_denominator(_MAX_WHOLE_SECONDS)
    if 0 < rate.numerator <= longest:
        return rate.numerator, Decimal(rate.denominator)

    def candidates() -> Iterator[tuple[float, int, int, str]]:
        most = min(longest, math.ceil(fs * _MAX_WHOLE_SECONDS))
        for length in range(most, most // 2, -1):
            seconds = min(max(length / fs, 1e-6), 10**FIELD_WIDTH - 1)
            decimals = max(0, FIELD_WIDTH - len(f"{seconds:.0f}."))
            text = f"{seconds:.{decimals}f}"
            text = text.rstrip("0").rstrip(".") if "." in text else text
            yield abs(length / float(text) - fs), len(text), -length, text

    _, _, negative_length, text = min(candidates())
    return -negative_length, Decimal(text)


def room_for(annotations: list[bytes], n_records: int) -> int:
    """Return the bytes for annotations in a record. All have as many, so they share the load."""
    sizes = [len(annotation) for annotation in annotations]
    share = 0 if len(sizes) <= n_records else ceil_div(sum(sizes), n_records)
    return min(share + max(sizes, default=0), sum(sizes))


def spread(annotations: list[bytes], beginnings: Iterable[bytes], room: int) -> Block:
    """Fill the records from the first. An annotation has its own onset, so any may hold it."""
    waiting = annotations[::-1]
    content = bytearray()
    for beginning in beginnings:
        row = bytearray(beginning)
        while waiting and len(row) + len(waiting[-1]) <= room:
            row += waiting.pop()
        content += row.ljust(room, b"\0")
    return np.frombuffer(content, np.uint8).reshape(-1, room)
