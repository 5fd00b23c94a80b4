"""Denoising a Dask array, lazily and with no seams between its chunks."""

from collections.abc import Callable
from itertools import accumulate
from typing import Any

import dask.array as da
import numpy as np
from dask.array.overlap import overlap, trim_internal
from numpy.typing import NDArray

from ecgsk._checks.axis import check_axis
from ecgsk._checks.signals import as_real_array
from ecgsk._engine import pieces as _pieces
from ecgsk._engine.filter import Filter, RowByRow
from ecgsk._engine.stream import Stage


def denoise_lazily(stage: Stage, x: Any, axis: int | None, n_threads: int) -> Any:
    """Return a Dask array with the chunks of `x`. Nothing is computed, not even what is learned."""
    if np.isnan(x.shape).any():
        raise ValueError("The chunk sizes of x are unknown. Call x.compute_chunk_sizes() first.")
    axis = check_axis(x.shape, axis)
    dtype = _pieces.result_dtype(as_real_array(np.empty(0, x.dtype)))
    signals, time = da.moveaxis(x, axis, -1), x.ndim - 1

    # Where the filter is still to be learned, the stage's own is the one of longest reach.
    margin = _pieces.margin_of(stage.filter, stage.fs)
    sizes = _aligned(signals.chunks[time], margin, stage.filter.grid)
    depth = {time: margin if len(sizes) > 1 else 0}
    filters = stage.filter if stage.learn is None else _learn_lazily(stage.learn, signals)
    padded = overlap(signals.rechunk({time: sizes}), depth, "none", allow_rechunk=False)
    out = da.map_blocks(
        _denoise_block,
        padded,
        filters,
        stage.fs,
        n_threads,
        chunks=padded.chunks,
        meta=np.empty((0,) * x.ndim, dtype),
    )
    return da.moveaxis(trim_internal(out, depth, "none"), -1, axis).rechunk(x.chunks)


def _aligned(sizes: tuple[int, ...], margin: int, grid: int) -> tuple[int, ...]:
    """Return chunk sizes near `sizes` that end on the grid and are longer than the margin."""
    total, edges = sum(sizes), [0]
    for edge in accumulate(sizes):
        edge -= edge % grid
        if edges[-1] + margin < edge < total - margin:
            edges.append(edge)
    return tuple(np.diff([*edges, total]).tolist())


def _learn_lazily(learn: Callable[[Any], Any], signals: Any) -> Any:
    """Return a Dask array of shape (..., 1) that holds the filter of each signal."""
    spans = _pieces.excerpts(signals.shape[-1])
    excerpts = da.concatenate([signals[..., span] for span in spans], axis=-1)
    return da.map_blocks(
        _learn_block,
        excerpts.rechunk({signals.ndim - 1: -1}),
        learn,
        len(spans),
        chunks=(*signals.chunks[:-1], (1,)),
        meta=np.empty((0,) * signals.ndim, object),
    )


def _learn_block(block: Any, learn: Callable[[Any], Any], n_excerpts: int) -> NDArray[Any]:
    rows = as_real_array(block).reshape(-1, n_excerpts, block.shape[-1] // n_excerpts)
    filters = learn([_pieces.splice(parts) for parts in rows]).filters if len(rows) else ()
    return np.array(filters, object).reshape(*block.shape[:-1], 1)


def _denoise_block(block: Any, filters: Any, fs: float, n_threads: int) -> NDArray[Any]:
    rows = as_real_array(block).reshape(-1, block.shape[-1])
    if not len(rows):
        return np.empty(block.shape, _pieces.result_dtype(rows))
    filter_ = filters if isinstance(filters, Filter) else RowByRow(list(filters.flat))
    return _pieces.run(filter_, rows, fs, n_threads).reshape(block.shape)
