"""What a file format implements.

A format is an entry in `_formats`, and a module with the first of these functions or both::

    def open_source(path: Path) -> Source
    def write(path: Path, header: Header, pieces: Iterable[Floats]) -> None

`write` gets a path in an empty temporary folder, and one or more pieces of shape
``(n_leads, n)`` that hold no infinity. It may iterate over them only once.

A format whose recordings span files, or whose names are restricted, adds these (see `_wfdb`)::

    def list_files(path: Path) -> list[Path]
    def output_stem(folder: Path, stem: str) -> str
    def note_source(path: Path, stem: str) -> None

To refuse a file, a format raises ``ValueError(cause)``. The caller adds the file's name. It also
chooses the leads, names the unnamed ones, spells the units and applies the user's rate.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

import numpy as np

from ecgsk._checks.types import Floats

# Samples in a piece, over all of its channels. A guide for sources, which may yield any size.
PIECE_SIZE = 2**20

# Limits, well above real use, that keep a damaged header from exhausting time or memory.
MAX_CHANNELS = 1024
MAX_GAP_SAMPLES = 10**8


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


class Source(Protocol):
    """A file that has been inspected. It holds nothing open between calls."""

    @property
    def channels(self) -> Sequence[Channel]:
        """The signal channels, in the file's order."""

    @property
    def files(self) -> Sequence[Path]:
        """Every file that the recording is made of."""

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        """Yield these channels from start to end, as float64 arrays ``(len(indices), n)``.

        The channels are distinct, in any order, and share a rate and a length. Gaps are NaN.
        Each call starts afresh.
        """


def gap_pieces(n_channels: int, n_times: int) -> Iterator[Floats]:
    """Yield a gap in pieces, however long it is."""
    step = max(1, PIECE_SIZE // n_channels)
    for start in range(0, n_times, step):
        yield np.full((n_channels, min(step, n_times - start)), np.nan)
