"""Biopac AcqKnowledge files, through bioread."""

import logging
import math
import zlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, BinaryIO

import bioread
import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Floats
from ecgsk._recording.annotations import Annotation
from ecgsk.io._foreign import check_unpacked, damaged, decoded, decoding
from ecgsk.io._interface import PIECE_SIZE, Channel

_NAME = "Biopac"
_MAX_PATTERN = 2**22  # samples in which the channels' turns repeat; real files have thousands


def open_source(path: Path) -> "BiopacSource":
    """Read the headers of a file."""
    return BiopacSource(path)


class BiopacSource:
    """The analogue and computed channels, each at its own rate. Segments follow one another."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            reader = _read_headers(file)
        channels = reader.datafile.channels
        if any(c.point_count < 0 or c.frequency_divider < 1 for c in channels):
            raise damaged(_NAME, "a channel has a negative length or rate")
        size, claimed = path.stat().st_size, sum(channel.data_length for channel in channels)
        if reader.is_compressed:
            check_unpacked(claimed, size)
        elif (held := size - reader.data_start_offset) < claimed:
            raise damaged(_NAME, f"its header claims {claimed} bytes of samples, but it has {held}")
        elif len(channels) * math.lcm(*(c.frequency_divider for c in channels)) > _MAX_PATTERN:
            raise damaged(_NAME, "the rates of its channels do not fit together")
        self._markers = reader.datafile.event_markers or []
        self._positions = [i for i, c in enumerate(channels) if not c.name.startswith("Digital")]
        self.channels = [
            Channel(c.name.strip(), c.units.strip(), c.samples_per_second, c.point_count)
            for c in map(channels.__getitem__, self._positions)
        ]

    def pieces(self, indices: Sequence[int]) -> Iterator[Floats]:
        positions = [self._positions[index] for index in indices]
        with self._path.open("rb") as file:
            reader = _read_headers(file)
            channels = [reader.datafile.channels[position] for position in positions]
            scales = np.array([[channel.raw_scale_factor] for channel in channels], float)
            offsets = np.array([[channel.raw_offset] for channel in channels], float)
            chunks = (_inflate if reader.is_compressed else _stream)(reader, positions)
            for raw in decoded(_NAME, chunks):
                with np.errstate(all="ignore"):
                    piece = raw * scales + offsets
                if np.isinf(piece).any():
                    raise damaged(_NAME, "it holds infinity")
                yield piece

    def start_time(self) -> datetime | None:
        """Only the marker that opens the first segment tells it, in UTC, from version 4.4 on."""
        dated = [m for m in self._markers if m.type_code == "apnd" and m.date_created_utc]
        return dated[0].date_created_utc - timedelta(seconds=dated[0].time_index) if dated else None

    def annotations(self) -> list[Annotation]:
        return [Annotation(m.time_index, None, m.text or m.type) for m in self._markers]


def _read_headers(file: BinaryIO) -> Any:
    # bioread logs an error in the headers or swallows it, and returns what it has so far.
    with _unlogged(), decoding(_NAME):
        reader = bioread.reader_for_streaming(file)
    if reader.datafile is None or (reader.is_compressed and not reader.channel_compression_headers):
        raise damaged(_NAME, "its headers cannot be read")
    return reader


@contextmanager
def _unlogged() -> Iterator[None]:
    def drop(record: logging.LogRecord) -> bool:
        return False

    logger = logging.getLogger("bioread")
    logger.addFilter(drop)
    try:
        yield
    finally:
        logger.removeFilter(drop)


def _stream(reader: Any, positions: list[int]) -> Iterator[NDArray[Any]]:
    for buffers in reader.stream(positions):
        yield np.array([buffers[position].buffer for position in positions])


def _inflate(reader: Any, positions: list[int]) -> Iterator[NDArray[Any]]:
    """Unpack each channel to its declared length. bioread would unpack any amount."""
    leads = []
    for position in positions:
        channel = reader.datafile.channels[position]
        block = reader.channel_compression_headers[position]
        reader.acq_file.seek(block.compressed_data_offset)
        inflater = zlib.decompressobj()
        packed = reader.acq_file.read(block.compressed_data_len)
        leads.append(
            np.frombuffer(inflater.decompress(packed, channel.data_length + 1), channel.dtype)
        )
        if not inflater.eof:
            raise ValueError(f"the samples of {channel.name} are cut short")
    step = max(1, PIECE_SIZE // len(leads))
    for start in range(0, len(leads[0]), step):
        yield np.array([lead[start : start + step] for lead in leads])
