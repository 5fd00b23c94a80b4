"""Writing an EDF+ file."""

import errno
import os
from collections.abc import Iterable, Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from fractions import Fraction
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Floats
from ecgsk.io import _notes
from ecgsk.io._edf.records import PART, Records
from ecgsk.io._interface import Header
from ecgsk.io._spool import Spool

# EDF has no NaN and holds only whole data records, so annotations mark what is not signal.
# Files in use hold these texts: every later release must read them.
GAP = "ecgsk gap "  # then the lead's label
PADDING = "ecgsk padding"

_FIELD_WIDTH = 8
_BYTES_BEFORE_PHYSICAL_MIN = 104  # of each signal: its label, transducer and unit
_DIGITAL_MIN, _DIGITAL_MAX = -32768, 32767


def write(path: Path, header: Header, pieces: Iterable[Floats]) -> None:
    """Write the file `path`. edfio needs it whole, which takes four bytes for each sample."""
    spool = Spool(path.parent, len(header.leads), pieces)
    rate = _stored_rate(header.fs, spool.n_times)
    stored = Header(
        float(rate),
        tuple(_notes.safe_labels(header.leads, 16)),
        tuple(_notes.to_ascii(unit)[:_FIELD_WIDTH].rstrip() for unit in header.units),
    )
    lows = [_field(low, ROUND_FLOOR) for low in spool.low]
    highs = [_field(high, ROUND_CEILING) for high in spool.high]
    n_padded = spool.n_times + -spool.n_times % rate.numerator
    digital, gaps = _digitise(spool, np.array(lows, float), np.array(highs, float), n_padded)

    def annotation(start: int, stop: int, text: str) -> edfio.EdfAnnotation:
        return edfio.EdfAnnotation(
            round(start / stored.fs, 9), round((stop - start) / stored.fs, 9), text
        )

    annotations = [annotation(start, stop, GAP + stored.leads[row]) for row, start, stop in gaps]
    if n_padded > spool.n_times:
        annotations.append(annotation(spool.n_times, n_padded, PADDING))
    # Every record has as much room for annotations as the fullest, so the notes are spread out.
    for number, note in enumerate(_notes.compose(header, stored)):
        record = number % (n_padded // rate.numerator)
        annotations.append(edfio.EdfAnnotation(record * rate.denominator, None, note))

    signals = [
        edfio.EdfSignal.from_digital(values, stored.fs, label=label, physical_dimension=unit)
        for values, label, unit in zip(digital, stored.leads, stored.units, strict=True)
    ]
    _save(edfio.Edf(signals, data_record_duration=rate.denominator, annotations=annotations), path)
    _set_physical_ranges(path, lows, highs)


def _save(edf: edfio.Edf, path: Path) -> None:
    """NumPy's tofile, which edfio uses, reports a full disk with no cause, or not at all."""
    try:
        edf.write(path)
        Records(path)
    except (OSError, ValueError) as error:
        if getattr(error, "errno", None):
            raise
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC)) from error


def _stored_rate(fs: float, n_times: int) -> Fraction:
    """Return nearly `fs`, as the samples in a data record over the whole seconds that it lasts."""
    rate = Fraction(fs).limit_denominator(60)
    # edfio wants all signals to last equally long, to 1e-12 s. Past half an hour, floating point
    # is that exact only when it divides by a power of two.
    if not rate or n_times / rate > 1800:
        rate = Fraction(max(1, round(fs * 64)), 64)
    return rate


def _digitise(
    spool: Spool, low: Floats, high: Floats, n_padded: int
) -> tuple[NDArray[np.int16], list[tuple[int, int, int]]]:
    """Return the digital values, and the lead, start and stop of each gap."""
    gain = (_DIGITAL_MAX - _DIGITAL_MIN) / (high - low)
    filler = np.clip(0.0, low, high)

    def to_digital(frames: Floats) -> Floats:
        return np.rint((frames - low) * gain + _DIGITAL_MIN)

    digital = np.empty((len(low), n_padded), dtype=np.int16)
    digital[:, spool.n_times :] = to_digital(filler)[:, None]
    edges: list[list[int]] = [[] for _ in low]
    start, in_gap = 0, np.zeros((1, len(low)), dtype=bool)
    for frames in spool.frames():
        missing = np.isnan(frames)
        digital[:, start : start + len(frames)] = to_digital(np.where(missing, filler, frames)).T
        for time, row in np.argwhere(np.diff(missing, axis=0, prepend=in_gap)).tolist():
            edges[row].append(start + time)
        start, in_gap = start + len(frames), missing[-1:]
    gaps = [
        (row, first, stop)
        for row, times in enumerate(edges)
        for first, stop in zip(times[::2], [*times[1::2], start], strict=False)
    ]
    return digital, gaps


def _field(value: float, rounding: str) -> str:
    """Return the nearest number on one side of `value` that fits a header field."""

    def spellings() -> Iterator[str]:
        for digits in range(_FIELD_WIDTH, 0, -1):
            rounded = Context(prec=digits, rounding=rounding).create_decimal(value).normalize()
            yield f"{rounded:f}"
            if not 1e-4 <= abs(value) < 1e7:  # not every reader takes an exponent
                yield f"{rounded:E}"

    value = value if abs(value) > 1e-98 or not value else 1e-98 * (-1) ** (rounding == ROUND_FLOOR)
    return next(text for text in spellings() if len(text) <= _FIELD_WIDTH)


def _set_physical_ranges(path: Path, lows: list[str], highs: list[str]) -> None:
    """Write the ranges into the header, since edfio cannot spell very small or large ones."""
    n_signals = len(lows) + 1  # the annotations come last
    with path.open("rb+") as file:
        for position, fields in enumerate((lows, highs)):
            file.seek(PART + n_signals * (_BYTES_BEFORE_PHYSICAL_MIN + position * _FIELD_WIDTH))
            file.write("".join(field.ljust(_FIELD_WIDTH) for field in fields).encode())
