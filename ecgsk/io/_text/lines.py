"""Bytes to lines, in any usual encoding and with any line end.

A quoted cell may hold line breaks. They become spaces here, so that later a line is always a row.
"""

import codecs
import io
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple, TextIO

import numpy as np

from ecgsk._checks.types import Integers
from ecgsk.io._text.quotes import Quoting, quoting

MAX_LINE_LENGTH = 2**20
MAX_PREAMBLE_LINES = 1000
CHUNK_LENGTH = 2**20  # characters parsed at a time, at most MAX_LINE_LENGTH

_HEAD_LINES = MAX_PREAMBLE_LINES + 100
_HEAD_LENGTH = 2**22  # bytes, which ends the head sooner if its lines are long
_MARKS = {
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CONTROL_SHARE = 0.05  # control characters are 11% of random bytes, and far fewer in text
_NO_QUOTES = bytes(set(range(256)) - set(b'"\n'))


class Head(NamedTuple):
    """The first lines of a file: room for the longest preamble, and some rows."""

    lines: list[str]
    numbers: list[int]  # where each starts in the file, from 1


class Lines(NamedTuple):
    """A run of whole lines."""

    text: bytes  # in UTF-8
    numbers: Integers  # where each starts in the file, from 1


def decode(file: BinaryIO) -> TextIO:
    """Read a stream in its own encoding. A damaged character becomes U+FFFD, which is no digit."""
    encoding = _encoding(file.read(2**16))
    file.seek(0)
    return io.TextIOWrapper(file, encoding, errors="replace")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of ASCII is zero.
    even, odd = start[:256:2], start[1:256:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    first = start[:1024].rstrip(b"\0")
    n_controls = sum(byte < 9 or 13 < byte < 32 for byte in first)
    if first.count(0) > 2 and n_controls > _CONTROL_SHARE * len(first):
        raise ValueError("it is not text. Unpack an archive, or save a workbook as CSV.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # Latin-1, as Windows extends it
    return "utf-8"


def read_head(file: TextIO) -> Head:
    """Return the first lines. The separator is not yet known, so any may stand before a quote."""
    head, length = Head([], []), 0
    file.seek(0)
    for text, numbers in _read_runs(file, 1, 2**13, quoting(",;\t|")):
        head.lines.extend(text.decode().split("\n")[:-1])
        head.numbers.extend(numbers.tolist())
        length += len(text)
        if len(head.lines) >= _HEAD_LINES or length >= _HEAD_LENGTH:
            break
    return Head(head.lines[:_HEAD_LINES], head.numbers[:_HEAD_LINES])


def read_chunks(file: TextIO, number: int, separator: str) -> Iterator[Lines]:
    """Yield the lines from the one of this number on."""
    file.seek(0)
    for _ in range(number - 1):
        file.readline()
    for text, numbers in _read_runs(file, number, CHUNK_LENGTH, quoting(separator)):
        yield Lines(text if text.isascii() else text.replace("−".encode(), b"-"), numbers)


def count(chunk: bytes, character: str) -> int:
    """Count a character, ten times as fast as ``bytes.count``."""
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord(character)))


def has_odd_quotes(text: bytes) -> bool:
    """Whether some line has an odd number of quotes."""
    return b'"' in text and b'"' in text.translate(None, _NO_QUOTES).replace(b'""', b"")


def _read_runs(file: TextIO, number: int, length: int, quotes: Quoting) -> Iterator[Lines]:
    """Read `length` characters at a time, and on to the end of the row."""
    while text := file.read(length) + file.readline(MAX_LINE_LENGTH + 1):
        text += "" if text.endswith("\n") else "\n"
        encoded = text.encode()
        n_lines = count(encoded, "\n")
        _check_length(len(text) - text.rfind("\n", 0, -1) - 2, number + n_lines - 1)
        offsets = np.arange(n_lines)
        if has_odd_quotes(encoded):
            lines = text.split("\n")[:-1]
            rows = _join_quoted(lines, file, quotes)
            encoded = "\n".join([*rows.values(), ""]).encode()
            offsets, n_lines = np.array(list(rows)), len(lines)
        # pandas would end a cell at a NUL, and take the digits before it for the number.
        yield Lines(encoded.replace(b"\0", "\ufffd".encode()), number + offsets)
        number += n_lines


def _join_quoted(lines: list[str], file: TextIO, quotes: Quoting) -> dict[int, str]:
    """Return the rows by their first line. `lines` grows from `file` if its last row goes on."""
    rows, start, n_given = {}, 0, len(lines)
    while start < len(lines):
        is_open = start < n_given and quotes.is_open(lines[start])
        stop = _end_of_row(lines, start, file, quotes) if is_open else start + 1
        rows[start] = " ".join(lines[start:stop])
        start = stop
    return rows


def _end_of_row(lines: list[str], start: int, file: TextIO, quotes: Quoting) -> int:
    """Return the index after the line that closes a quote, or after `start` if none does."""
    stop, length = start + 1, len(lines[start])
    while length <= MAX_LINE_LENGTH:
        if stop == len(lines):
            if not (line := file.readline(MAX_LINE_LENGTH + 1)):
                break
            lines.append(line.removesuffix("\n"))
        rest, stop = '"' + lines[stop], stop + 1
        if not quotes.is_open(rest):
            return stop if quotes.is_whole(rest) else start + 1
        length += len(rest)
    return start + 1


def _check_length(length: int, number: int) -> None:
    if length > MAX_LINE_LENGTH:
        raise ValueError(
            f"line {number} is longer than {MAX_LINE_LENGTH} characters. "
            "Save the recording with one sample to a line."
        )
