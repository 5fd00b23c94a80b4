"""What the commands print: progress, tables and one-line messages."""

import sys
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from tqdm import tqdm

from ecgsk._checks.progress import progress_bar

if TYPE_CHECKING:  # --help must not wait for NumPy
    from ecgsk._checks.types import Floats
    from ecgsk.io._reading import Reader


def say(text: str = "") -> None:
    """Print to standard output, above any progress bar."""
    encoding = sys.stdout.encoding or "utf-8"
    tqdm.write(text.encode(encoding, "backslashreplace").decode(encoding), file=sys.stdout)
    sys.stdout.flush()


def complain(text: str, kind: str = "error") -> None:
    """Print one line to standard error."""
    tqdm.write(f"ecgsk: {kind}: {' '.join(text.splitlines())}", file=sys.stderr)


def show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Stand in for `warnings.showwarning`."""
    complain(str(message), "warning")


def describe(error: BaseException) -> str:
    """Return the cause of an error, in a user's terms."""
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    if isinstance(error, ValueError | TypeError | OSError):
        return str(error)
    return f"{type(error).__name__}: {error}"


def count(n: int, noun: str) -> str:
    return f"{n} {noun}" if n == 1 else f"{n} {noun}s"


def read_with_progress(reader: "Reader") -> Iterator["Floats"]:
    """Yield the pieces of a recording, and show how far they have come."""
    with progress_bar(reader.n_times, "samples") as bar:
        for piece in reader.pieces():
            yield piece
            bar.update(piece.shape[1])


def print_table(rows: Sequence[Sequence[str]], alignments: str) -> None:
    """Print columns, each aligned to the left (``<``) or the right (``>``)."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = zip(row, alignments, widths, strict=True)
        say("  ".join(f"{cell:{side}{width}}" for cell, side, width in cells).rstrip())
