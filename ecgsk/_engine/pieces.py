"""Runs a filter on signals of any number and length, in bounded memory and on several threads."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.signals import result_dtype
from ecgsk._checks.types import Floats
from ecgsk._dsp.gaps import bridge, reach_across_gaps
from ecgsk._dsp.scale import tiny_scales
from ecgsk._engine.filter import Filter, GroupByGroup
from ecgsk._engine.overlap import Piece, ceil_div, cut
from ecgsk._kernels.gaps import has_gaps

PIECE_SIZE = 2**20
_SMALLEST_SHARE = 2**15  # below this, a thread costs more than it saves
_WHOLE = Piece(slice(0, sys.maxsize), slice(0, sys.maxsize))

_Item = TypeVar("_Item")


def margin_of(filter_: Filter, fs: float) -> int:
    """How much more than a piece the filter must see on each side, even if that has gaps."""
    return ceil_div(reach_across_gaps(filter_.reach, fs), filter_.grid) * filter_.grid


def pieces_for(filter_: Filter, fs: float, n_times: int, size: int) -> list[Piece]:
    margin = margin_of(filter_, fs)
    return cut(n_times, size, margin, margin, filter_.grid)


def run(filter_: Filter, X: NDArray[Any], fs: float, n_threads: int = 1) -> NDArray[Any]:
    """Filter the rows of `X`, which may have gaps, any strides and any real dtype."""
    out: NDArray[Any] = np.empty(X.shape, result_dtype(X))

    def work(task: tuple[Filter, slice, Piece]) -> None:
        own, rows, piece = task
        x, target = np.ascontiguousarray(X[rows, piece.read], float), out[rows, piece.write]
        direct = piece.read == piece.write and out.dtype == float
        y = target if direct else np.empty(x.shape)
        if own.has_unit or (scales := tiny_scales(x)) is None:
            _apply_across_gaps(own, x, y, fs)
        else:
            _apply_across_gaps(own, x / scales, y, fs)
            y *= scales
        if not direct:
            target[...] = y[:, piece.keep]

    if n_threads == 1 and X.size <= PIECE_SIZE:
        work((filter_, slice(None), _WHOLE))
    else:
        for_each(work, list(_tasks(filter_, fs, *X.shape, n_threads=n_threads)), n_threads)
    return out


def _apply_across_gaps(filter_: Filter, x: Floats, out: Floats, fs: float) -> None:
    if not filter_.try_apply(x, out) and has_gaps(x):
        missing = np.isnan(x)
        filter_.apply_bridged(bridge(x, fs), missing, out)
        out[missing] = np.nan


def _tasks(
    filter_: Filter, fs: float, *shape: int, n_threads: int
) -> Iterator[tuple[Filter, slice, Piece]]:
    """Equal shares, in a multiple of the number of threads. No group of leads is split."""
    n_rows, n_times = shape
    total = n_rows * n_times
    n_shares = n_threads * ceil_div(total, n_threads * PIECE_SIZE)
    size = max(_SMALLEST_SHARE, ceil_div(total, n_shares))
    if isinstance(filter_, GroupByGroup):
        blocks = filter_.groups
    elif filter_.mixes_leads:
        blocks = [(filter_, slice(0, n_rows))]
    else:
        height = ceil_div(n_rows, n_shares) if n_times <= size else 1
        blocks = [(filter_, slice(i, i + height)) for i in range(0, n_rows, height)]
    for own, rows in blocks:
        n_together = rows.stop - rows.start if own.mixes_leads else 1
        for piece in pieces_for(own, fs, n_times, ceil_div(size, n_together)):
            yield own, rows, piece


def for_each(work: Callable[[_Item], None], items: list[_Item], n_threads: int) -> None:
    if n_threads == 1 or len(items) == 1:
        for item in items:
            work(item)
    else:
        # A pool that outlived the call would hang after fork.
        with ThreadPoolExecutor(n_threads) as pool:
            list(pool.map(work, items))
