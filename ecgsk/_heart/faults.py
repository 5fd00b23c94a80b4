"""Where a lead was not recording the heart: gaps, flat stretches and rails."""

import math
from enum import IntEnum

import numpy as np

from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._dsp.rounding import ROUNDING, TIE
from ecgsk._heart.rate import SLOWEST
from ecgsk._kernels.gaps import has_gaps
from ecgsk._kernels.runs import constant_runs, plateaus


class Reason(IntEnum):
    GAP = 0
    FLAT = 1
    CLIPPED = 2
    NOISE = 3


# All in seconds.
_FLAT = 1.0
_LONGEST_REST = 60 / SLOWEST  # a whole interval of the slowest heart: coarse steps explain no more
_TIP = 0.12  # a wide complex is this long, so a clipped tip is shorter
_PAST = 2.0  # before a constant run: shows the signal's range and its smallest step
_EDGE = 0.04  # on each side of a run: shows how the signal comes and goes

_COARSE = 64  # steps in a signal's range: with more, noise alone would stir the last bit
_RAIL_STEPS = 3.5  # a signal leaves a rail by more steps than this, and a level of rest by fewer
_RAIL_DISTANCE = 0.2  # of the range: a rail is further than this from the mean, a baseline nearer

# An amplifier's rail is not constant, since the converter after it adds noise. Shares of the range,
# odd so that whole counts tie with none:
_RAIL_WIDTH = 0.01513  # that noise stays within this
_RAIL_NOISE = 0.00127  # and half of it within this, which a wave's round top does not
_RAIL_CORNER = 0.0613  # and the signal comes and goes by more than this within `_TIP`
_RAIL_TURNS = 0.1013  # of its samples: noise turns more often than a smooth baseline
_PROBES = 16  # about a second of them, at two to a tip

_NONE = np.empty((0, 4), np.intp)


def is_flat(x: Floats, fs: float) -> Booleans:
    """Which samples of one signal lie in a flat stretch."""
    x, flat = np.asarray(x, float), np.zeros(len(x), bool)
    for _, start, stop in constant_runs(x[None], max(2, math.ceil(_FLAT * fs)), ROUNDING).tolist():
        flat[start:stop] = _why_constant(x, start, stop, fs) is Reason.FLAT
    return flat


class FaultFinder:
    """Finds the faults of a recording that comes in pieces, `delay` samples behind the newest."""

    def __init__(self, fs: float, n_leads: int) -> None:
        self.fs = fs
        self.delay = math.ceil((_LONGEST_REST + _EDGE) * fs)
        self._kept = 2 * self.delay + math.ceil(_PAST * fs)
        self._recent = np.empty((n_leads, 0))
        self._received = self._reported = 0

    def push(self, piece: Floats) -> Integers:
        """Rows of lead, start, stop and `Reason`. A long fault may come in several parts.

        Infinity is a ValueError, and changes nothing.
        """
        x = np.ascontiguousarray(np.concatenate([self._recent, piece], axis=1))
        may_have_gaps = has_gaps(x)
        self._received += piece.shape[1]
        self._recent = x[:, -self._kept :].copy()
        return self._report(x, self._received - self.delay, may_have_gaps)

    def finish(self) -> Integers:
        """The faults that are left."""
        return self._report(self._recent, self._received, may_have_gaps=True)

    def _report(self, x: Floats, until: int, may_have_gaps: bool) -> Integers:
        origin = self._received - x.shape[1]
        first, last = self._reported - origin, until - origin
        if last <= first:
            return _NONE
        self._reported = until
        held = [
            (lead, max(start, first), min(stop, last), reason)
            for lead, start, stop in constant_runs(x, math.ceil(_TIP * self.fs), ROUNDING).tolist()
            if start < last
            and stop > first
            and (reason := _why_constant(x[lead], start, stop, self.fs)) is not None
        ]
        if rails := self._noisy_rails(x, origin, first, last):
            is_clipped = np.zeros(x.shape, bool)
            for lead, start, stop in rails:
                is_clipped[lead, max(start, first) : min(stop, last)] = True
            for lead, start, stop, _ in held:
                is_clipped[lead, start:stop] = False
            held += runs_of(is_clipped, Reason.CLIPPED).tolist()
        if not (held or may_have_gaps):
            return _NONE
        gaps = runs_of(np.isnan(x[:, first:last]), Reason.GAP)
        gaps[:, 1:3] += first
        faults = np.concatenate([gaps, np.array(held, np.intp).reshape(-1, 4)])
        faults[:, 1:3] += origin
        return faults

    def _noisy_rails(self, x: Floats, origin: int, first: int, last: int) -> list[list[int]]:
        """Rows of lead, start and stop, which may overlap: up to the first 2 s of each rail."""
        least = math.ceil(_TIP * self.fs)
        grid = -(origin % (_PROBES * (least // 2)))  # the same, however the pieces were cut
        found = plateaus(x, grid, least, _PROBES, _RAIL_WIDTH, _RAIL_CORNER, _RAIL_DISTANCE)
        return [
            [lead, start, stop]
            for lead, start, stop in found.tolist()
            if start < last and stop > first and _is_noisy_rail(x[lead], start, stop, self.fs)
        ]


def runs_of(mask: Booleans, reason: Reason) -> Integers:
    """Rows of lead, start, stop and `reason`, for each run of True in an ``(n_leads, n)`` mask."""
    leads, edges = np.nonzero(np.diff(mask, prepend=False, append=False))
    return np.column_stack([leads[::2], edges[::2], edges[1::2], np.full(len(edges) // 2, reason)])


def _why_constant(x: Floats, start: int, stop: int, fs: float) -> Reason | None:
    """None if the signal only rests between two steps of its converter."""
    if stop - start >= _LONGEST_REST * fs:
        return Reason.FLAT
    is_long, level, edge = stop - start >= _FLAT * fs, x[start], math.ceil(_EDGE * fs)
    past = math.ceil(_PAST * fs)
    # A recording's first seconds have little past, so what follows shows the range instead.
    around = x[max(0, start - past) : max(stop + edge, past)]
    low, high = np.fmin.reduce(around), np.fmax.reduce(around)
    margin = TIE * (high - low)
    if not is_long and low + margin < level < high - margin:
        return None
    steps = np.abs(np.diff(around))
    smallest = steps.min(initial=np.inf, where=steps > margin)

    def departure(reach: int) -> Floats:
        """In steps, how far the signal strays just before the run, and just after."""
        sides = x[max(0, start - reach) : start], x[stop : stop + reach]
        return np.array([np.abs(side - level).max() / smallest for side in sides if len(side)])

    if is_long:
        is_coarse = 4.5 * smallest < high - low < (_COARSE + 0.5) * smallest
        return None if is_coarse and (departure(1) < 1.5).all() else Reason.FLAT
    is_far = abs(level - np.nanmean(around)) > _RAIL_DISTANCE * (high - low) + margin
    return Reason.CLIPPED if is_far and (departure(edge) > _RAIL_STEPS).all() else None


def _is_noisy_rail(x: Floats, start: int, stop: int, fs: float) -> bool:
    """Whether a plateau is level but for noise, and nothing near it goes further."""
    reach, level = math.ceil(_PAST * fs), np.median(x[start:stop])
    around = x[max(0, start - reach) : start + reach] - level
    beyond, within = sorted([-np.fmin.reduce(around), np.fmax.reduce(around)])
    deviations = (x[start:stop] - level) / within
    steps = np.diff(deviations)
    return bool(
        beyond < _RAIL_WIDTH * within
        and np.median(np.abs(deviations)) < _RAIL_NOISE
        and np.mean(steps[1:] * steps[:-1] < -(TIE**2)) > _RAIL_TURNS
    )
