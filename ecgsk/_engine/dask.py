"""Running a plan on a Dask array, lazily and with no seams between its chunks."""

from typing import Any

import dask.array as da
import numpy as np
from dask.array.overlap import overlap, trim_internal
from numpy.typing import NDArray

from ecgsk._checks.axis import check_axis, warn_if_transposed
from ecgsk._checks.signals import as_real_array, result_dtype
from ecgsk._engine.learning import excerpts, splice
from ecgsk._engine.pieces import margin_of, pieces_for
from ecgsk._engine.plan import Plan


def run_lazily(plan: Plan, x: Any, axis: int | None) -> Any:
    """Return a Dask array with the chunks of `x`. Nothing is computed, not even what is learned."""
    if np.isnan(x.shape).any():
        raise ValueError("The chunk sizes of x are unknown. Call x.compute_chunk_sizes() first.")
    axis = check_axis(x.shape, axis)
    dtype = result_dtype(as_real_array(np.empty(0, x.dtype)))
    signals, time = da.moveaxis(x, axis, -1), x.ndim - 1
    warn_if_transposed(signals.shape, axis)
    if plan.group_size(signals.shape) > 1:
        signals = signals.rechunk({time - 1: -1})

    margin, n_times = margin_of(plan.filter, plan.fs), signals.shape[time]
    cuts = pieces_for(plan.filter, plan.fs, n_times, max(signals.chunks[time]))
    # Dask takes a margin from the next chunk alone, so a short last piece joins the one before.
    starts = [cut.write.start for cut in cuts[1:] if cut.write.start + margin < n_times]
    sizes = tuple(np.diff([0, *starts, n_times]).tolist())
    depth = {time: margin if starts else 0}
    padded = overlap(signals.rechunk({time: sizes}), depth, "none", allow_rechunk=False)
    out = da.map_blocks(
        _Blocks(plan).run,
        padded,
        None if plan.learner is None else _learn_lazily(plan, signals),
        chunks=padded.chunks,
        meta=np.empty((0,) * x.ndim, dtype),
    )
    return da.moveaxis(trim_internal(out, depth, "none"), -1, axis).rechunk(x.chunks)


def _learn_lazily(plan: Plan, signals: Any) -> Any:
    """Return a Dask array of shape (..., 1) that holds the value learned for each signal."""
    spans = excerpts(signals.shape[-1])
    joined = da.concatenate([signals[..., span] for span in spans], axis=-1)
    return da.map_blocks(
        _Blocks(plan).learn,
        joined.rechunk({signals.ndim - 1: -1}),
        len(spans),
        chunks=(*signals.chunks[:-1], (1,)),
        meta=np.empty((0,) * signals.ndim, object),
    )


class _Blocks:
    """What a worker does with a block, which may hold no signal."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan

    def learn(self, block: Any, n_excerpts: int) -> NDArray[Any]:
        rows = as_real_array(block).reshape(-1, n_excerpts, block.shape[-1] // n_excerpts)
        values = self.plan.learn(list(map(splice, rows)), self.plan.group_size(block.shape))
        return np.array(values, object).reshape(*block.shape[:-1], 1)

    def run(self, block: Any, values: NDArray[Any] | None) -> NDArray[Any]:
        signals = as_real_array(block)
        if not signals.size:
            return np.empty(block.shape, result_dtype(signals))
        return self.plan.run(signals, [] if values is None else list(values.flat))
