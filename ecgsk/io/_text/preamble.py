"""What the lines above a table say of its rate, unit, start and channels."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from itertools import chain
from typing import Any

from ecgsk._recording.leads import is_ecg
from ecgsk.io._text.cells import MAX_COLUMNS, Dialect, trimmed
from ecgsk.io._text.labels import (
    HERTZ,
    LEAST_VAGUE_RATE,
    RATE,
    SECONDS_IN,
    Label,
    Role,
    bare,
    is_unit,
    read_label,
    voltage,
)
from ecgsk.io._text.stamps import read_date

_LONGEST_LINE = 2000  # that is searched for a rate; a device's JSON is the longest real one
_LONGEST_SETTING = 200  # a longer line is prose
_HIGHEST_CUTOFF = 150  # of an ECG's filters, in Hz: a setting above it can only be the rate
_SAME_RATE = 1.001  # a rate and its interval are rounded apart by less than this ratio
_OTHER_FREQUENCY = re.compile(
    r"filt|pass|notch|cut|band|mains|line|power|hum|netz|secteur|heart|pulse|resp|stim|[hl]pf"
    r"|фильтр|滤波|フィルタ"
)

_VALUE = r"(?P<value>\d{1,3}(?:\s\d{3})\b|\d{1,9}(?:[.,]\d{1,20})?(?:e[-+]?\d\d?)?)(?![\d.]\d)"
_TIME_UNIT = rf"(?P<unit>{'|'.join(SECONDS_IN)})\b"
_NAMED_RATE = re.compile(
    rf"{RATE}(?P<between>(?:\s*[(\[](?:(?:1/|per\s)s\w*|s\^?-1|e[ck]g)[)\]])?+"
    rf"[\W_]*(?:(?:in\s)?k?{HERTZ}[\W_]*|(?:of|is|was)\s)?)(?<!-)"
    rf"(?!1/s|\d+\s*[:=/x*]\s*\d){_VALUE}[\s\",;]*(?P<after>k?{HERTZ}|[^\W\d_]*)"
)
_SAMPLES_A_SECOND = re.compile(rf"(?<![\d.,]){_VALUE}\s*(?:sps|samples\s*(?:/|per)\s*s(ec\w*)?)\b")
_ANY_RATE = re.compile(rf"[^\d,;\t:=]+[,;\t:=][\s\"]*{_VALUE}\s*{HERTZ}\W*")
_INTERVAL = r"(?:sampl\w{0,4}[\s_]*(?:interval|period)|^\W*(?:interval|dt|delta[\s_]?[tx]))"
_INTERVALS = [
    re.compile(rf"(?<![\d.,]){_VALUE}\s*{_TIME_UNIT}\s*(?:/|per)\s*sample"),
    re.compile(rf"{_INTERVAL}\W+{_VALUE}[\s\",;]*{_TIME_UNIT}"),
    re.compile(rf"{_INTERVAL}[ _(\[]+{_TIME_UNIT}[^\w\n]+{_VALUE}"),
    re.compile(rf"sample\sinterval\W.*\n(?:.*?[,;\t])??['\"( ]*{_VALUE}\s*{_TIME_UNIT}"),  # 2 rows
]
_SETTING = re.compile(r"[#%/\s\"]*+([^,;\t:=\"]++)\"?[,;\t:=][\s,;]*+([^,;\t]*+)([^\n]*)")
_PLAIN_KEY = re.compile(r"lead|units?", re.IGNORECASE)
_LEAD_KEY = re.compile(r"lead|channel|label|ableitung|d[eé]riva\w+|afleiding|отведение|导联|誘導")
_START_KEY = re.compile(r"(record(ed|ing)?|start(ed)?|acqui\w+)(date|time|at|on|start|[\W_])*")
_NAMES_KEY = re.compile(r"(channel|signal|column)[\s_]?(title|name|label)s?\s*[=:]")
_UNITS_KEY = re.compile(r"unit[\s_]?(name)?s?\s*[=:]")
# JSON that is not laid out as expected raises one of these, and says nothing of the table.
_OTHER_JSON = ValueError, TypeError, LookupError, AttributeError, RecursionError


def stated_rate(lines: list[str], decimal: str) -> float | None:
    """Return the rate that these lines state, unless they disagree."""
    lines = [line[:_LONGEST_LINE].casefold() for line in lines]
    lines = [line for line in lines if not _NAMES_KEY.match(line)]  # a title may say anything
    found = [
        (rate, is_ecg(line))
        for line, following in zip(lines, [*lines[1:], ""], strict=False)
        for rate in _rates(line, following, decimal)
    ]
    rates = {rate for rate, of_ecg in found if of_ecg} or {rate for rate, _ in found}
    if not rates and stated_unit(lines):
        # In a language that we lack, it is the one setting in hertz that can be a rate.
        settings = (line for line in lines if not _OTHER_FREQUENCY.search(line))
        matches = filter(None, map(_ANY_RATE.fullmatch, settings))
        rates = {_hertz(match["value"], decimal) for match in matches}
        rates = {rate for rate in rates if rate > _HIGHEST_CUTOFF}
    if rates and 0 < max(rates) < _SAME_RATE * min(rates):
        return min(rates, key=lambda rate: len(repr(rate)))
    return None


def _named_rates(match: re.Match[str], decimal: str) -> list[float]:
    value, between, unit = match["value"], match["between"], match["after"]
    if unit in SECONDS_IN or unit == "bpm":
        return []
    if "," in between and '"' not in between and not unit:
        # The commas separate cells, which may give a rate for each channel.
        return list(map(float, re.findall(r"\d+(?:\.\d+)?", match.string[match.start("value") :])))
    if "khz" in unit + between or unit in ("k", "ks", "ksps"):
        return [1000 * _number(value)]
    return [_hertz(value, decimal)]


def _rates(line: str, following: str, decimal: str) -> Iterator[float]:
    for match in _NAMED_RATE.finditer(line):
        least = LEAST_VAGUE_RATE if match["vague"] else 0
        yield from (rate for rate in _named_rates(match, decimal) if rate >= least)
    if count := _SAMPLES_A_SECOND.search(line):
        yield _hertz(count["value"], decimal)
    for pattern in _INTERVALS:
        interval = pattern.search(f"{line}\n{following}")
        if interval and (seconds := _number(interval["value"]) * SECONDS_IN[interval["unit"]]):
            yield float(f"{1 / seconds:.12g}")


def _number(text: str) -> float:
    return float("".join(text.split()).replace(",", "."))


def _hertz(text: str, decimal: str) -> float:
    """Return a rate, or 0 for one such as 1.000, which may be one or a thousand."""
    if grouped := re.fullmatch(r"([1-9]\d?)([.,])(\d{3})", text):
        return 0.0 if grouped[2] == decimal else float(grouped[1] + grouped[3])
    return _number(text)


def setting(line: str) -> tuple[str, str]:
    """Split a line such as ``Unit,µV`` into its key and its value. Any other gives no key."""
    match = _SETTING.fullmatch(line) if len(line) < _LONGEST_SETTING else None
    if not match:
        return "", ""
    key, rest = match[1].strip(), match[3].strip(" \t\xa0,;")
    # A remark may follow, but not the values of more channels.
    is_remark = _PLAIN_KEY.fullmatch(key) and rest.isalpha() and not (is_unit(rest) or is_ecg(rest))
    return (key, bare(match[2])) if not rest or is_remark else ("", "")


def stated_unit(lines: list[str]) -> str:
    """Return the unit of voltage that a setting gives, in whatever language its key is."""
    units = {
        voltage(value)
        for key, value in map(setting, lines)
        if not _LEAD_KEY.fullmatch(key.casefold())
    }
    known = [unit for unit in units if unit]
    return known[0] if len(known) == 1 else ""


def stated_lead(lines: list[str]) -> str:
    """Return the name that a setting gives to the only lead."""
    settings = map(setting, lines)
    return next((value for key, value in settings if _LEAD_KEY.fullmatch(key.casefold())), "")


def stated_start(lines: list[str]) -> datetime | None:
    """Return the date and time that a setting such as ``Recorded Date``, or JSON, gives."""
    values = (value for key, value in map(setting, lines) if _START_KEY.fullmatch(key.casefold()))
    return next(filter(None, map(read_date, chain(values, _starts_in_json(lines)))), None)


def _starts_in_json(lines: list[str]) -> Iterator[str]:
    for device in _devices_in_json(lines):
        # OpenSignals pads no field, so 7:3:47.29 ends in 29 ms.
        clock = re.sub(r"\.(?=\d{1,3}$)", ":", str(device.get("time")))
        yield f"{device.get('date')} {clock}"


def listed_channels(lines: list[str], dialect: Dialect) -> list[Label]:
    """Return the labels of the last columns, if the preamble lists them."""
    return _from_json(lines) or _from_keyed_rows(lines, dialect) or counted_channels(lines)


def counted_channels(lines: list[str]) -> list[Label]:
    """Read a line such as ``2 channels``, and then a line for each name and each unit."""
    for index, line in enumerate(lines):
        if match := re.fullmatch(r"(\d{1,4}) channels?\W*", line):
            entries = [entry.strip(" \t,;") for entry in lines[index + 1 :][: 2 * int(match[1])]]
            if len(entries) == 2 * int(match[1]):
                return [
                    replace(read_label("".join(name.split("(")[:1]), unit), name=name)
                    for name, unit in zip(entries[::2], entries[1::2], strict=True)
                ]
    return []


def _from_keyed_rows(lines: list[str], dialect: Dialect) -> list[Label]:
    """Read rows such as ``ChannelTitle=``, ``UnitName=`` and ``Range=``, a cell to a channel."""
    names: list[str] = []
    units: dict[int, str] = {}
    for line in lines:
        if "=" not in line and ":" not in line:
            continue
        key, *cells = Dialect("\t" if "\t" in line else dialect.separator).split(line)
        cells = trimmed(cells[:MAX_COLUMNS])
        if cells and re.fullmatch(r"\w+=", cells[-1]):  # the key moved with its column, the time
            key, cells = cells[-1], [key, *cells[:-1], ""]
        if _NAMES_KEY.fullmatch(key.casefold()):
            names = cells
        elif _UNITS_KEY.fullmatch(key.casefold()):
            units |= {i: cell for i, cell in enumerate(cells) if cell != "*"}
        elif key.casefold() == "range=":
            units = {i: cell.partition(" ")[2] for i, cell in enumerate(cells)} | units
    if names:  # the last channels may have a unit and no name
        names += [""] * (max(units, default=0) + 1 - len(names))
    return [read_label(name, units.get(i, "")) for i, name in enumerate(names)]


def _from_json(lines: list[str]) -> list[Label]:
    """Read each device's columns, of which those that it labels are analogue."""
    with suppress(*_OTHER_JSON):
        return [label for device in _devices_in_json(lines) for label in _device_labels(device)]
    return []


def _devices_in_json(lines: list[str]) -> list[dict[str, Any]]:
    """Return the objects that list columns, in the order of those."""
    for line in lines:
        if '"column' in line.casefold():
            with suppress(*_OTHER_JSON):
                found = json.loads(line[line.index("{") :], object_hook=_with_folded_keys)
                devices = [found] if {"column", "columns"} & set(found) else found.values()
                return sorted(devices, key=lambda device: device.get("position", 0))
    return []


def _with_folded_keys(found: dict[str, Any]) -> dict[str, Any]:
    return {key.casefold(): value for key, value in found.items()}


def _device_labels(device: dict[str, Any]) -> list[Label]:
    labels = [read_label(name) for name in device.get("column") or device["columns"]]
    if analogue := device.get("label"):
        sensors = list(map(str, device.get("sensor", []))) + [""] * len(analogue)
        labels = [replace(label, role=Role.IGNORED) for label in labels[: -len(analogue)]] + [
            Label(label.name, label.unit, sensor=sensor)
            for label, sensor in zip(labels[-len(analogue) :], sensors, strict=False)
        ]
    return labels
