"""Telling the signals from the times and counters, by their labels and their first values."""

from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._recording.leads import is_ecg
from ecgsk.io._text.cells import Kind
from ecgsk.io._text.labels import SECONDS_IN, Label, Role
from ecgsk.io._text.layout import Layout
from ecgsk.io._text.rows import Chunk

ROWS_JUDGED = 4096
_DAMAGE_SHARE = 0.1  # words for each number in a damaged signal; remarks have more
# What tells a time or a counter from a signal, where the name does not.
_EVEN_SHARE = 0.85  # of the steps are equal in a counter, even one that wraps at 8 or 16
_EQUAL_STEPS = 0.01  # two steps this close differ only in how they were printed
_RISES_PER_FALL = 50  # a time may wrap now and then, but a signal falls about as often as it rises
_RISES_PER_OVERLAP = 7  # packets of 8 samples or more, whose stamps may step back a little
_RISES_PER_WRAP = 10  # with fewer, a column is a field of the time, such as its milliseconds
_LONGEST_UPSTROKE = 30  # rows; no wave rises for longer without a fall
_LEAST_ROWS = 100  # to judge an unnamed column that is not the first
# What tells the unit of a time, in seconds.
_EPOCH_TIMES = 5e8, 4e9  # the present, counted from 2000 or from 1970
_UNIX_TIMES = 1.1e9, 3e9  # from 1970 for sure: counts from 2000 are less, and from 1904 more
_POSSIBLE_STEPS = 2e-5, 0.1  # of any recorder: 50 kHz to 10 Hz
_ECG_STEPS = 1.9e-4, 0.021  # 5 kHz to 50 Hz
_LONGEST_PAUSE = 1000  # median steps; a longer one would swamp the mean step
_USUAL_UNITS = (1.0, 1e-3, 1e-6, 1e-9)  # in seconds


@dataclass(frozen=True)
class Columns:
    signals: dict[int, Label]
    time: int | None  # the finest column of times
    seconds: float | None  # in one unit of that column, if that can be told
    rate: float | None  # as a column of rates states it
    start: datetime | None  # as a column of Unix times gives it


def assign_roles(layout: Layout, first_chunk: Chunk) -> Columns:
    """Decide what each column is."""
    labels, kinds = dict(enumerate(layout.heading.labels)), dict(enumerate(layout.row_format.kinds))
    n_words = {index: fault.n_cells for index, fault in first_chunk.faults.items()}
    columns = {
        index: _known(values[:ROWS_JUDGED])
        for index, values in sorted(first_chunk.columns.items())
        if index not in n_words or not is_text(layout, index, len(_known(values)), n_words[index])
    }
    signals, clocks, rate = {}, {}, None
    for index, values in columns.items():
        label = labels.get(index, Label())
        if kinds.get(index) is Kind.STAMP:
            if not label.is_remark:
                clocks[index] = None if index in layout.vague_stamps else 1.0
            continue
        is_first = index == min(columns)
        role = label.role if len(columns) == 1 else role_by_values(label, values, is_first)
        if role is Role.TIME and len(values):
            clocks[index] = seconds_in_unit(label, values, min(len(first_chunk.lines), ROWS_JUDGED))
        elif role is Role.RATE and len(values) and values.min() == values.max() > 0:
            rate = float(values[0])
        elif role not in (Role.TIME, Role.IGNORED):
            signals[index] = label
    time = next(iter(clocks), None)
    if len(clocks) > 1:
        known = [columns[i] * seconds for i, seconds in clocks.items() if seconds]
        clocks = {i: seconds or _unit_beside(known, columns[i]) for i, seconds in clocks.items()}
        time = max(clocks, key=lambda index: _rank_of_time(columns[index], clocks[index]))
    firsts = (x * unit for i, unit in clocks.items() if unit for x in first_chunk.columns[i][:1])
    start = next((datetime.fromtimestamp(x, UTC) for x in firsts if _within(x, _UNIX_TIMES)), None)
    return Columns(signals, time, None if time is None else clocks[time], rate, start)


def is_text(layout: Layout, index: int, n_values: int, n_words: int) -> bool:
    """Whether a column holds remarks, though some of them look like values."""
    label = (*layout.heading.labels[index : index + 1], Label())[0]
    is_sparse = index not in layout.row_format.filled
    if label.is_measure or label.role is Role.TIME or not is_sparse:
        return False
    if n_words and label.name and Kind.STAMP in layout.row_format.kinds[index : index + 1]:
        return True
    return (label.is_remark and not layout.is_own) or n_words > _DAMAGE_SHARE * n_values


def complete_labels(labels: list[Label], layout: Layout) -> list[Label]:
    """Add the name and the unit that the preamble gives."""
    if len(labels) == 1 and not labels[0].name:
        labels = [replace(labels[0], name=layout.heading.lead)]
    any_ecg = any(is_ecg(label.name) for label in labels)
    return [
        replace(label, unit=label.unit or layout.heading.unit)
        if is_ecg(label.name) or not any_ecg
        else label
        for label in labels
    ]


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] < value < limits[1]


def _known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def role_by_values(label: Label, values: Floats, is_first: bool) -> Role:
    """Settle by its values a role that the label leaves open."""
    if label.role is Role.SIGNAL:
        # Names that we do not know may be those of a time, but only in the first column.
        is_open = not (label.is_measure or label.is_remark)
        if not is_open or not (is_first or (not label.name and len(values) >= _LEAST_ROWS)):
            return Role.SIGNAL
    elif label.role not in (Role.MAYBE_TIME, Role.MAYBE_COUNTER):
        return label.role
    steps = np.diff(values)
    rises, n_falls = steps[steps > 0], np.count_nonzero(steps < 0)
    is_hinted = label.role is not Role.SIGNAL
    if len(rises) < (1 if is_hinted else 2):
        return Role.SIGNAL
    step = np.median(rises)
    is_even = np.mean(np.abs(steps - step) < _EQUAL_STEPS * step) > _EVEN_SHARE
    is_date = any(_within(values[0] * seconds, _EPOCH_TIMES) for seconds in _USUAL_UNITS)
    counts = is_even and (step == 1 or (step == 2 and n_falls)) and not is_date
    if counts and label.role is not Role.MAYBE_TIME:
        return Role.IGNORED  # a counter, which may wrap
    has_overlaps = n_falls * _RISES_PER_OVERLAP <= len(rises) and steps.sum() > rises.sum() / 2
    keeps_rising = n_falls * _RISES_PER_FALL <= len(rises) or has_overlaps
    if not keeps_rising or not (is_hinted or is_even or is_date or len(rises) >= _LONGEST_UPSTROKE):
        return Role.SIGNAL
    return Role.IGNORED if label.role is Role.MAYBE_COUNTER else Role.TIME


def seconds_in_unit(label: Label, values: Floats, n_rows: int) -> float | None:
    """Return the length of a time column's unit, if the label or the values leave no doubt."""
    if seconds := SECONDS_IN.get(label.unit.casefold()):
        return seconds
    steps = np.diff(values)
    if not (steps > 0).any():
        return None
    step = float(np.mean(steps[steps <= _LONGEST_PAUSE * np.median(steps[steps > 0])]))
    step *= len(values) / n_rows  # from row to row, if only some have a time
    for seconds in _USUAL_UNITS:
        if _within(values[0] * seconds, _EPOCH_TIMES) and _within(step * seconds, _POSSIBLE_STEPS):
            return seconds
    # Of minutes, seconds and milliseconds, only seconds make such steps those of an ECG.
    return 1.0 if not label.unit and _within(step, _ECG_STEPS) else None


def _unit_beside(clocks: list[Floats], values: Floats) -> float | None:
    """Return the unit in which `values` last as long as a clock in seconds, to within its tick."""
    for clock in clocks:
        ticks = np.diff(np.unique(clock))
        if len(ticks) > 2 and len(values):
            for seconds in _USUAL_UNITS:
                if abs(np.ptp(values) * seconds - ticks.sum()) <= np.median(ticks):
                    return seconds
    return None


def _rank_of_time(values: Floats, seconds: float | None) -> tuple[bool, bool, int, float]:
    """Rank a time column: one that runs, in a known unit, with few repeats and little jitter."""
    steps = np.diff(values)
    rises = steps[steps > 0]
    if not len(rises):
        return False, False, 0, 0.0
    runs = _RISES_PER_WRAP * np.count_nonzero(steps < 0) <= len(rises)
    return bool(runs), seconds is not None, len(rises), -float(np.std(rises / rises.mean()))
