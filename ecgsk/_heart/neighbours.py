"""Each beat beside those around it in time, as tables with a column for each beat."""

from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgsk._checks.types import Floats, Integers
from ecgsk._kernels import patches

LONGEST_INTERVAL = 2.0  # seconds: longer ones count as equal
NOISE_PROBES = np.linspace(-0.7, 0.7, 15)  # seconds from a beat: where the noise around it is read


class Neighbours:
    """The beats up to `past` samples before each, and `future` after.

    Row `before` of a table is the beat itself, and the rows around it are the beats around it.
    """

    def __init__(self, beats: Integers, past: int, future: int) -> None:
        first, stop = np.searchsorted(beats, [beats - past, beats + future]) - np.arange(len(beats))
        self.before, self.after = int(-first.min(initial=-1)), int(stop.max(initial=1) - 1)
        offsets = np.arange(-self.before, self.after + 1)[:, None]
        self.exist = (first <= offsets) & (offsets < stop) & (offsets != 0)

    def theirs(self, values: Any) -> Any:
        """From a value for each beat, on the last axis, to the table of its neighbours' values."""
        n = values.shape[-1]
        padded = values.take(np.arange(-self.before, n + self.after), axis=-1, mode="clip")
        return sliding_window_view(padded, n, axis=-1)

    def align(self, patch: Floats, max_shift: int) -> Floats:
        """From a row for each beat to the best shift of each neighbour's, and its distance."""
        return patches.align(patch, self.before, self.after, max_shift)


class Matches(NamedTuple):
    """The beats of one signal, and how alike each is to its neighbours."""

    fs: float
    beats: Integers
    neighbours: Neighbours
    lags: Floats  # in samples, from the own complex to the other
    weights: Floats  # from 0 to 1; 0 where there is no neighbour

    @classmethod
    def none(cls, fs: float, beats: Integers, neighbours: Neighbours) -> "Matches":
        return cls(fs, beats, neighbours, *np.zeros((2, *neighbours.exist.shape)))

    def within(self, span: slice, margin: int) -> "Matches":
        """Those of a part of the signal and a margin, as seen from its start.

        Only the rows of `neighbours` still hold.
        """
        own = slice(*np.searchsorted(self.beats, [span.start - margin, span.stop + margin]))
        beats = self.beats[own] - span.start
        return self._replace(beats=beats, lags=self.lags[:, own], weights=self.weights[:, own])


def cut_out(x: Floats, centres: Integers, half: int, step: int = 1) -> Floats:
    """The samples around each centre, on a new last axis."""
    found = patches.cut(np.atleast_2d(x), centres.ravel(), half, step)
    return found.reshape(*x.shape[:-1], *centres.shape, 2 * half + 1)
