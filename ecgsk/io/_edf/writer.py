"""Writing an EDF+ file.

edfio needs a recording whole, gives every data record as much room for annotations as the fullest
needs, and cannot spell very small or large ranges. So the bytes are written here.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Context, Decimal
from pathlib import Path

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.io import _metadata, _notes
from ecgsk.io._edf.annotations import GAP, PADDING, Entry, mark
from ecgsk.io._edf.layout import FIELD_WIDTH, Layout, lay_out
from ecgsk.io._edf.records import LABEL_WIDTH, PART_BYTES
from ecgsk.io._edf.samples import Scale, find_gaps
from ecgsk.io._edf.start import spell_start, storable
from ecgsk.io._interface import Header
from ecgsk.io._spool import Spool

_FLOAT_DIGITS = Context(prec=20)  # enough to give back the same float
_MAX_SECONDS = 1e11  # EDFlib counts time in 100 ns, in 64 bits
_ROOM_IN_ALL, _NARROWEST, _WIDEST = 2**23, 200, 8000  # bytes, for the text of one annotation


def write(path: Path, header: Header, pieces: Iterable[Floats]) -> None:
    """Write the file `path`."""
    n_leads = len(header.leads)
    spool = Spool(path.parent, n_leads, pieces)
    stored = Header(
        header.fs,
        tuple(_notes.safe_labels(header.leads, LABEL_WIDTH)),
        tuple(_notes.to_ascii(unit)[:FIELD_WIDTH].rstrip() for unit in header.units),
        storable(header.start_time),
    )
    offset = Decimal(stored.start_time.microsecond if stored.start_time else 0) / 10**6
    gaps = [(GAP + stored.leads[row], *span) for span, row in find_gaps(spool.frames())]

    def annotate(layout: Layout) -> list[Entry]:
        fs, n_padded = layout.fs, layout.count * layout.length
        spans = [*gaps, (PADDING, spool.n_times, n_padded)] if n_padded > spool.n_times else gaps
        notes = _notes.compose(header, replace(stored, fs=fs))
        notes += _metadata.compose_start(header.start_time, stored.start_time)
        return [
            *(Entry(offset, None, note) for note in notes),
            *(mark(text, start, stop, fs, offset) for text, start, stop in spans),
            *_entries(header, layout, offset),
        ]

    layout, annotations = lay_out(header.fs, n_leads, spool.n_times, offset, annotate)
    scale = Scale(spool, bits=16)
    with path.open("wb") as file:
        file.write(_header(stored, scale, layout, annotations.shape[1]))
        done = 0
        for frames in spool.frames(multiple=layout.length):
            records = scale.encode(frames, layout.length)
            records = records.reshape(len(records), -1)
            file.write(np.hstack([records, annotations[done:][: len(records)]]).data)
            done += len(records)


def _entries(header: Header, layout: Layout, offset: Decimal) -> Iterator[Entry]:
    """Yield the recording's own annotations."""
    # Where the header's rate is not the exact one, other programs still find them at their samples.
    pace = Decimal(header.fs / layout.fs)
    # Every record has room for the longest text, so a file of many records gets it in parts.
    width = min(max(_ROOM_IN_ALL // layout.count, _NARROWEST), _WIDEST)

    def stored(seconds: float) -> Decimal:
        if abs(seconds) > _MAX_SECONDS:
            raise ValueError(f"EDF cannot hold an annotation's {seconds:g} s. Write a .hea.")
        return _FLOAT_DIGITS.multiply(Decimal(repr(seconds)), pace)

    for onset, duration, text in header.annotations:
        timing = offset + stored(onset), None if duration is None else stored(duration)
        yield from (Entry(*timing, line) for line in _metadata.spell_text(text, "utf-8", width))


def _header(stored: Header, scale: Scale, layout: Layout, room: int) -> bytes:
    """Return a header that names nobody. The annotations are the last signal, of `room` bytes."""
    n = len(stored.leads) + 1
    recording, date, time = spell_start(stored.start_time)
    fields: list[tuple[int, Sequence[object]]] = [
        (8, [0]),  # version
        (80, ["X X X X", recording]),
        (8, [date, time, PART_BYTES * (n + 1)]),
        (44, ["EDF+C"]),
        (8, [layout.count, f"{layout.duration:f}"]),
        (4, [n]),
        (LABEL_WIDTH, [*stored.leads, "EDF Annotations"]),
        (80, [""] * n),  # transducers
        (8, [*stored.units, "", *scale.lows, scale.bottom, *scale.highs, scale.top]),
        (8, [scale.bottom] * n + [scale.top] * n),
        (80, [""] * n),  # filters
        (8, [layout.length] * (n - 1) + [room // 2]),
        (32, [""] * n),
    ]
    return "".join(str(v).ljust(width) for width, values in fields for v in values).encode("ascii")
