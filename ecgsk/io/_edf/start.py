"""When a recording began, as the fixed part of a header says (EDF+ specification, 2.1.3)."""

import re
from datetime import datetime

_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_YEARS = range(1985, 2085)  # what two digits stand for
_ANONYMOUS = datetime(1985, 1, 1)
_RECORDING, _DATE, _TIME = slice(88, 168), slice(168, 176), slice(176, 184)
_STARTDATE = re.compile(rf"STARTDATE (?:(X)\b|(\d\d?)-({'|'.join(_MONTHS)})-(\d{{4}}))")


def read_start(header: bytes) -> datetime | None:
    """Return the start to a whole second, unless the date is withheld or is no date."""
    text = header.decode("latin-1")
    full = _STARTDATE.match(text[_RECORDING].upper())
    try:
        if full and full[1]:
            return None
        if full:
            day, month, year = int(full[2]), _MONTHS.index(full[3]) + 1, int(full[4])
        else:
            day, month, year = map(int, re.findall(r"\d+", text[_DATE]))
            year = _YEARS[(year - _YEARS[0]) % 100]
        hour, minute, second = map(int, re.findall(r"\d+", text[_TIME]))
        start = datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None
    return start if full or start != _ANONYMOUS else None


def storable(start: datetime | None) -> datetime | None:
    """Return the local time, if a header can hold its year."""
    return start.replace(tzinfo=None) if start and start.year in _YEARS else None


def spell_start(start: datetime | None) -> tuple[str, str, str]:
    """Return the fields for the recording, the date and the time."""
    date = f"{start:%d}-{_MONTHS[start.month - 1]}-{start.year}" if start else "X"
    start = start or _ANONYMOUS
    return f"Startdate {date} X X X", f"{start:%d.%m.%y}", f"{start:%H.%M.%S}"
