"""The header of a WFDB record.

wfdb's parser takes what it can from a line and defaults the rest: it reads the unit µV as V, loses
the baseline and the name after the unit a.u., and assumes 250 Hz. This one is exact, or refuses.
"""

import errno
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path, PureWindowsPath

from ecgsk.io._interface import MAX_CHANNELS
from ecgsk.io._notes import decode

MAX_HEADER_BYTES = 2**23
ABSENT = "~"  # in place of the name of a file or a segment

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d{1,3})?"
_INTEGER = r"[-+]?\d{1,15}"
_COUNT = r"\d{1,15}"
_RECORD_LINE = re.compile(
    rf"""(?P<name>\S+?) (?:/(?P<n_segments>{_COUNT}))? \s+ (?P<n_signals>{_COUNT})
    (?:\s+ (?P<fs>{_NUMBER}) (?:/\S*)?
     (?:\s+ (?P<n_frames>{_COUNT}) (?:\s+ (?P<start>.*))? )? )?""",
    re.VERBOSE | re.ASCII,
)
_SIGNAL_LINE = re.compile(
    rf"""(?P<file>[^\s\0]+) \s+ (?P<format>\d+)
    (?: x(?P<per_frame>{_COUNT}) | :(?P<skew>{_COUNT}) | \+(?P<offset>{_COUNT}) ){{0,3}}
    (?:\s+ (?P<gain>{_NUMBER}) (?:\((?P<baseline>{_INTEGER})\))? (?:/(?P<unit>\S*))?
     (?:\s+ (?P<resolution>{_COUNT}) (?:\s+ (?P<zero>{_INTEGER}) (?:\s+ (?P<first>{_INTEGER})
      (?:\s+ {_INTEGER} (?:\s+ {_INTEGER} (?:\s+ (?P<name>.*))? )? )? )? )? )?
     (?:\s+ (?P<early_name>[^-+\d\s].*))?
    )?""",
    re.VERBOSE | re.ASCII,
)
_START = re.compile(
    r"(?:(?:(\d\d?):)?(\d\d?):)?(\d\d?)(?:\.(\d*))?\s+(\d\d?)/(\d\d?)/(\d{4})\b", re.ASCII
)
_SEGMENT_LINE = re.compile(rf"(?P<name>[^\s\0]+)\s+(?P<n_frames>{_COUNT})", re.ASCII)


class MissingPartError(FileNotFoundError, ValueError):
    """A header names a file that is not there: the file is missing, or the header is damaged."""


@dataclass(frozen=True)
class Signal:
    """A signal line."""

    file: str
    format: str
    per_frame: int
    skew: int
    offset: int
    gain: float
    baseline: int
    first: int
    unit: str
    name: str

    @property
    def is_stored(self) -> bool:
        """False for a null signal, which is all gap."""
        return self.file != ABSENT and self.format != "0"


@dataclass
class RecordHeader:
    """A header, with either its signals or the name and length of each of its segments."""

    path: Path
    fs: float | None  # frames a second
    n_frames: int  # 0 if not given
    comments: list[str]
    start_time: datetime | None
    lines: list[str]
    first: int  # the position among these of the record line
    body: list[int]  # and of each line of a signal or a segment
    signals: list[Signal] = field(default_factory=list)
    segments: list[tuple[str, int]] = field(default_factory=list)
    spare_lines: list[str] = field(default_factory=list)  # past the number that it claims

    def locate(self, name: str) -> Path:
        """Return where a file that this header names should be, never outside its own folder.

        A record that was moved may still name the folder that it was written to.
        """
        written = PureWindowsPath(name)  # which takes either kind of slash
        path = self.path.parent.joinpath(*written.parts)
        is_inside = not written.anchor and ".." not in written.parts
        return path if is_inside and is_file(path) else self.path.parent / written.name

    def part(self, name: str) -> Path:
        """Return the path of a file that this header names, which must exist."""
        path, written = self.locate(name), self.path.parent / name
        if not is_file(path):
            raise MissingPartError(errno.ENOENT, f"No such file, named in {self.path}", str(path))
        if is_file(written) and not written.samefile(path):
            raise ValueError(f"it names {name}, outside its folder. Move that file beside it.")
        return path


def is_file(path: Path) -> bool:
    """Whether a file exists. Unlike `Path.is_file`, it does not raise for too long a name."""
    return os.path.isfile(path)  # noqa: PTH113


def read_header(path: Path) -> RecordHeader:
    """Parse a header."""
    if path.stat().st_size > MAX_HEADER_BYTES:
        raise ValueError(f"{path.name} is over {MAX_HEADER_BYTES} bytes: not a WFDB header.")
    lines = [line.strip(" \t\x1a") for line in re.split("\r\n?|\n", decode(path.read_bytes()))]
    comments = [line.lstrip("# \t") for line in lines if line.startswith("#")]
    numbered = [(n, line) for n, line in enumerate(lines, 1) if line and not line.startswith("#")]
    if not numbered:
        raise ValueError(f"{path.name} has no record line.")

    def parse(pattern: re.Pattern[str], number: int, line: str) -> dict[str, str]:
        if not (match := pattern.fullmatch(line)):
            raise ValueError(f"line {number} of {path.name} is not valid WFDB: {line[:80]!r}.")
        return match.groupdict("")

    record, body = parse(_RECORD_LINE, *numbered[0]), numbered[1:]
    if int(record["n_signals"]) > MAX_CHANNELS:
        raise ValueError(f"it has {record['n_signals']} channels, over {MAX_CHANNELS}.")
    # In 100.hea, "mitdb/100" is a folder and a name, not a record of 100 segments.
    names_folder = record["n_segments"] == path.stem != record["name"].rpartition("/")[2]
    kind = "segments" if record["n_segments"] and not names_folder else "signals"
    if len(body) < (count := int(record[f"n_{kind}"])):
        raise ValueError(f"{path.name} claims {count} {kind}, but lists {len(body)}.")
    fs = float(record["fs"] or 0) or None
    n_frames, start = int(record["n_frames"] or 0), _start(record["start"])
    first, *used = (number - 1 for number, _ in numbered[: count + 1])
    header = RecordHeader(path, fs, n_frames, comments, start, lines, first, used)
    header.spare_lines = [line for _, line in body[count:]]
    for number, line in body[:count]:
        if kind == "segments":
            segment = parse(_SEGMENT_LINE, number, line)
            header.segments.append((segment["name"], int(segment["n_frames"])))
        else:
            header.signals.append(_signal(parse(_SIGNAL_LINE, number, line)))
    return header


def respell_signal(line: str, file: str, changes: Mapping[str, object]) -> str:
    """Return a signal line with another file. Any `changes` hold its first value and checksum."""
    if not changes:
        return f"{file} {line.split(maxsplit=1)[1]}"
    match = _SIGNAL_LINE.fullmatch(line)
    assert match
    fields = match.groupdict("") | {key: str(value) for key, value in changes.items()}

    def spell(key: str, form: str, default: str = "") -> str:
        return form.format(fields[key]) if fields[key] not in ("", default) else ""

    storage = spell("per_frame", "x{}") + spell("skew", ":{}", "0") + spell("offset", "+{}", "0")
    scale = (fields["gain"] or "0") + spell("baseline", "({})") + spell("unit", "/{}")
    numbers = (fields[key] or "0" for key in ("resolution", "zero", "first", "checksum"))
    name = fields["name"] or fields["early_name"]
    return " ".join([file, fields["format"] + storage, scale, *numbers, "0", name]).rstrip()


def _start(text: str) -> datetime | None:
    """Return the base time and date, if there are both."""
    if not (match := _START.match(text)):
        return None
    hour, minute, second, fraction, day, month, year = match.groups("0")
    fields = year, month, day, hour, minute, second, fraction[:6].ljust(6, "0")
    try:
        return datetime(*map(int, fields))  # type: ignore[arg-type]
    except ValueError:
        return None


def _signal(fields: dict[str, str]) -> Signal:
    """Fill in the defaults of the WFDB specification."""
    zero = int(fields["zero"] or 0)
    return Signal(
        file=fields["file"],
        format=fields["format"],
        per_frame=int(fields["per_frame"] or 0) or 1,
        skew=int(fields["skew"] or 0),
        offset=int(fields["offset"] or 0),
        gain=float(fields["gain"] or 0) or 200.0,
        baseline=int(fields["baseline"] or zero),
        first=int(fields["first"] or zero),
        unit=fields["unit"] or "mV",
        name=fields["name"] or fields["early_name"],
    )
