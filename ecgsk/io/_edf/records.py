"""An EDF or BDF file as a header and a run of data records.

edfio loads or maps a file whole, only warns if it is cut short, and keeps the time of each data
record to itself. So the file is cut into blocks of records here, and edfio decodes each block.
"""

from collections.abc import Iterator
from fractions import Fraction
from itertools import accumulate
from pathlib import Path

import edfio
import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.caught import warn
from ecgsk.io._edf.annotations import Entry, find_entries, record_onset
from ecgsk.io._interface import MAX_CHANNELS, PIECE_SIZE

Block = NDArray[np.uint8]  # one row of bytes for each data record
Signal = edfio.EdfSignal | edfio.BdfSignal

# The header has a fixed part, and as many bytes again for each signal.
PART_BYTES = 256
HEADER_SIZE = slice(184, 192)
_KIND = slice(192, 197)
N_RECORDS = slice(236, 244)
_DURATION = slice(244, 252)
N_SIGNALS = slice(252, 256)
LABEL_WIDTH = 16

_WORTH_SKIPPING = 4096  # bytes: fewer than a page of memory are quicker to read than to seek past


class Records:
    """The layout of the file `path`."""

    def __init__(self, path: Path):
        self.path = path
        with path.open("rb") as file:
            fixed = file.read(PART_BYTES)
            self.is_bdf = fixed.startswith(b"\xffBIOSEMI")
            if len(fixed) < PART_BYTES or not (self.is_bdf or fixed.startswith(b"0")):
                raise ValueError("it does not begin with an EDF or BDF header.")
            self.fixed = fixed = fixed.replace(b"\0", b" ")
            try:
                n_signals, claimed = int(fixed[N_SIGNALS]), int(fixed[N_RECORDS])
                self.duration, size = float(fixed[_DURATION]), int(fixed[HEADER_SIZE])
            except ValueError as error:
                raise ValueError(f"its header is damaged ({error}).") from error
            if not 0 < n_signals <= MAX_CHANNELS + 1:  # one may hold the annotations
                raise ValueError(f"it has {n_signals} channels; 1 to {MAX_CHANNELS} can be read.")
            rest = file.read(PART_BYTES * n_signals)
        self._header = bytearray(fixed + rest.replace(b"\0", b" "))
        if not len(self._header) == size == PART_BYTES * (n_signals + 1):
            raise ValueError("its header is damaged or cut short.")
        if self.duration == 0:
            raise ValueError("it holds only annotations: its data records last 0 s.")
        if not 1e-9 < self.duration < 1e9:
            raise ValueError(f"its data records cannot last {self.duration} s.")
        self.sample_bytes = 3 if self.is_bdf else 2
        self.is_discontinuous = fixed[_KIND] in (b"EDF+D", b"BDF+D")
        self.annotation_indices = self._expose_annotations(n_signals)

        try:
            self.signals = self.decode(np.empty((0, 0), dtype=np.uint8))
            self.lengths = [signal.samples_per_data_record for signal in self.signals]
            if min(self.lengths) < 1:
                raise ValueError("a signal has no samples in a data record")
        except (ValueError, ZeroDivisionError) as error:
            raise ValueError(f"its header is damaged ({error}).") from error
        self._offsets = [0, *accumulate(self.sample_bytes * n for n in self.lengths)]
        self.count = self._count(claimed)

    def rate(self, length: int) -> float:
        """Return the rate of a signal with `length` samples in a record, rounded only once."""
        return float(length / Fraction(repr(self.duration)))

    def blocks(self, records: range | None = None) -> Iterator[Block]:
        """Yield these data records, or all, some at a time."""
        records = range(self.count) if records is None else records
        size = self._offsets[-1]
        step = max(1, 2 * PIECE_SIZE // size)
        with self.path.open("rb") as file:
            file.seek(len(self._header) + records.start * size)
            for start in records[::step]:
                n = min(step, records.stop - start)
                yield np.frombuffer(file.read(n * size), dtype=np.uint8).reshape(n, size)

    def signal_blocks(self, index: int, records: range | None = None) -> Iterator[Block]:
        """Yield the bytes of one signal in these data records, or in all."""
        records = range(self.count) if records is None else records
        size, width = self._offsets[-1], self._offsets[index + 1] - self._offsets[index]
        if size - width < _WORTH_SKIPPING:
            yield from (self.raw(block, index) for block in self.blocks(records))
            return
        step = max(1, 2 * PIECE_SIZE // size)
        with self.path.open("rb", buffering=0) as file:
            for start in records[::step]:
                rows = []
                for record in range(start, min(start + step, records.stop)):
                    file.seek(len(self._header) + record * size + self._offsets[index])
                    rows.append(file.read(width))
                yield np.frombuffer(b"".join(rows), dtype=np.uint8).reshape(len(rows), width)

    def onsets(self, records: range | None = None) -> Iterator[float | None]:
        """Yield when each of these data records starts, or None where it does not say."""
        for index in self.annotation_indices[:1]:
            for block in self.signal_blocks(index, records):
                yield from (record_onset(bytes(row)) for row in block)

    def entries(self, containing: bytes = b"") -> Iterator[Entry]:
        """Yield the annotations. Stretches of the file that lack `containing` are passed over."""
        for index in self.annotation_indices:
            for block in self.signal_blocks(index):
                # A list never runs on from one record into the next, even if it lacks its end.
                if containing in (raw := np.pad(block, ((0, 0), (0, 1))).tobytes()):
                    yield from find_entries(raw)

    def decode(self, block: Block) -> tuple[Signal, ...]:
        """Return every signal of a block, the annotations included."""
        header = self._header.copy()
        header[N_RECORDS] = b"%-8d" % len(block)
        read = edfio.read_bdf if self.is_bdf else edfio.read_edf
        return read(bytes(header) + block.tobytes(), header_encoding="latin-1").signals

    def raw(self, block: Block, index: int) -> Block:
        """Return the bytes of one signal in each record of a block."""
        return block[:, self._offsets[index] : self._offsets[index + 1]]

    def _expose_annotations(self, n_signals: int) -> list[int]:
        """Blank the labels of annotation signals, so that edfio lists them with the others."""
        indices = []
        for index in range(n_signals):
            start = PART_BYTES + index * LABEL_WIDTH
            label = slice(start, start + LABEL_WIDTH)
            if self._header[label].decode("latin-1").strip()[1:] == "DF Annotations":
                self._header[label] = b" " * LABEL_WIDTH
                indices.append(index)
        return indices

    def _count(self, claimed: int) -> int:
        """Return the number of data records, which other bytes may follow.

        A recorder that was cut off leaves the count in the header unknown, or behind the data.
        """
        held, rest = divmod(self.path.stat().st_size - len(self._header), self._offsets[-1])
        if held < claimed:
            signals = (n for i, n in enumerate(self.lengths) if i not in self.annotation_indices)
            n = max(signals, default=0)
            raise ValueError(
                f"it holds {held} data records ({held * n} samples), "
                f"but its header claims {claimed} ({claimed * n} samples)."
            )
        if next(self.onsets(range(min(1, held))), None) is not None:
            # In EDF+, a data record proves itself by saying when it starts.
            unclaimed = range(max(0, claimed), held)
            stamped = (i for i, at in enumerate(self.onsets(unclaimed)) if at is not None)
            return unclaimed.start + max(stamped, default=-1) + 1
        if claimed <= 0:
            return held
        if not any(map(np.ptp, self.blocks(range(claimed, held)))):  # filler, or nothing
            return claimed
        count = claimed if rest else held
        warn(
            f"The header of {self.path.name} claims {claimed} data records, but the file has "
            f"room for {held}. Read {count}."
        )
        return count
