"""An EDF or BDF file as a source."""

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.io import _notes
from ecgsk.io._edf.annotations import GAP, PADDING, find_ours
from ecgsk.io._edf.records import Records, Signal
from ecgsk.io._interface import MAX_GAP_SAMPLES, Channel, gap_pieces

_ONSET_ROUNDING = 1e-3  # seconds; some recorders write whole milliseconds


class EdfSource:
    """The file `path`, with the gaps of EDF+D and those that `write` annotated put back."""

    def __init__(self, path: Path):
        self.files = [path]
        self._records = records = Records(path)
        self._annotations = _read_annotations(records)
        self._indices = [
            i
            for i, signal in enumerate(records.signals)
            if i not in records.annotation_indices
            and not (records.is_bdf and signal.label == "Status")  # trigger bits
        ]
        self._jumps = _find_jumps(records, {records.lengths[i] for i in self._indices})
        channels = []
        for i in self._indices:
            signal, length = records.signals[i], records.lengths[i]
            fs = records.rate(length)
            n_times = records.count * length + sum(self._jumps[length].values())
            for onset, duration in self._annotations[PADDING]:
                # Padding that is no longer at the end, as after joining files, is only a gap.
                if round((onset + duration) * fs) >= n_times:
                    n_times = max(0, min(n_times, round(onset * fs)))
            name, unit = _text(signal.label), _text(signal.physical_dimension)
            channels.append(Channel(name, unit, fs, n_times))
        self.channels = _notes.restore(channels, self._annotations)

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        chosen = [self._indices[i] for i in indices]
        gaps = []
        for signal in (self._records.signals[i] for i in chosen):
            _check_calibration(signal)
            spans = self._annotations[GAP + signal.label] + self._annotations[PADDING]
            seconds = np.reshape(spans, (-1, 2)).cumsum(axis=1)
            gaps.append(np.rint(seconds * signal.sampling_frequency))

        start, n_times = 0, self.channels[indices[0]].n_times
        for piece in self._stored_pieces(chosen):
            piece = piece[:, : n_times - start]
            for values, bounds in zip(piece, gaps, strict=True):
                inside = np.clip(bounds - start, 0, len(values)).astype(np.intp)
                for first, stop in inside[inside[:, 0] < inside[:, 1]]:
                    values[first:stop] = np.nan
            start += piece.shape[1]
            yield piece

    def _stored_pieces(self, chosen: Sequence[int]) -> Iterator[Floats]:
        """Yield the data records, with NaN for the time between them."""
        length = self._records.lengths[chosen[0]]
        jumps = self._jumps[length]
        first = 0
        for block in self._records.blocks():
            signals = self._records.decode(block)
            values = np.stack([signals[i].data for i in chosen])
            done = 0
            for row in (row for row in range(len(block)) if first + row in jumps):
                yield values[:, done * length : row * length]
                yield from gap_pieces(len(chosen), jumps[first + row])
                done = row
            yield values[:, done * length :]
            first += len(block)


def _find_jumps(records: Records, lengths: set[int]) -> dict[int, dict[int, int]]:
    """For signals of each length, return the samples missing before each record that is late."""
    if not records.is_discontinuous:
        _check_continuous(records)
        return {length: {} for length in lengths}
    if not records.annotation_indices:
        raise ValueError("it is discontinuous, but has no annotations to say where.")
    onsets = np.array(list(records.onsets()), dtype=float)
    if (unknown := np.flatnonzero(np.isnan(onsets))).size:
        raise ValueError(f"data record {unknown[0] + 1} does not say when it starts.")
    delays = onsets - onsets[:1] - records.duration * np.arange(len(onsets))
    jumps = {length: _fill(delays, records.rate(length)) for length in lengths}
    overlap = (np.maximum.accumulate(delays) - delays).max(initial=0)
    if lengths and overlap > 2 * _tolerance(records.rate(max(lengths))):
        message = f"Its data records overlap by {overlap:.3g} s in all. Read one after another."
        warnings.warn(message, stacklevel=5)
    return jumps


def _fill(delays: Floats, fs: float) -> dict[int, int]:
    """Return the gaps that keep each record at its time, so that small delays add up too."""
    tolerance = _tolerance(fs)
    if (early := np.flatnonzero(np.diff(delays) < -tolerance)).size:
        raise ValueError(f"time runs backward at data record {early[0] + 2}.")
    jumps, total, filled_delay = {}, 0, 0.0
    for record, delay in enumerate(delays.tolist()):
        if delay - filled_delay > tolerance and (n_missing := round(delay * fs) - total) > 0:
            jumps[record], total, filled_delay = n_missing, total + n_missing, delay
    if total > MAX_GAP_SAMPLES:
        raise ValueError(f"its gaps total {total} samples, over {MAX_GAP_SAMPLES}.")
    return jumps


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
        message = f"Read as continuous, as its header says, although it ends {late:.6g} s late."
        warnings.warn(message, stacklevel=6)


def _read_annotations(records: Records) -> dict[str, list[tuple[float, float]]]:
    """Return the onsets and durations of our annotations, in seconds from the first sample."""
    annotations: dict[str, list[tuple[float, float]]] = defaultdict(list)
    start = next(records.onsets(range(min(1, records.count))), None) or 0.0
    for block in records.blocks() if records.annotation_indices else ():
        for index in records.annotation_indices:
            # A list never runs on from one record into the next, even if it lacks its last byte.
            raw = np.pad(records.raw(block, index), ((0, 0), (0, 1))).tobytes()
            for onset, duration, text in find_ours(raw):
                annotations[text].append((onset - start, duration))
    return annotations


def _check_calibration(signal: Signal) -> None:
    """Refuse a signal that edfio would return in raw counts, as if they had a unit."""
    try:
        span = signal.physical_max - signal.physical_min
        gain = span / (signal.digital_max - signal.digital_min)
    except (ValueError, ZeroDivisionError):
        gain = math.nan
    if not 1e-200 < abs(gain) < 1e200:
        raise ValueError(f"the physical or digital range of {signal.label!r} is empty or damaged.")


def _text(field: str) -> str:
    return _notes.decode(field.encode("latin-1")).strip()
