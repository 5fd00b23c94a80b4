"""The units of signals: their spellings in files, and their sizes."""

# Each unit of voltage: the millivolts in it, and what else files call it, in any letter case.
_VOLTAGES = {
    "V": (1e3, "volt volts"),
    "mV": (1.0, "mvolt mvolts millivolt millivolts milivolt мв 毫伏"),
    "µV": (1e-3, "uv uvolts microv microvolt microvolts mikrovolt мкв 微伏"),
    "nV": (1e-6, ""),
}
_SPELLINGS = {
    **{
        spelling.casefold(): unit
        for unit, (_, others) in _VOLTAGES.items()
        for spelling in (unit, *others.split())
    },
    "mmhg": "mmHg",
    **dict.fromkeys(("?", "n/a", "none", "unknown"), ""),
}


def spell_unit(unit: str) -> str:
    """Return the usual spelling of a unit, such as ``µV`` for ``uV``. Others are kept as given."""
    return _SPELLINGS.get(unit.strip().casefold(), unit)


def millivolts_in(unit: str) -> float | None:
    """Return the factor that converts a unit to mV, or None if it is no unit of voltage."""
    unit = spell_unit(unit)
    return _VOLTAGES[unit][0] if unit in _VOLTAGES else None
