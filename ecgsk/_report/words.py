"""How the page spells times and measures."""

import math


def clock(seconds: float, length: float) -> str:
    """A moment from the start: ``1:05``, or ``0:01:05`` if the recording lasts an hour."""
    minutes, second = divmod(int(seconds), 60)
    hour, minute = divmod(minutes, 60)
    return f"{hour}:{minute:02}:{second:02}" if round(length) >= 3600 else f"{minute}:{second:02}"


def duration(seconds: float) -> str:
    if round(seconds, 1) < 60:
        return f"{seconds:.3g} s" if seconds < 1 else f"{round(seconds, 1):g} s"
    minutes, second = divmod(round(seconds), 60)
    hour, minute = divmod(minutes, 60)
    parts = [(hour, "h"), (minute, "min")] if hour else [(minute, "min"), (second, "s")]
    return " ".join(f"{count} {unit}" for count, unit in parts if count)


def number(value: float, unit: str = "") -> str:
    """To a whole unit, or a dash for what could not be measured."""
    return "—" if math.isnan(value) else f"{value:,.0f} {unit}".strip().replace(" %", "%")
