"""An EDF or BDF file as a source."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.io import _notes
from ecgsk.io._edf.records import Records, Signal
from ecgsk.io._edf.writer import GAP, PADDING
from ecgsk.io._interface import MAX_GAP_SAMPLES, Channel, gap_pieces

_SECONDS = rb"\d{1,20}(?:\.\d*)?"
_TIMEKEEPING = re.compile(rb"([-+]%s)\x14\x14" % _SECONDS)
_OWN_ANNOTATION = re.compile(rb"([-+]%s)(?:\x15(%s))?\x14(ecgsk [ -~]*)\x14" % (_SECONDS, _SECONDS))
_ONSET_ROUNDING = 1e-3  # seconds; some recorders write whole milliseconds


class EdfSource:
    """The file `path`, with the gaps of EDF+D and those that `write` annotated put back."""

    def __init__(self, path: Path):
        self.files = [path]
        self._records = records = Records(path)
        self._onsets, self._annotations = _read_annotations(records)
        self._indices = [
            i
            for i, signal in enumerate(records.signals)
            if i not in records.annotation_indices
            and not (records.is_bdf and signal.label == "Status")  # trigger bits
        ]
        channels = []
        for i in self._indices:
            signal, length = records.signals[i], records.lengths[i]
            fs = length / records.duration
            n_times = records.count * length + sum(self._jumps(length).values())
            for onset, duration in self._annotations[PADDING]:
                # Padding that is no longer at the end, as after joining files, is only a gap.
                if round((onset + duration) * fs) >= n_times:
                    n_times = max(0, min(n_times, round(onset * fs)))
            name, unit = _text(signal.label), _text(signal.physical_dimension)
            channels.append(Channel(name, unit, fs, n_times))
        self.channels = _notes.honour(channels, self._annotations)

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
        jumps = self._jumps(length)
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

    def _jumps(self, length: int) -> dict[int, int]:
        """Return how many samples are missing before each record that starts late."""
        fs = length / self._records.duration
        delays = np.diff(self._onsets) - self._records.duration
        tolerance = max(0.5 / fs, _ONSET_ROUNDING)
        if (early := np.flatnonzero(delays < -tolerance)).size:
            raise ValueError(f"time runs backward at data record {early[0] + 2}.")
        jumps, total = {}, 0
        for record in (np.flatnonzero(delays > tolerance) + 1).tolist():
            jumps[record] = max(0, round(self._onsets[record] * fs) - record * length - total)
            total += jumps[record]
        if total > MAX_GAP_SAMPLES:
            raise ValueError(f"its gaps total {total} samples, over {MAX_GAP_SAMPLES}.")
        return jumps


def _read_annotations(records: Records) -> tuple[Floats, dict[str, list[tuple[float, float]]]]:
    """Return when each record of EDF+D starts, and the onsets and durations of our annotations.

    Times are in seconds from the first sample.
    """
    annotations: dict[str, list[tuple[float, float]]] = defaultdict(list)
    if not records.annotation_indices:
        if records.is_discontinuous:
            raise ValueError("it is discontinuous, but has no annotations to say where.")
        return np.zeros(1), annotations

    onsets: list[float] = []
    for block in records.blocks():
        for row in records.raw(block, records.annotation_indices[0]):
            if onsets and not records.is_discontinuous:
                break
            match = _TIMEKEEPING.match(row.tobytes())
            if not match and records.is_discontinuous:
                raise ValueError(f"data record {len(onsets) + 1} does not say when it starts.")
            onsets.append(float(match[1]) if match else 0.0)
        for index in records.annotation_indices:
            raw = records.raw(block, index).tobytes()
            for onset, duration, text in _OWN_ANNOTATION.findall(raw):
                annotations[text.decode()].append((float(onset) - onsets[0], float(duration or 0)))
    return np.subtract(onsets, onsets[:1]), annotations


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
