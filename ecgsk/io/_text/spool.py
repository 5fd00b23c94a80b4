"""Parsed numbers, kept so that a file is parsed once however often it is read."""

import weakref
from collections.abc import Iterator, Sequence
from tempfile import SpooledTemporaryFile

import numpy as np

from ecgsk._checks.types import Floats

MEMORY_BYTES = 2**26


class Spool:
    """Chunks of numbered columns, which move from memory to a temporary file as they grow."""

    def __init__(self) -> None:
        self.n_rows = 0
        self._file = SpooledTemporaryFile(MEMORY_BYTES, prefix="ecgsk-")  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._chunks: list[tuple[int, dict[int, int]]] = []  # their rows, and the columns' offsets

    def append(self, columns: dict[int, Floats]) -> None:
        offsets = {}
        for key, values in columns.items():
            offsets[key] = self._file.tell()
            self._file.write(np.ascontiguousarray(values).data)
        self._chunks.append((len(values), offsets))
        self.n_rows += len(values)

    def chunks(self, keys: Sequence[int]) -> Iterator[Floats]:
        """Yield the first `n_rows` of these columns, as new arrays of shape (len(keys), n)."""
        left = self.n_rows
        for chunk in map(np.array, zip(*map(self.column, keys), strict=True)):
            if left > 0:
                yield chunk[:, :left]
            left -= chunk.shape[1]

    def column(self, key: int) -> Iterator[Floats]:
        """Yield all that was appended to a column."""
        for n_rows, offsets in self._chunks:
            self._file.seek(offsets[key])
            yield np.frombuffer(self._file.read(8 * n_rows))
