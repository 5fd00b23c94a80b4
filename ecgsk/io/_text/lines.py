"""Bytes to lines, in any usual encoding and with any line end."""

import codecs
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

import numpy as np

MAX_LINE_LENGTH = 2**20
MAX_PREAMBLE_LINES = 1000
CHUNK_LENGTH = 2**20  # characters parsed at a time, at most MAX_LINE_LENGTH

_HEAD_LINES = MAX_PREAMBLE_LINES + 100
_HEAD_LENGTH = 2**22  # characters, which ends the head sooner if its lines are long
_MARKS = {
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_BINARY_STARTS = (b"PK\x03\x04", b"\x1f\x8b", b"%PDF", b"\xd0\xcf\x11\xe0", b"\x89", b"MATLAB 5")


def open_text(path: Path) -> TextIO:
    """Open a file in its own encoding. A damaged character becomes U+FFFD, which is no digit."""
    with path.open("rb") as file:
        start = file.read(2**16)
    return path.open(encoding=_encoding(start), errors="replace")


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # UTF-16 with no mark: every other byte of ASCII is zero.
    even, odd = start[:256:2], start[1:256:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > len(high) / 2 and 0 not in low:
            return encoding
    if start.startswith(_BINARY_STARTS) or start[:1024].rstrip(b"\0").count(0) > 2:
        raise ValueError("it is not text. Unpack an archive, or save a workbook as CSV.")
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"  # Latin-1, as Windows extends it
    return "utf-8"


def read_head(file: TextIO) -> list[str]:
    """Return the first lines: room for the longest preamble, and some rows."""
    lines: list[str] = []
    length = 0
    while len(lines) < _HEAD_LINES and length < _HEAD_LENGTH and (text := _read_lines(file, 2**13)):
        lines += text.removesuffix("\n").split("\n")
        _check_length(len(lines[-1]), len(lines))
        length += len(text)
    return lines[:_HEAD_LINES]


def read_chunks(file: TextIO, skip: int) -> Iterator[tuple[int, bytes]]:
    """After `skip` lines, yield runs of whole lines in UTF-8, each with the number of its first."""
    file.seek(0)
    for _ in range(skip):
        file.readline()
    number = skip + 1
    while text := _read_lines(file, CHUNK_LENGTH):
        # pandas would end a cell at a NUL, and take the digits before it for the number.
        chunk = text.replace("\0", "\ufffd").replace("−", "-").encode()
        n_lines = count(chunk, "\n")
        _check_length(len(text) - text.rfind("\n", 0, -1) - 2, number + n_lines - 1)
        yield number, chunk
        number += n_lines


def count(chunk: bytes, character: str) -> int:
    """Count a character, ten times as fast as ``bytes.count``."""
    return int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord(character)))


def _read_lines(file: TextIO, length: int) -> str:
    """Read this many characters, and on to the end of the line."""
    text = file.read(length) + file.readline(MAX_LINE_LENGTH + 1)
    return text if text.endswith("\n") or not text else text + "\n"


def _check_length(length: int, number: int) -> None:
    if length > MAX_LINE_LENGTH:
        raise ValueError(
            f"line {number} is longer than {MAX_LINE_LENGTH} characters. "
            "Save the recording with one sample to a line."
        )
