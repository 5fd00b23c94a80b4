"""Clock times and dates to seconds.

Stamps that differ only in their digits have their fields in the same places. So a pattern is
matched once for each such shape, and NumPy reads the digits of all the stamps that have it.
"""

import re
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from functools import partial
from typing import Any

import numpy as np
from dateutil.parser import parse as parse_date
from numpy.typing import NDArray

from ecgsk._checks.types import Floats

STAMP_TYPE = "S64"

_DAY = 86400
_WRAP = 23 / 24  # a clock that falls by this share of its cycle has wrapped; by less, it ran back
_MAX_SHAPES = 1000  # in a chunk; real stamps have a few, so the rest are damage
_CLOCKS = (
    rb"""(?P<date> (?:[^:]*\d[^:]*?[\sT_,] | \d{4}-\d\d-\d\d[-:])?? )
    (?:(?P<hours>\d{1,4}):)? (?P<minutes>\d{1,4}):(?P<seconds>\d\d?)
    (?: :(?P<milliseconds>\d{1,3}) | [.,:](?P<fraction>\d{1,12}) )?""",
    # With no colon, only a date before it or a fraction after it tells a clock from a date.
    rb"""(?P<date> [^:]*\d[\sT_] | (?=\d\d?\.\d\d\.\d\d[.,]\d) )
    (?P<hours>\d\d?)(?P<mark>[-._]?)(?P<minutes>\d\d)(?P=mark)(?P<seconds>\d\d)
    (?:[-.,_](?P<fraction>\d{1,12}))? (?P<milliseconds>)""",
)
_AFTER_CLOCK = rb"""
    (?:\s|\xc2\xa0|\xe2\x80\xaf)* (?:(?P<half>[AP])\.?M\.?)?
    \s*(?:Z|[A-Z]{3,4})? (?:(?P<sign>[-+])(?P<zone_hours>\d\d?):?(?P<zone_minutes>\d\d)?)?
    (?:\s[A-Z]{3,4} | \[[\w/]+\])? (?P<late_date> (?:\s\d[-\d/.]*)? ) ['\]\s]*"""
_WITH_COLONS, _WITHOUT_COLONS = (
    re.compile(rb"['\[\s]*" + clock + _AFTER_CLOCK, re.VERBOSE | re.IGNORECASE) for clock in _CLOCKS
)
_DATE = re.compile(rb"\d{8}[T_]|\d{1,4}([-./])\d\d?\1\d\d", re.IGNORECASE)
# A date is sure if it is the same with the day or the month first, whatever fills what it lacks.
_READINGS = (False, datetime(2000, 1, 1)), (True, datetime(2004, 3, 3))


def _match(cell: bytes) -> re.Match[bytes] | None:
    match = _WITH_COLONS.fullmatch(cell) if b":" in cell else None
    return match or (_WITHOUT_COLONS.fullmatch(cell) if _DATE.match(cell.lstrip(b"'[ ")) else None)


def is_stamp(cell: str) -> bool:
    """Whether a cell is a clock time, with or without a date."""
    return bool(_match(cell.encode()))


def tells_seconds(cell: str) -> bool:
    """Whether a stamp has a certain unit. A bare 10:30 may be hours or minutes."""
    match = _match(cell.encode())
    return bool(match and any(match[field] for field in ("hours", "fraction", "date")))


def read_date(cell: str) -> datetime | None:
    """Return a stamp's moment, unless its date is incomplete or its day may be its month."""
    match = _match(cell.encode())
    date = " ".join(map(_bare_date, match.group("date", "late_date"))).strip() if match else ""
    if not match or not re.search(r"\d{4}", date):
        return None
    characters = np.frombuffer(cell.encode(), np.uint8)[None]
    try:
        (day,) = {_parse_day(date, day_first, default=default) for day_first, default in _READINGS}
        moment = day + timedelta(seconds=np.ravel(_time_of_day(characters, match))[0])
        if match["sign"]:
            zone = timezone(timedelta(minutes=np.ravel(_zone_minutes(characters, match))[0]))
            return moment.replace(tzinfo=UTC).astimezone(zone)
    except (ValueError, ArithmeticError):
        return None
    return moment.replace(tzinfo=UTC) if re.search(r"(?i)\d\s*(z|utc|gmt)\b", cell) else moment


def _bare_date(date: bytes) -> str:
    """Return a date without the marks that set it off from its clock."""
    return re.sub(r"(?i)(?<=\d)t$", "", date.decode(errors="replace").strip("-_,: \t"))


def _parse_day(date: str, day_first: bool, **options: Any) -> datetime:
    day_first &= not date[:4].isdigit()  # a year is never followed by the day
    return parse_date(date, dayfirst=day_first, ignoretz=True, **options)


class StampReader:
    """Reads one column, a chunk at a time, and counts the days that pass."""

    def __init__(self) -> None:
        self._date = b""
        self._clock = np.nan
        self._offset = 0.0

    def read(self, cells: NDArray[np.bytes_]) -> Floats:
        """Return seconds since the first midnight, and NaN for a cell that is no stamp."""
        seconds, cycles, dates = _read_clocks(cells)
        known = np.flatnonzero(~np.isnan(seconds))
        if not len(known):
            return seconds
        if len(known) < len(cells):
            cycles, dates = cycles[known], dates[known]
        clocks = seconds[known]
        steps = np.diff(clocks, prepend=self._clock)
        # With no date, a clock that falls from the end of its cycle to the start has wrapped.
        jumps = np.where(steps < -cycles * _WRAP, cycles, 0.0)
        before = np.concatenate([[self._date], dates[:-1]])
        for row in np.flatnonzero(dates != before):
            if before[row] and dates[row]:
                days = _days_between(_bare_date(before[row]), _bare_date(dates[row]))
                # Where the words of a date are unknown, the clock still shows midnight.
                jumps[row] = _DAY * (steps[row] < -_DAY * _WRAP if days is None else days)
                if jumps[row] < 0:
                    break  # the caller refuses the file here
        offsets = self._offset + np.cumsum(jumps)
        self._date, self._clock, self._offset = dates[-1], clocks[-1], offsets[-1]
        seconds[known] = clocks + offsets
        return seconds


def _read_clocks(cells: NDArray[np.bytes_]) -> tuple[Floats, Floats, NDArray[np.bytes_]]:
    """Return each stamp's time of day, the period at which that wraps, and the text of its date."""
    width = max(1, int(np.strings.str_len(cells).max(initial=0)))
    characters = cells.astype(f"S{width}").view(np.uint8).reshape(-1, width)
    zeroed = characters.tobytes().translate(bytes.maketrans(b"123456789", b"0" * 9))
    shapes = np.frombuffer(zeroed, f"S{width}")
    starts = np.flatnonzero(np.concatenate([[True], shapes[1:] != shapes[:-1]]))
    distinct, which = np.unique(shapes[starts], return_inverse=True)
    which = np.repeat(which, np.diff(starts, append=len(cells)))

    seconds, cycles = np.full(len(cells), np.nan), np.full(len(cells), np.inf)
    dates = np.zeros_like(characters)
    for index, shape in enumerate(distinct[:_MAX_SHAPES]):
        if (match := _match(shape)) is None:
            continue
        rows = np.flatnonzero(which == index) if len(distinct) > 1 else slice(None)
        seconds[rows] = _time_of_day(characters[rows], match)
        start, stop = match.span("date" if match["date"] else "late_date")
        dates[rows, : stop - start] = characters[rows, start:stop]
        if start == stop:
            cycles[rows] = _DAY if match["hours"] else 3600
    return seconds, cycles, dates.view(f"S{width}").ravel()


def _digits(characters: NDArray[np.uint8], match: re.Match[bytes], field: str) -> Floats | float:
    value: Floats | float = 0.0
    for place in range(*match.span(field)):
        value = 10 * value + (characters[:, place] - float(ord("0")))
    return value


def _time_of_day(characters: NDArray[np.uint8], match: re.Match[bytes]) -> Floats | float:
    field = partial(_digits, characters, match)
    hours, minutes, seconds = field("hours"), field("minutes"), field("seconds")
    if not (match["hours"] or match["fraction"]) and (match["date"] or match["half"]):
        hours, minutes, seconds = minutes, seconds, 0.0
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"] in b"Pp")
    if match["sign"]:
        minutes = minutes - _zone_minutes(characters, match)
    fraction = field("fraction") / 10 ** len(match["fraction"] or b"") + field("milliseconds") / 1e3
    return 3600 * hours + 60 * minutes + seconds + fraction


def _zone_minutes(characters: NDArray[np.uint8], match: re.Match[bytes]) -> Floats | float:
    field = partial(_digits, characters, match)
    return (-1 if match["sign"] == b"-" else 1) * (60 * field("zone_hours") + field("zone_minutes"))


def _days_between(first: str, second: str) -> int | None:
    """Return the fewest days forward in any order of day, month and year; -1 if they go back."""
    if "day" in first and (counts := re.findall(r"^(\d+) day", f"{first}\n{second}", re.MULTILINE)):
        return int(counts[-1]) - int(counts[0])  # a duration, as pandas writes it
    spans = []
    for day_first, year_first in ((False, False), (True, False), (False, True)):
        with suppress(ValueError, ArithmeticError):
            start, end = (_parse_day(x, day_first, yearfirst=year_first) for x in (first, second))
            spans.append((end - start).days)
    return min((span for span in spans if span >= 0), default=-1) if spans else None
