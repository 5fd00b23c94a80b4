"""Copying an EDF or BDF file, with new samples for some of its signals."""

from collections.abc import Sequence
from itertools import accumulate, repeat
from pathlib import Path

import numpy as np

from ecgsk.io._edf.annotations import GAP, mark
from ecgsk.io._edf.layout import room_for, spread
from ecgsk.io._edf.reader import EdfSource, field_text
from ecgsk.io._edf.records import HEADER_SIZE, N_RECORDS, N_SIGNALS, PART_BYTES, Block
from ecgsk.io._edf.samples import Scale, find_gaps
from ecgsk.io._interface import NamesIn
from ecgsk.io._spool import Spool

# A signal's label, transducer, unit, four bounds of its ranges, filters, samples and reserve.
_WIDTHS = (16, 80, 8, 8, 8, 8, 8, 80, 8, 32)
_RANGES = slice(3, 7)


def copy_files(source: Path, target: Path, names_in: NamesIn) -> list[Path]:
    """Return the one file of a copy, once sure that its suffix does not belie it."""
    with source.open("rb") as file:
        suffix = ".bdf" if file.read(1) == b"\xff" else ".edf"
    if target.suffix.lower() not in (suffix, source.suffix.lower()):
        raise ValueError(f"a copy keeps its format, so its name must end in {suffix}.")
    return [target]


def write_copy(
    source: EdfSource, path: Path, indices: Sequence[int], spool: Spool, names_in: NamesIn
) -> None:
    """Write the file `path`, in which the channels `indices` are the rows of `spool`."""
    records, chosen = source.records, [source.indices[i] for i in indices]
    length = records.lengths[chosen[0]]
    scale = Scale(spool, bits=8 * records.sample_bytes)
    marks = _mark_new_gaps(source, indices, spool)
    with path.open("wb") as file:
        file.write(_header(source, chosen, scale, marks.shape[1]))
        done = 0
        for block in map(np.array, records.blocks()):
            for run, start in source.runs(length, range(done, done + len(block))):
                frames = np.full((len(run) * length, len(chosen)), np.nan)
                values = spool.read(start, start + len(frames))  # which ends before any padding
                frames[: len(values)] = values
                rows = block[run.start - done : run.stop - done]
                encoded = scale.encode(frames, length)
                for row, index in enumerate(chosen):
                    records.raw(rows, index)[:] = encoded[:, row]
            file.write(np.hstack([block, marks[done : done + len(block)]]).data)
            done += len(block)


def _mark_new_gaps(source: EdfSource, indices: Sequence[int], spool: Spool) -> Block:
    """Return one more signal of annotations, which is of no bytes if no gap is new."""
    records = source.records
    if gaps := find_gaps(spool.frames()):
        old = set(find_gaps(piece.T for piece in source.pieces(indices)))
        gaps = [gap for gap in gaps if gap not in old]
    if not gaps:
        return np.empty((records.count, 0), np.uint8)
    signals = [records.signals[source.indices[i]] for i in indices]
    labels = [field_text(signal.label) for signal in signals]
    every_label = [field_text(signal.label) for signal in records.signals]
    if not records.annotation_indices:
        raise ValueError(
            "its input is plain EDF or BDF, with no annotations in which to mark new gaps. "
            "Use either --mask or --all-channels."
        )
    if any(every_label.count(label) > 1 or not label.isprintable() for label in labels):
        raise ValueError(
            "a new gap is marked by its lead's label, and the input's do not tell the leads "
            "apart. Use either --mask or --all-channels."
        )
    fs = signals[0].sampling_frequency
    marks = [mark(GAP + labels[row], *span, fs, source.offset).encode() for span, row in gaps]
    room = room_for(marks, records.count)
    return spread(marks, repeat(b"", records.count), room + -room % records.sample_bytes)


def _header(source: EdfSource, chosen: Sequence[int], scale: Scale, room: int) -> bytes:
    """Return the source's header with new ranges, and `room` bytes of annotations if any."""
    records = source.records
    n = len(records.signals)
    with records.path.open("rb") as file:
        fixed, rest = bytearray(file.read(PART_BYTES)), file.read(PART_BYTES * n)
    columns = list(zip(accumulate(_WIDTHS, initial=0), _WIDTHS, strict=False))
    signals = [[rest[n * at + i * width :][:width] for at, width in columns] for i in range(n)]

    def spell(*values: object) -> list[bytes]:
        return [str(value).encode("ascii") for value in values]

    for index, low, high in zip(chosen, scale.lows, scale.highs, strict=True):
        signals[index][_RANGES] = spell(low, high, scale.bottom, scale.top)
    if room:
        label, n_samples = "BDF" if records.is_bdf else "EDF", room // records.sample_bytes
        ranges = 2 * (scale.bottom, scale.top)
        signals.append(spell(f"{label} Annotations", "", "", *ranges, "", n_samples, ""))
        fixed[N_SIGNALS] = b"%-4d" % len(signals)
        fixed[HEADER_SIZE] = b"%-8d" % (PART_BYTES * (len(signals) + 1))
    fixed[N_RECORDS] = b"%-8d" % records.count
    fields = (signal[i].ljust(width) for i, width in enumerate(_WIDTHS) for signal in signals)
    return bytes(fixed) + b"".join(fields)
