"""A smooth baseline that breaks where the trace jumps, so that a step or a rail does not ring."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._dsp.noise import bands_for
from ecgsk._engine.filter import Filter
from ecgsk._filters.tikhonov import TikhonovFilter, weight_for_cutoff
from ecgsk._kernels import running

_TREND_CYCLES = 0.4  # of the cutoff: the length of the spans that set the trend at an end

# In blocks of 50 ms: what a jump itself may take up on each side, and what must follow that.
_GUARD, _SIDE = 4, 25
_NEAR, _FLAT = 13, 7  # of a side: the blocks that give its level, and that make it a rail

# Any wave of an ECG comes back within a side, and so makes that side as tall as itself.
_LEAST_HEIGHT = 1.5  # over the taller side's range
_LEAST_ABRUPTNESS = 0.6  # the part of the height that is gained within two blocks


class _Jump(NamedTuple):
    zone: slice
    before: float
    after: float
    spread: float  # of the block means beside it


class WanderFilter(Filter):
    """Subtracts second-order Tikhonov smoothing at `cutoff` Hz, and any jumps.

    Left to itself, that baseline bends towards a wave at an end of the signal. So the signal is
    first continued along its trend.
    """

    def __init__(self, fs: float, cutoff: float) -> None:
        self.high_pass = TikhonovFilter({2: weight_for_cutoff(cutoff, fs, 2)}, residual=True)
        self.trend_span = math.ceil(_TREND_CYCLES * fs / cutoff)
        self.grid = bands_for(fs).block
        confirmation = (_GUARD + _SIDE + 1) * self.grid
        self.reach = self.high_pass.reach + confirmation
        self.history = self.high_pass.reach // 2 + confirmation
        self.lookahead = math.ceil(fs / cutoff) + confirmation

    def apply(self, x: Floats, out: Floats) -> None:
        self._subtract_baseline(x, out)
        self._redo_rows_with_jumps(x, out)

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        carried, past = state or (None, x[:, :0])
        known = np.concatenate((past, x), axis=1)
        before = x[:, :0] if state else self._before(x)
        extended, start = np.concatenate((before, x, self._after(known)), axis=1), before.shape[1]
        out, carried = self.high_pass.resume(carried, extended, start + n_final)
        out = out[:, start : start + x.shape[1]]
        self._redo_rows_with_jumps(known, out)
        return out, (carried, self._recent(known, past.shape[1] + n_final))

    def _after(self, x: Floats) -> Floats:
        span = min(self.trend_span, x.shape[1] // 3)
        return running.continuation(x, span, span // 2) if span else x[:, :0]

    def _before(self, x: Floats) -> Floats:
        return self._after(x[:, ::-1])[:, ::-1]

    def _extended_high_pass(self, x: Floats) -> Floats:
        before = self._before(x)
        extended = np.ascontiguousarray(np.concatenate((before, x, self._after(x)), axis=1))
        return self.high_pass(extended)[:, before.shape[1] :][:, : x.shape[1]]

    def _subtract_baseline(self, x: Floats, out: Floats) -> None:
        reach = self.high_pass.reach
        if x.shape[1] <= 8 * reach:
            out[...] = self._extended_high_pass(x)
        else:  # only the ends feel the extension, so spare the copies
            self.high_pass.apply(x, out)
            out[:, :reach] = self._extended_high_pass(x[:, : 2 * reach])[:, :reach]
            out[:, -reach:] = self._extended_high_pass(x[:, -2 * reach :])[:, -reach:]

    def _redo_rows_with_jumps(self, x: Floats, out: Floats) -> None:
        """`out` covers the end of `x`."""
        if x.shape[1] < 2 * (_GUARD + _FLAT) * self.grid:
            return
        means = running.block_means(x, self.grid)
        edges = _edges(means)
        for row in np.flatnonzero(edges.any(axis=1)):
            if jumps := list(_jumps(x[row], means[row], edges[row], self.grid)):
                steps, glitches = _split(x[row], jumps)
                # A glitch stays in the output, and only the baseline ignores it.
                cleaned = self._extended_high_pass((x[row] - steps - glitches)[None])[0] + glitches
                out[row] = cleaned[-out.shape[1] :]


def _edges(means: Floats) -> Floats:
    """How far the running median moves across each block, or 0 where that is no jump for sure."""
    levels, spreads = running.median(means), running.spread(means, _SIDE // 2)
    blocks, offset = np.arange(means.shape[1]), _GUARD + _SIDE // 2 + 1
    calmer = np.minimum(
        spreads.take(blocks - offset, axis=1, mode="clip"),
        spreads.take(blocks + offset, axis=1, mode="clip"),
    )
    edges = np.zeros(means.shape)
    edges[:, 1:-1] = levels[:, 2:] - levels[:, :-2]
    edges[np.abs(edges) <= _LEAST_ABRUPTNESS * _LEAST_HEIGHT * calmer] = 0
    return edges


def _jumps(x: Floats, means: Floats, edges: Floats, block: int) -> Iterator[_Jump]:
    """Where one signal leaves its whole range at once, and stays away."""
    first_free = _GUARD + _FLAT
    for k in np.flatnonzero(edges[: len(edges) - _GUARD - _FLAT]).tolist():
        if k < first_free:
            continue
        start, stop = k - _GUARD, k + _GUARD + 1
        zone, rail = slice(start * block, stop * block), _FLAT * block
        left = _side(means[start - 1 :: -1], x[zone.start - rail : zone.start])
        right = _side(means[stop:], x[zone.stop : zone.stop + rail])
        height, spread = right[0] - left[0], max(left[1], right[1])
        if abs(height) > _LEAST_HEIGHT * spread and edges[k] / height > _LEAST_ABRUPTNESS:
            yield _Jump(zone, left[0], right[0], spread)
            first_free = stop + _GUARD


def _side(means: Floats, nearest: Floats) -> tuple[float, float]:
    """The level and the range of the blocks that lead away from a jump."""
    if np.ptp(nearest) == 0:
        return nearest[0], 0.0
    if len(means) < _SIDE:
        return 0.0, math.inf  # too short to show that the trace stays there
    return float(np.median(means[:_NEAR])), float(np.ptp(means[:_SIDE]))


def _split(x: Floats, jumps: list[_Jump]) -> tuple[Floats, Floats]:
    """The staircase that fits the jumps best, and what sticks far out of it around them."""
    rises, glitches = np.zeros(len(x)), np.zeros(len(x))
    for zone, before, after, spread in jumps:
        progress = (x[zone] - before) / (after - before)
        n_before = np.argmin(np.cumsum(progress - 0.5)) + 1
        rises[zone.start + n_before] = after - before
        rest = x[zone] - np.where(np.arange(len(progress)) < n_before, before, after)
        glitches[zone] = rest - np.clip(rest, -3 * spread, 3 * spread)
    return np.cumsum(rises), glitches
