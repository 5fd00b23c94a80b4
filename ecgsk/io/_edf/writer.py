"""Writing an EDF+ file.

edfio needs a recording whole, gives every data record as much room for annotations as the fullest
needs, and cannot spell very small or large ranges. So the bytes are written here.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Floats
from ecgsk.io import _notes
from ecgsk.io._edf.annotations import GAP, PADDING, encode
from ecgsk.io._edf.layout import FIELD_WIDTH, Layout, lay_out
from ecgsk.io._edf.records import LABEL_WIDTH, PART
from ecgsk.io._interface import Header
from ecgsk.io._spool import Spool

_DIGITAL_MIN, _DIGITAL_MAX = -32768, 32767


def write(path: Path, header: Header, pieces: Iterable[Floats]) -> None:
    """Write the file `path`."""
    n_leads = len(header.leads)
    spool = Spool(path.parent, n_leads, pieces)
    stored = Header(
        header.fs,
        tuple(_notes.safe_labels(header.leads, LABEL_WIDTH)),
        tuple(_notes.to_ascii(unit)[:FIELD_WIDTH].rstrip() for unit in header.units),
    )
    gaps = [(GAP + stored.leads[row], start, stop) for start, stop, row in _find_gaps(spool)]

    def annotate(layout: Layout) -> list[bytes]:
        fs, n_padded = layout.fs, layout.count * layout.length
        spans = [*gaps, (PADDING, spool.n_times, n_padded)] if n_padded > spool.n_times else gaps
        notes = [encode(note, 0) for note in _notes.compose(header, replace(stored, fs=fs))]
        return notes + [
            encode(text, start / fs, (stop - start) / fs) for text, start, stop in spans
        ]

    layout, annotations = lay_out(header.fs, n_leads, spool.n_times, annotate)
    lows = [_field(low, ROUND_FLOOR) for low in spool.low]
    highs = [_field(high, ROUND_CEILING) for high in spool.high]
    with path.open("wb") as file:
        file.write(_header(stored, lows, highs, layout, annotations.shape[1]))
        done = 0
        for records in _digitise(spool, np.array(lows, float), np.array(highs, float), layout):
            file.write(np.hstack([records.view(np.uint8), annotations[done:][: len(records)]]).data)
            done += len(records)


def _header(
    stored: Header, lows: Sequence[str], highs: Sequence[str], layout: Layout, room: int
) -> bytes:
    """Return an anonymous header. The annotations are the last signal, of `room` bytes."""
    n = len(lows) + 1
    fields: list[tuple[int, Sequence[object]]] = [
        (8, [0]),  # version
        (80, ["X X X X", "Startdate X X X X"]),
        (8, ["01.01.85", "00.00.00", PART * (n + 1)]),
        (44, ["EDF+C"]),
        (8, [layout.count, f"{layout.duration:f}"]),
        (4, [n]),
        (LABEL_WIDTH, [*stored.leads, "EDF Annotations"]),
        (80, [""] * n),  # transducers
        (8, [*stored.units, "", *lows, _DIGITAL_MIN, *highs, _DIGITAL_MAX]),
        (8, [_DIGITAL_MIN] * n + [_DIGITAL_MAX] * n),
        (80, [""] * n),  # filters
        (8, [layout.length] * (n - 1) + [room // 2]),
        (32, [""] * n),
    ]
    return "".join(str(v).ljust(width) for width, values in fields for v in values).encode("ascii")


def _find_gaps(spool: Spool) -> list[tuple[int, int, int]]:
    """Return the start, stop and lead of each gap, in order of time."""
    edges: list[list[int]] = [[] for _ in spool.low]
    start, in_gap = 0, np.zeros((1, len(edges)), dtype=bool)
    for frames in spool.frames():
        missing = np.isnan(frames)
        for time, row in np.argwhere(np.diff(missing, axis=0, prepend=in_gap)).tolist():
            edges[row].append(start + time)
        start, in_gap = start + len(frames), missing[-1:]
    return sorted(
        (first, stop, row)
        for row, times in enumerate(edges)
        for first, stop in zip(times[::2], [*times[1::2], start], strict=False)
    )


def _digitise(
    spool: Spool, low: Floats, high: Floats, layout: Layout
) -> Iterator[NDArray[np.int16]]:
    """Yield the digital values, with a row for each data record."""
    gain = (_DIGITAL_MAX - _DIGITAL_MIN) / (high - low)
    filler = np.clip(0.0, low, high)
    for frames in spool.frames(multiple=layout.length):
        if n_padding := -len(frames) % layout.length:
            frames = np.vstack([frames, np.tile(filler, (n_padding, 1))])
        np.copyto(frames, filler, where=np.isnan(frames))
        digital = np.rint((frames - low) * gain + _DIGITAL_MIN).astype("<i2")
        records = digital.reshape(-1, layout.length, len(low)).transpose(0, 2, 1)
        yield np.ascontiguousarray(records).reshape(len(records), -1)


def _field(value: float, rounding: str) -> str:
    """Return the nearest number on one side of `value` that fits a header field."""

    def spellings() -> Iterator[str]:
        for digits in range(FIELD_WIDTH, 0, -1):
            rounded = Context(prec=digits, rounding=rounding).create_decimal(value).normalize()
            yield f"{rounded:f}"
            if not 1e-4 <= abs(value) < 1e7:  # not every reader takes an exponent
                yield f"{rounded:E}"

    value = value if abs(value) > 1e-98 or not value else 1e-98 * (-1) ** (rounding == ROUND_FLOOR)
    return next(text for text in spellings() if len(text) <= FIELD_WIDTH)
