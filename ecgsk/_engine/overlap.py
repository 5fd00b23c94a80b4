"""Cutting time into overlapping pieces, whose results join with no seam."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ecgsk._checks.types import Floats


class Piece(NamedTuple):
    """A stretch of time to `write`, and the longer one to `read` that decides it."""

    read: slice
    write: slice

    @property
    def keep(self) -> slice:
        """Where `write` lies within `read`."""
        return slice(self.write.start - self.read.start, self.write.stop - self.read.start)


def cut(
    n_times: int, size: int, before: int, after: int, grid: int = 1, span: slice | None = None
) -> list[Piece]:
    """Cover a signal, or a `span` of it, with equal pieces of about `size` samples or fewer.

    Each reads `before` and `after` more, as far as the signal goes, and from a multiple of `grid`.
    Pieces are made longer where those margins would be most of the work.
    """
    first, last = (0, n_times) if span is None else (span.start, span.stop)
    n_pieces = ceil_div(last - first, max(size, 2 * before))
    step = ceil_div(last - first, n_pieces * grid) * grid
    return [
        Piece(
            slice(max(0, start - before) // grid * grid, min(n_times, start + step + after)),
            slice(start, min(last, start + step)),
        )
        for start in range(first, last, step)
    ]


def windows(pieces: Iterable[Floats], spans: Iterable[slice]) -> Iterator[Floats]:
    """Yield each span of time from consecutive pieces. Spans may overlap, but never go back."""
    pieces = iter(pieces)
    held: list[tuple[int, Floats]] = []  # each piece that is still needed, after its start
    stop = 0
    for span in spans:
        held = [(start, piece) for start, piece in held if start + piece.shape[1] > span.start]
        while stop < span.stop:
            piece = next(pieces)
            if stop + piece.shape[1] > span.start:
                held.append((stop, piece))
            stop += piece.shape[1]
        parts = [p[:, max(0, span.start - start) : max(0, span.stop - start)] for start, p in held]
        yield np.concatenate(parts, axis=1)
    for _ in pieces:  # a reader makes its last checks at the end
        pass


def ceil_div(a: int, b: int) -> int:
    return -(-a // b)
