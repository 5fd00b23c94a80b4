"""What the small variables beside the samples say: the rate, and the leads' names and units."""

import re

import numpy as np

from ecgsk._recording.leads import is_ecg
from ecgsk.io._arrays.loading import Variables
from ecgsk.io._text.labels import LEAST_VAGUE_RATE, RATE

_RATE = re.compile(rf"(?<![a-z])(fsamp(le)?|sr|f_s)(?![a-z])|{RATE}", re.IGNORECASE)
_VAGUE_RATE = re.compile(r"freq|frequency|rate|hz", re.IGNORECASE)
_FILLER = re.compile(r"[\W_]+|hz$")
_NAMES = re.compile(r"((lead|ch|chan|channel|sig|signal|column)_?)?(name|label)s?|leads?|channels")
_UNITS = re.compile(r"(\w+_)?units?")


def stated_rates(variables: Variables) -> dict[str, float]:
    """Return the variables that are named as a rate, and hold one."""
    sure, vague = {}, {}
    for name, values in variables.items():
        is_sure = (match := _RATE.search(_field(name))) and not match["vague"]
        if not (is_sure or _VAGUE_RATE.fullmatch(_field(name))) or values.dtype.kind not in "iuf":
            continue
        if values.size and 0 < values.min() == values.max() < np.inf:
            rate = float(str(values.flat[0]))  # as it was typed, if it is in single precision
            if is_sure:
                sure[name] = rate
            elif rate >= LEAST_VAGUE_RATE:
                vague[name] = rate
    return sure or vague


def own_rates(array: str, rates: dict[str, float]) -> dict[str, float]:
    """Return the rates that are named after an array, as ``fs_ecg`` is, or are in its struct."""
    named = {k: v for k, v in rates.items() if _is_named_after(k, array)}
    if named or not _struct(array):
        return named
    return {k: v for k, v in rates.items() if _struct(k) == _struct(array) and not _subject(k)}


def common_rates(rates: dict[str, float], arrays: list[str]) -> dict[str, float]:
    """Return the rates that belong to none of the arrays: the ECG's if there are any."""
    owned = {name for array in arrays for name in own_rates(array, rates)}
    common = {name: rate for name, rate in rates.items() if name not in owned}
    for fits in (is_ecg, lambda name: not _subject(name)):
        if chosen := {name: rate for name, rate in common.items() if fits(name)}:
            return chosen
    return common


def lead_names(variables: Variables, array: str, count: int) -> list[str]:
    """Return a name for each of an array's `count` leads, if some variable lists as many."""
    return _texts(variables, array, _NAMES, count)


def lead_units(variables: Variables, array: str, count: int) -> list[str]:
    """Return a unit for each of an array's leads, which may share one."""
    units = _texts(variables, array, _UNITS, count) or _texts(variables, array, _UNITS, 1) * count
    return units or [""] * count


def _texts(variables: Variables, array: str, pattern: re.Pattern[str], count: int) -> list[str]:
    for name, values in variables.items():
        if values.dtype.kind not in "US" or values.size != count:
            continue
        match = pattern.fullmatch(_field(name).casefold())
        owner = match[1] if match and pattern is _UNITS else None
        is_own = not owner or owner[:-1] == _field(array).casefold()  # unlike isi_units
        if match and is_own and _is_beside(name, array):
            texts = values.ravel().tolist()
            return [(x.decode("latin-1") if isinstance(x, bytes) else x).strip() for x in texts]
    return []


def _struct(name: str) -> str:
    return name.rpartition(".")[0]


def _field(name: str) -> str:
    return name.rpartition(".")[2]


def _subject(rate: str) -> str:
    """Return the signal that a rate is named after, as ``ecg`` for ``fs_ecg``."""
    return _FILLER.sub("", _VAGUE_RATE.sub("", _RATE.sub("", _field(rate))).casefold())


def _is_beside(name: str, array: str) -> bool:
    """Whether a variable is in an array's own struct, or in none."""
    return _struct(name) in ("", _struct(array))


def _is_named_after(rate: str, array: str) -> bool:
    words = filter(None, re.split(r"[\W_]+", array.casefold()))
    return _is_beside(rate, array) and _subject(rate) in words
