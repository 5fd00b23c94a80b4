"""Runs a filter on signals of any number and length, in bounded memory and on several threads."""

import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Floats
from ecgsk._dsp.gaps import bridge, reach_across_gaps
from ecgsk._engine.filter import Filter, RowByRow
from ecgsk._kernels.gaps import has_gaps

PIECE_SIZE = 2**20
_SMALLEST_SHARE = 2**15  # below this, a thread costs more than it saves
_N_EXCERPTS, _EXCERPT_SIZE = 16, 2**13

_Item = TypeVar("_Item")


class Piece(NamedTuple):
    """A stretch of time, with the margins that make its result that of the whole signal."""

    read: slice
    write: slice

    @property
    def keep(self) -> slice:
        """Where `write` lies within `read`."""
        return slice(self.write.start - self.read.start, self.write.stop - self.read.start)


_WHOLE = Piece(slice(0, sys.maxsize), slice(0, sys.maxsize))


def margin_of(filter_: Filter, fs: float) -> int:
    return _ceil_div(reach_across_gaps(filter_.reach, fs), filter_.grid) * filter_.grid


def cut(filter_: Filter, fs: float, n_times: int, size: int = PIECE_SIZE) -> list[Piece]:
    """Cover a signal with equal pieces of at most `size` samples, unless the margins need more."""
    margin = margin_of(filter_, fs)
    n_pieces = _ceil_div(n_times, max(size, 2 * margin))
    step = _ceil_div(n_times, n_pieces * filter_.grid) * filter_.grid
    return [
        Piece(slice(max(0, start - margin), min(n_times, stop + margin)), slice(start, stop))
        for start, stop in pairwise([*range(0, n_times, step), n_times])
    ]


def run(filter_: Filter, X: NDArray[Any], fs: float, n_threads: int = 1) -> NDArray[Any]:
    """Filter the rows of `X`, which may have gaps, any strides and any real dtype."""
    out: NDArray[Any] = np.empty(X.shape, result_dtype(X))

    def work(task: tuple[Filter, slice, Piece]) -> None:
        own, rows, piece = task
        x, target = np.ascontiguousarray(X[rows, piece.read], float), out[rows, piece.write]
        direct = piece.read == piece.write and out.dtype == float
        y = target if direct else np.empty(x.shape)
        if not own.try_apply(x, y) and has_gaps(x):
            own.apply(bridge(x, fs), y)
            y[np.isnan(x)] = np.nan
        if not direct:
            target[...] = y[:, piece.keep]

    if n_threads == 1 and X.size <= PIECE_SIZE:
        work((filter_, slice(None), _WHOLE))
    else:
        _for_each(work, list(_tasks(filter_, fs, *X.shape, n_threads=n_threads)), n_threads)
    return out


def result_dtype(x: NDArray[Any]) -> type:
    return np.float32 if x.dtype.type is np.float32 else np.float64


def _tasks(
    filter_: Filter, fs: float, *shape: int, n_threads: int
) -> Iterator[tuple[Filter, slice, Piece]]:
    """Equal shares, in a multiple of the number of threads."""
    n_rows, n_times = shape
    total = n_rows * n_times
    n_shares = n_threads * _ceil_div(total, n_threads * PIECE_SIZE)
    size = max(_SMALLEST_SHARE, _ceil_div(total, n_shares))
    if isinstance(filter_, RowByRow):
        blocks = [(own, slice(i, i + 1)) for i, own in enumerate(filter_.filters)]
    else:
        height = _ceil_div(n_rows, n_shares) if n_times <= size else 1
        blocks = [(filter_, slice(i, i + height)) for i in range(0, n_rows, height)]
    for own, rows in blocks:
        for piece in cut(own, fs, n_times, size):
            yield own, rows, piece


def _for_each(work: Callable[[_Item], None], items: list[_Item], n_threads: int) -> None:
    if n_threads == 1 or len(items) == 1:
        for item in items:
            work(item)
    else:
        # A pool that outlived the call would hang after fork.
        with ThreadPoolExecutor(n_threads) as pool:
            list(pool.map(work, items))


def excerpts(n_times: int) -> list[slice]:
    """The stretches of a signal that parameters are learned from: all, or evenly spaced ones."""
    if n_times <= _N_EXCERPTS * _EXCERPT_SIZE:
        return [slice(0, n_times)]
    starts = np.linspace(0, n_times - _EXCERPT_SIZE, _N_EXCERPTS).astype(int).tolist()
    return [slice(start, start + _EXCERPT_SIZE) for start in starts]


def splice(parts: Iterable[NDArray[Any]]) -> Floats:
    """Join a signal's excerpts, leaving out the gaps and the jumps at every joint."""
    parts = [np.ascontiguousarray(part, float) for part in parts]
    for part in parts:
        has_gaps(part[None])  # refuses infinity
    steps = np.concatenate([[0.0], *map(np.diff, parts)])
    return np.cumsum(steps[~np.isnan(steps)])


def training_signal(x: NDArray[Any]) -> Floats:
    """What is learned from, of one signal: finite, never empty, and of bounded length."""
    return splice(x[part] for part in excerpts(len(x)))


def _ceil_div(a: int, b: int) -> int:
    return -(-a // b)
