"""A file's arrays as channels. Their names and values are judged as a table's columns are."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.signals import refuse_infinity
from ecgsk._checks.types import Floats
from ecgsk._recording.leads import is_ecg
from ecgsk.io._arrays import settings
from ecgsk.io._arrays.loading import OBJECTS, Variables, open_variables
from ecgsk.io._interface import MAX_CHANNELS, PIECE_SIZE, Channel, NoRecordingError
from ecgsk.io._text.columns import ROWS_JUDGED, role_by_values, seconds_in_unit
from ecgsk.io._text.gaps import fit_timeline
from ecgsk.io._text.labels import Label, Role, read_label, voltage
from ecgsk.io._text.placing import place, spread
from ecgsk.io._text.refusals import MAX_UNNAMED_COLUMNS
from ecgsk.io._text.time_check import TimeCheck
from ecgsk.io._text.timeline import Timeline

_LEAST_SAMPLES = 100  # beside a longer array, a shorter one is a setting, such as each lead's gain
_NO_SIGNAL = re.compile(r"labels|annotations|markers|peaks|locs|(?<![a-z])ann$", re.IGNORECASE)
_UNNAMED = re.compile(r"(arr_0)?")


@dataclass(frozen=True)
class _Row:
    """One vector, or one row of a matrix whose longer axis is taken for time."""

    array: str
    index: int
    length: int
    name: str
    unit: str
    label: Label  # what the name alone says


def open_source(path: Path) -> "ArraySource":
    """Find the recording among the variables of a file."""
    with np.errstate(all="ignore"):  # what comes of absurd values is checked and refused
        return ArraySource(open_variables(path))


class ArraySource:
    """The signals among a file's variables."""

    def __init__(self, load: Callable[[], Variables]) -> None:
        self._load = load
        variables = load()
        rates = settings.stated_rates(variables)
        arrays = _sample_arrays({k: v for k, v in variables.items() if k not in rates})
        rows = [row for name in arrays for row in _label_rows(variables, name, len(arrays) == 1)]
        if len(rows) > 1:
            rows = [self._with_role(row) for row in rows]
        self._rows = [row for row in rows if row.label.role is Role.SIGNAL or len(rows) == 1]
        if not self._rows:
            raise NoRecordingError("its arrays hold only times, counters or labels.")
        # A rate or a time that names no array is that of the ECG, and of what is as long.
        leads = [row for row in self._rows if is_ecg(row.name) or is_ecg(row.array)]
        lengths = {row.length for row in leads} or {max(row.length for row in self._rows)}
        common = settings.common_rates(rates, arrays)
        clocks = {row.length: row for row in reversed(rows) if row.label.role is Role.TIME}
        paces = {n: self._fit_times(clocks.get(n)) for n in {row.length for row in self._rows}}
        self._timelines = {length: timeline for length, (timeline, _) in paces.items()}
        self.channels = [
            _describe(
                row,
                settings.own_rates(row.array, rates) or (common if row.length in lengths else {}),
                *paces[row.length],
            )
            for row in self._rows
        ]

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        n_times, size = self.channels[indices[0]].n_times, max(1, PIECE_SIZE // len(indices))
        leads = []
        for row in (self._rows[index] for index in indices):
            chunks, timeline = self._chunks(row, size), self._timelines[row.length]
            has_gaps = len(timeline.gap_rows)
            leads.append(spread(place(chunks, timeline, 1), n_times, size) if has_gaps else chunks)
        for piece in map(np.array, zip(*leads, strict=True)):
            refuse_infinity("it", piece)
            yield piece

    def _chunks(self, row: _Row, size: int) -> Iterator[Floats]:
        for start in range(0, row.length, size):
            with np.errstate(invalid="ignore"):  # a signalling NaN is a gap like any other
                chunk = _by_rows(self._load()[row.array])[row.index, start : start + size]
                chunk = chunk.astype(np.float64)
            yield chunk

    def _first_values(self, row: _Row) -> Floats:
        values = next(self._chunks(row, ROWS_JUDGED))
        return values[np.isfinite(values)]

    def _with_role(self, row: _Row) -> _Row:
        if row.index and row.label.role is Role.SIGNAL:
            return row
        role = role_by_values(row.label, self._first_values(row), is_first=True)
        return replace(row, label=replace(row.label, role=role))

    def _fit_times(self, clock: _Row | None) -> tuple[Timeline, float | None]:
        """Return the gaps and the rate that a vector of times shows."""
        if clock is None:
            return Timeline(), None
        values = self._first_values(clock)
        seconds = seconds_in_unit(clock.label, values, min(clock.length, ROWS_JUDGED))
        check = TimeCheck(seconds, may_wrap=False, row_name="sample")
        for times in self._chunks(clock, PIECE_SIZE):
            check.add(times, check.n_rows + 1 + np.arange(len(times)))
        timeline = fit_timeline(lambda: self._chunks(clock, PIECE_SIZE), check, len(self._rows))
        return timeline, timeline.rate(seconds)


def _by_rows(values: NDArray[Any]) -> NDArray[Any]:
    values = np.atleast_2d(values)
    return values.T if len(values) > values.shape[1] else values


def _sample_arrays(variables: Variables) -> list[str]:
    """Return the names of the arrays that may hold samples or their times."""
    if np.size(variables.get("datastart", ())) > 1:
        raise ValueError("LabChart has put its channels end to end. Export them as LabChart text.")
    sizes = {k: v.size for k, v in variables.items() if v.dtype.kind in "iufcO" and v.size > 1}
    names = [name for name in sizes if not _NO_SIGNAL.search(name)]
    names = [name for name in names if max(variables[name].shape) >= _LEAST_SAMPLES] or names
    if not names:
        raise NoRecordingError(
            "it has no array of samples. Save them as plain numbers, and not in a table or object."
        )
    flaws = {name: _flaw(variables, name) for name in names}
    # Passing over the main array would leave some lesser one to be taken for the signal.
    main = max(names, key=lambda name: (is_ecg(name), sizes[name]))
    if flaws[main]:
        raise NoRecordingError(f"{f'the array {main}' if main else 'it'} {flaws[main]}")
    return [name for name in names if not flaws[name]]


def _flaw(variables: Variables, name: str) -> str:
    """Say why an array is not one recording, if it is not."""
    values = variables[name]
    if values.dtype.kind in "Oc":
        return f"holds {OBJECTS}" if values.dtype.kind == "O" else "holds complex numbers."
    if values.ndim > 2:
        return f"has the shape {values.shape}. Save each recording by itself, as leads by time."
    count, length = _by_rows(values).shape
    most = MAX_CHANNELS if settings.lead_names(variables, name, count) else MAX_UNNAMED_COLUMNS
    if count > most:
        return (
            f"has the shape {values.shape}, which is a table of beats or records. Save one "
            "recording, or name its leads in a variable called leads."
        )
    return "is square, so either axis may be time. Save a longer one." if count == length else ""


def _label_rows(variables: Variables, array: str, is_alone: bool) -> list[_Row]:
    count, length = _by_rows(variables[array]).shape
    names = settings.lead_names(variables, array, count) if is_alone or count > 1 else []
    if not names and count == 1:
        names = ["" if _UNNAMED.fullmatch(array) else array]
    # A matrix's name says nothing of its first row, which may still be the time.
    labels = list(map(read_label, names)) or [Label()] * count
    names = [label.name for label in labels]
    if not is_alone:
        names = [name or f"{array} {number}" for number, name in enumerate(names, start=1)]
    units = settings.lead_units(variables, array, count)
    unit = voltage(read_label(array).unit) or ""
    return [
        _Row(array, i, length, names[i], label.unit or units[i] or unit, label)
        for i, label in enumerate(labels)
    ]


def _describe(
    row: _Row, stated: dict[str, float], timeline: Timeline, fitted: float | None
) -> Channel:
    rates, doubt = set(stated.values()), timeline.doubt
    if len(rates) > 1:
        doubt = " but ".join(f"{name} is {rate:g}" for name, rate in stated.items())
    fs = None if len(rates) > 1 else next(iter(rates), fitted)
    n_times = row.length + int(timeline.gap_lengths.sum())
    return Channel(row.name, row.unit, fs, n_times, doubt=doubt, group=row.array)
