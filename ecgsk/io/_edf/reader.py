"""An EDF or BDF file as a source."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from decimal import Decimal
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ecgsk._checks.caught import warn
from ecgsk._checks.types import Floats
from ecgsk._recording.annotations import Annotation
from ecgsk.io import _metadata, _notes
from ecgsk.io._edf.annotations import GAP, PADDING
from ecgsk.io._edf.records import Records, Signal
from ecgsk.io._edf.start import read_start
from ecgsk.io._interface import MAX_GAP_SAMPLES, Channel, gap_pieces

_ONSET_ROUNDING = 1e-3  # seconds; some recorders write whole milliseconds


class EdfSource:
    """The file `path`, with the gaps of EDF+D and those that `write` annotated put back."""

    def __init__(self, path: Path):
        self.records = records = Records(path)
        # Seconds from the time in the header to the first sample.
        self.offset = Decimal(repr(next(records.onsets(range(min(1, records.count))), None) or 0))
        self._marks: dict[str, list[tuple[float, float]]] = defaultdict(list)
        for time, lasting, text in records.entries(_notes.OURS.encode()):
            if text.startswith(_notes.OURS):
                self._marks[text].append((float(time - self.offset), float(lasting or 0)))
        self.indices = [
            i
            for i, signal in enumerate(records.signals)
            if i not in records.annotation_indices
            and not (records.is_bdf and signal.label == "Status")  # trigger bits
        ]
        self._jumps = _find_jumps(records, {records.lengths[i] for i in self.indices})
        channels = []
        for i in self.indices:
            signal, length = records.signals[i], records.lengths[i]
            fs = records.rate(length)
            n_times = records.count * length + self._jumps[length].missing[-1]
            for onset, duration in self._marks[PADDING]:
                # Padding that is no longer at the end, as after joining files, is only a gap.
                if round((onset + duration) * fs) >= n_times:
                    n_times = max(0, min(n_times, round(onset * fs)))
            name, unit = field_text(signal.label), field_text(signal.physical_dimension)
            channels.append(Channel(name, unit, fs, n_times))
        self.channels = _notes.restore(channels, self._marks)

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        return self.part(indices, 0, self.channels[indices[0]].n_times)

    def part(self, indices: Sequence[int], start: int, stop: int) -> Iterator[Floats]:
        chosen = [self.indices[i] for i in indices]
        gaps = []
        for signal in (self.records.signals[i] for i in chosen):
            _check_calibration(signal)
            spans = self._marks[GAP + field_text(signal.label)] + self._marks[PADDING]
            seconds = np.reshape(spans, (-1, 2)).cumsum(axis=1)
            gaps.append(np.rint(seconds * signal.sampling_frequency))

        for piece in self._stored_pieces(chosen, start, stop):
            for values, bounds in zip(piece, gaps, strict=True):
                inside = np.clip(bounds - start, 0, len(values)).astype(np.intp)
                for first, last in inside[inside[:, 0] < inside[:, 1]]:
                    values[first:last] = np.nan
            start += piece.shape[1]
            yield piece

    def start_time(self) -> datetime | None:
        start = read_start(self.records.fixed)
        try:
            start = start and start + timedelta(seconds=float(self.offset))
        except OverflowError:
            raise ValueError(f"its first data record cannot start at {self.offset} s.") from None
        return _metadata.restore_start(start, self._marks)

    def annotations(self) -> Iterator[Annotation]:
        entries = [e for e in self.records.entries() if not e.text.startswith((GAP, PADDING))]
        stored_fs = self.records.rate(self.records.lengths[self.indices[0]])
        pace = Decimal((self.channels[0].fs or stored_fs) / stored_fs)  # see the writer
        for position, text in _metadata.restore_texts(entry.text for entry in entries):
            onset, duration, _ = entries[position]
            seconds = None if duration is None else float(duration / pace)
            yield Annotation(float((onset - self.offset) / pace), seconds, text)

    def runs(self, length: int, records: range) -> Iterator[tuple[range, int]]:
        """Split data records where there is a gap, and yield each run with its first sample.

        That is for signals with `length` samples in a record.
        """
        late, missing = self._jumps[length]
        first, last = bisect_right(late, records.start), bisect_left(late, records.stop)
        edges = pairwise([records.start, *late[first:last], records.stop])
        for n_gaps, (start, stop) in enumerate(edges, first):
            yield range(start, stop), start * length + missing[n_gaps]

    def _stored_pieces(self, chosen: Sequence[int], start: int, stop: int) -> Iterator[Floats]:
        """Yield these samples of the data records, with NaN for the time between them."""
        length = self.records.lengths[chosen[0]]

        def first_sample(record: int) -> int:
            return next(self.runs(length, range(record, record + 1)))[1]

        every = range(self.records.count)
        record = bisect_right(every, start - length, key=first_sample)
        for block in self.records.blocks(
            every[record : bisect_left(every, stop, key=first_sample)]
        ):
            signals = self.records.decode(block)
            values = np.stack([signals[i].data for i in chosen])
            for run, first in self.runs(length, range(record, record + len(block))):
                yield from gap_pieces(len(chosen), first - start)
                samples = values[:, (run.start - record) * length : (run.stop - record) * length]
                yield samples[:, max(0, start - first) : stop - first]
                start = first + samples.shape[1]
            record += len(block)
        yield from gap_pieces(len(chosen), stop - start)


class _Jumps(NamedTuple):
    """The gaps between the data records of a discontinuous file."""

    late: list[int]  # the records that follow one
    missing: list[int]  # the samples in the first 0, 1, 2, ... of them


def _find_jumps(records: Records, lengths: set[int]) -> dict[int, _Jumps]:
    """Return the gaps of the signals of each length."""
    if not records.is_discontinuous:
        _check_continuous(records)
        return {length: _Jumps([], [0]) for length in lengths}
    if not records.annotation_indices:
        raise ValueError("it is discontinuous, but has no annotations to say where.")
    onsets = np.array(list(records.onsets()), dtype=float)
    if (unknown := np.flatnonzero(np.isnan(onsets))).size:
        raise ValueError(f"data record {unknown[0] + 1} does not say when it starts.")
    delays = onsets - onsets[:1] - records.duration * np.arange(len(onsets))
    jumps = {length: _fill(delays, records.rate(length)) for length in lengths}
    overlap = (np.maximum.accumulate(delays) - delays).max(initial=0)
    if lengths and overlap > 2 * _tolerance(records.rate(max(lengths))):
        warn(f"Its data records overlap by {overlap:.3g} s in all. Read one after another.")
    return jumps


def _fill(delays: Floats, fs: float) -> _Jumps:
    """Return the gaps that keep each record at its time, so that small delays add up too."""
    tolerance = _tolerance(fs)
    if (early := np.flatnonzero(np.diff(delays) < -tolerance)).size:
        raise ValueError(f"time runs backward at data record {early[0] + 2}.")
    late, missing, filled_delay = [], [0], 0.0
    for record, delay in enumerate(delays.tolist()):
        if delay - filled_delay > tolerance and round(delay * fs) > missing[-1]:
            late.append(record)
            missing.append(round(delay * fs))
            filled_delay = delay
    if missing[-1] > MAX_GAP_SAMPLES:
        raise ValueError(f"its gaps total {missing[-1]} samples, over {MAX_GAP_SAMPLES}.")
    return _Jumps(late, missing)


def _tolerance(fs: float) -> float:
    """Return the seconds by which a record's start may be off through rounding alone."""
    return max(0.5 / fs, _ONSET_ROUNDING) + 1e-9


def _check_continuous(records: Records) -> None:
    """Warn of a file that calls itself continuous, but whose last record starts late."""
    if records.count < 2:
        return
    first, last = (next(records.onsets(range(i, i + 1)), None) for i in (0, records.count - 1))
    if first is not None and last is not None and last - first >= records.count * records.duration:
        late = last - first - (records.count - 1) * records.duration
        warn(f"Read as continuous, as its header says, although it ends {late:.6g} s late.")


def _check_calibration(signal: Signal) -> None:
    """Refuse a signal that edfio would return in raw counts, as if they had a unit."""
    try:
        span = signal.physical_max - signal.physical_min
        gain = span / (signal.digital_max - signal.digital_min)
    except (ValueError, ZeroDivisionError):
        gain = math.nan
    if not 1e-200 < abs(gain) < 1e200:
        raise ValueError(f"the physical or digital range of {signal.label!r} is empty or damaged.")


def field_text(field: str) -> str:
    """Return a field that edfio read as Latin-1, which it may not be."""
    return _notes.decode(field.encode("latin-1")).strip()
