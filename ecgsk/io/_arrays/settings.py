"""What the small variables beside the samples say: the rate, and the leads' names and units."""

import re

import numpy as np

from ecgsk._recording.leads import is_ecg
from ecgsk.io._arrays.loading import Variables
from ecgsk.io._text.labels import RATE

_RATE = re.compile(rf"(?<![a-z])(fsamp(le)?|sr|f_s)(?![a-z])|{RATE}", re.IGNORECASE)
_VAGUE_RATE = re.compile(r"freq|frequency|rate|hz", re.IGNORECASE)
_LEAST_VAGUE_RATE = 100  # below it, that may be the mains, a filter or the pulse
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
            elif rate >= _LEAST_VAGUE_RATE:
                vague[name] = rate
    return sure or vague


def own_rates(array: str, rates: dict[str, float]) -> dict[str, float]:
    """Return the rates that are named after an array, as ``fs_ecg`` is, or are in its struct."""
    named = {k: v for k, v in rates.items() if _is_named_after(k, array)}
    struct = array.rpartition(".")[0]
    return named or {
        k: v for k, v in rates.items() if struct and k.rpartition(".")[0] == struct and not _of(k)
    }


def common_rates(rates: dict[str, float], arrays: list[str]) -> dict[str, float]:
    """Return the rates that belong to none of the arrays: the ECG's if there are any."""
    owned = {name for array in arrays for name in own_rates(array, rates)}
    common = {name: rate for name, rate in rates.items() if name not in owned}
    for fits in (is_ecg, lambda name: not _of(name)):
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
        # Neither those of another struct, nor such as isi_units.
        is_near = name.rpartition(".")[0] in ("", array.rpartition(".")[0])
        owner = match[1] if match and pattern is _UNITS else None
        if match and is_near and (not owner or owner[:-1] == _field(array).casefold()):
            texts = values.ravel().tolist()
            return [(x.decode("latin-1") if isinstance(x, bytes) else x).strip() for x in texts]
    return []


def _field(name: str) -> str:
    return name.rpartition(".")[2]


def _of(rate: str) -> str:
    """Return what a rate is that of, as ``ecg`` for ``fs_ecg``."""
    return _FILLER.sub("", _VAGUE_RATE.sub("", _RATE.sub("", _field(rate))).casefold())


def _is_named_after(rate: str, array: str) -> bool:
    is_near = rate.rpartition(".")[0] in ("", array.rpartition(".")[0])
    return is_near and bool(_of(rate)) and _of(rate) in re.split(r"[\W_]+", array.casefold())
