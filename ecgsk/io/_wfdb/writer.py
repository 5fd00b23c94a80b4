"""Writing a WFDB record in format 16."""

import re
from collections.abc import Iterable
from decimal import ROUND_DOWN, Context
from pathlib import Path

import numpy as np
import wfdb

from ecgsk._checks.types import Floats
from ecgsk.io import _metadata, _notes
from ecgsk.io._interface import Header
from ecgsk.io._spool import Spool
from ecgsk.io._wfdb.annotations import write_annotations
from ecgsk.io._wfdb.names import check_name

_MISSING = -32768
_LABEL_WIDTH, _UNIT_WIDTH = 60, 20
_LINE_WIDTH = 254  # the specification allows 255 characters, with the line feed
_NUMBERS_WIDTH = 62  # of a signal line, at most, without the record's name, the unit and the label


def write(path: Path, header: Header, pieces: Iterable[Floats]) -> None:
    """Write the header `path`, and beside it the samples and any annotations."""
    check_name(path)
    n_leads = len(header.leads)
    spool = Spool(path.parent, n_leads, pieces)
    gains, baselines = calibrate(spool, bits=16)

    data = path.with_suffix(".dat")
    first_values: list[int] = []
    sums = np.zeros(n_leads, dtype=np.int64)
    with data.open("wb") as file:
        for frames in spool.frames():
            frames = np.rint(frames * gains + baselines)
            frames[np.isnan(frames)] = _MISSING
            digital = frames.astype("<i2")
            first_values = first_values or digital[0].tolist()
            sums += [lead.sum(dtype=np.int64) for lead in digital.T]
            file.write(digital.data)

    room = _LINE_WIDTH - _NUMBERS_WIDTH - _UNIT_WIDTH - len(path.stem)
    labels = _notes.safe_labels(header.leads, min(_LABEL_WIDTH, room))
    units = [re.sub(r"[^-\w^%/]", "", _notes.to_ascii(unit)) or "NU" for unit in header.units]
    units = [unit[:_UNIT_WIDTH] for unit in units]
    stored = Header(max(round(header.fs, 7), 1e-4), tuple(labels), tuple(units))
    start = header.start_time
    # wfdb takes no time zone, and cannot read back a year of under four digits.
    start = start.replace(tzinfo=None) if start and start.year >= 1000 else None
    notes = _notes.compose(header, stored) + _metadata.compose_start(header.start_time, start)
    if header.annotations:
        write_annotations(path, header.annotations, stored.fs, spool.n_times)
    wfdb.Record(
        record_name=path.stem,
        n_sig=n_leads,
        fs=stored.fs,
        sig_len=spool.n_times,
        base_time=start and start.time(),
        base_date=start and start.date(),
        file_name=[data.name] * n_leads,
        fmt=["16"] * n_leads,
        adc_gain=gains,
        baseline=baselines,
        units=units,
        adc_res=[16] * n_leads,
        adc_zero=[0] * n_leads,
        init_value=first_values,
        checksum=sums.astype(np.int16).tolist(),
        block_size=[0] * n_leads,
        sig_name=labels,
        comments=_notes.fold(notes, _LINE_WIDTH - len("# ")),
    ).wrheader(write_dir=str(path.parent), expanded=False)


def calibrate(spool: Spool, bits: int) -> tuple[list[float], list[int]]:
    """Return the gain and the baseline that spread each lead over integers of `bits`."""
    gains = [_gain(low, high, bits) for low, high in zip(spool.low, spool.high, strict=True)]
    return gains, np.rint(-(spool.low + spool.high) / 2 * gains).astype(np.int64).tolist()


def _gain(low: float, high: float, bits: int) -> float:
    """Return the largest gain of five digits at which the samples and the baseline both fit."""
    gain = min((2**bits - 4) / (high - low), (2**31 - 2) / max(-low, high))
    return float(Context(prec=5, rounding=ROUND_DOWN).create_decimal(gain))
