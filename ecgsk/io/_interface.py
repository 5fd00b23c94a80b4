"""What a file format implements.

A format is an entry in `_formats`, and a module with the first of these functions or both::

    def open_source(path: Path) -> Source
    def write(path: Path, header: Header, pieces: Iterable[Floats]) -> None

`write` gets a path in an empty temporary folder, and one or more pieces of shape
``(n_leads, n)`` that hold no infinity. It may iterate over them only once.

A format whose recordings span files, or whose names are restricted, adds these (see `_wfdb`)::

    def list_files(path: Path) -> list[Path]
    def annotation_files(path: Path, names_in: NamesIn) -> list[Path]
    def output_stem(folder: Path, stem: str) -> str
    def note_source(path: Path, stem: str) -> None

A source may have any of these methods too. The first spares reading what comes before a part. The
others are called only on request, and give seconds from the first sample, at the file's own rate::

    def part(indices: Sequence[int], start: int, stop: int) -> Iterator[Floats]
    def start_time() -> datetime | None
    def annotations() -> Iterable[Annotation]

A format whose files can be copied with new samples for some channels adds these (see `_copying`)::

    def copy_files(source: Path, target: Path, names_in: NamesIn) -> list[Path]
    def write_copy(source: Source, path: Path, indices, spool: Spool, names_in: NamesIn) -> None

To refuse a file, a format raises ``ValueError(cause)``. The caller adds the file's name. It also
chooses the leads, names the unnamed ones, spells the units and applies the user's rate.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Protocol

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._recording.annotations import Annotation

# Samples in a piece, over all of its channels. A guide for sources, which may yield any size.
PIECE_SIZE = 2**20

# Limits, well above real use, that keep a damaged header from exhausting time or memory.
MAX_CHANNELS = 1024
MAX_GAP_SAMPLES = 10**8

NamesIn = Callable[[Path], list[str]]  # those in a folder, sorted


class NoRecordingError(ValueError):
    """A file that seems sound, but holds something else. A batch may pass it over."""


@dataclass(frozen=True)
class Channel:
    """A signal channel as its file describes it. Times, counters and markers are not signals."""

    name: str  # "" if it has none
    unit: str  # "" if it has none
    fs: float | None  # None if the file gives no rate
    n_times: int  # gaps included
    sensor: str = ""  # what it measures, if the file says so apart from the name
    doubt: str = ""  # why it may have no one rate
    group: str = ""  # a name that it shares with others, as the rows of a matrix do


@dataclass(frozen=True)
class Header:
    """A recording without its samples."""

    fs: float
    leads: tuple[str, ...]
    units: tuple[str, ...]
    start_time: datetime | None = None
    annotations: tuple[Annotation, ...] = ()


class Source(Protocol):
    """A file that has been inspected. It holds nothing open between calls."""

    @property
    def channels(self) -> Sequence[Channel]:
        """The signal channels, in the file's order."""

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        """Yield these channels from start to end, as float64 arrays ``(len(indices), n)``.

        The channels are distinct, in any order, and share a rate and a length. Gaps are NaN.
        Each call starts afresh.
        """


def between(pieces: Iterable[Floats], start: int, stop: int) -> Iterator[Floats]:
    """Yield the samples from `start` to before `stop`, and take no piece after those."""
    done = 0
    for piece in pieces:
        if done + piece.shape[1] > start:
            yield piece[:, max(0, start - done) : stop - done]
        if (done := done + piece.shape[1]) >= stop:
            return


def gap_pieces(n_channels: int, n_times: int) -> Iterator[Floats]:
    """Yield a gap in pieces, however long it is."""
    step = max(1, PIECE_SIZE // n_channels)
    for start in range(0, n_times, step):
        yield np.full((n_channels, min(step, n_times - start)), np.nan)
