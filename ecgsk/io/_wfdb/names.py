"""Names for WFDB records, which allow so little that two files' names may map to one."""

import hashlib
import os
import re
import unicodedata
from pathlib import Path

from ecgsk.io._notes import to_ascii
from ecgsk.io._wfdb.header import read_header

MAX_NAME_LENGTH = 150  # leaves room for the rest of a signal line

_SOURCE = "ecgsk source "  # a comment; then the digest of the name that the record's stands for
_DIGEST_LENGTH = 12


def record_name(stem: str) -> str:
    """Return the nearest name that WFDB allows, with a digest if that loses more than accents."""
    name = re.sub(r"[^-\w]", "_", to_ascii(stem))
    letters = (c for c in unicodedata.normalize("NFKD", stem) if not unicodedata.combining(c))
    if 0 < len(name) <= MAX_NAME_LENGTH and all(map(str.isascii, letters)):
        return name
    return _with_digest(name, stem)


def check_name(path: Path) -> None:
    """Refuse a header's name that WFDB does not allow."""
    if path.name != (allowed := f"{record_name(path.stem)}.hea"):
        raise ValueError(
            f"a WFDB record's name has only ASCII letters, digits, - and _, and at most "
            f"{MAX_NAME_LENGTH} of them. Try {allowed}."
        )


def output_stem(folder: Path, stem: str) -> str:
    """Return a record name for `stem` that no other name's output has taken in `folder`."""
    name = record_name(stem)
    if (folder / f"{_with_digest(name, stem)}.hea").is_file():
        return _with_digest(name, stem)
    try:
        comments = read_header(folder / f"{name}.hea").comments
    except (OSError, ValueError):
        return name
    digests = (text.removeprefix(_SOURCE) for text in comments if text.startswith(_SOURCE))
    is_own = name.endswith(_digest(stem)) or next(digests, _digest(name)) == _digest(stem)
    return name if is_own else _with_digest(name, stem)


def note_source(path: Path, stem: str) -> None:
    """Note in a header which name its own stands for."""
    with path.open("a", encoding="ascii") as file:
        file.write(f"# {_SOURCE}{_digest(stem)}\n")


def notes_source(line: str) -> bool:
    """Whether a header's line is one that `note_source` wrote."""
    return line.startswith(f"# {_SOURCE}")


def _with_digest(name: str, stem: str) -> str:
    start = name[: MAX_NAME_LENGTH - _DIGEST_LENGTH - 1].strip("_") or "record"
    return f"{start}_{_digest(stem)}"


def _digest(stem: str) -> str:
    spelling = os.fsencode(unicodedata.normalize("NFC", stem))
    return hashlib.sha256(spelling).hexdigest()[:_DIGEST_LENGTH]
