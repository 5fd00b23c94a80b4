"""Parsed numbers, kept so that a file is parsed once however often it is read."""

import tempfile
import weakref
from collections.abc import Iterator, Sequence
from typing import IO

import numpy as np

from ecgsk._checks.types import Floats

MEMORY_BYTES = 2**26


class Spool:
    """Chunks of named columns: the first in memory, and the rest in a temporary file."""

    def __init__(self) -> None:
        self.n_rows = 0
        self._chunks: list[dict[int, Floats]] = []
        self._held = 0
        self._file: IO[bytes] | None = None
        self._filed: list[tuple[int, dict[int, int]]] = []  # a chunk's rows, and columns' offsets

    def append(self, columns: dict[int, Floats]) -> None:
        n_rows = len(next(iter(columns.values())))
        self.n_rows += n_rows
        self._held += 8 * n_rows * len(columns)
        if self._held <= MEMORY_BYTES:
            self._chunks.append(columns)
            return
        if self._file is None:
            self._file = tempfile.TemporaryFile(prefix="ecgsk-")  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        offsets = {}
        for key, values in columns.items():
            offsets[key] = self._file.tell()
            self._file.write(np.ascontiguousarray(values).data)
        self._filed.append((n_rows, offsets))

    def chunks(self, keys: Sequence[int]) -> Iterator[Floats]:
        """Yield the first `n_rows` of these columns, as new arrays of shape (len(keys), n)."""
        left = self.n_rows
        for chunk in map(np.array, zip(*map(self.column, keys), strict=True)):
            if left > 0:
                yield chunk[:, :left]
            left -= chunk.shape[1]

    def column(self, key: int) -> Iterator[Floats]:
        """Yield all that was appended to a column, without copying what is in memory."""
        yield from (columns[key] for columns in self._chunks)
        yield from (self._load(n_rows, offsets[key]) for n_rows, offsets in self._filed)

    def _load(self, n_rows: int, offset: int) -> Floats:
        assert self._file is not None
        self._file.seek(offset)
        return np.frombuffer(self._file.read(8 * n_rows))
