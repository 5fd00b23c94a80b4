"""A parameter that is learned from the signal, and the samples that it is learned from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ecgsk._checks.types import Floats
from ecgsk._dsp.artefacts import without_artefacts
from ecgsk._dsp.rounding import ROUNDING
from ecgsk._dsp.scale import power_of_two
from ecgsk._engine.filter import Filter
from ecgsk._kernels.gaps import has_gaps

# Six minutes at 360 Hz, spread over a longer signal: more would not change what is learned.
_N_EXCERPTS, _EXCERPT_SIZE = 16, 2**13
_LONGEST_FLAT = 32  # samples: too few to sway what is learned


@dataclass(frozen=True)
class Learner:
    """A filter that waits for the value of one parameter, which `fit` stores as `name`.

    Attributes
    ----------
    make_filter : callable
        From a value to the filter.
    value : object
        The value that was given. With `learn`, the one of longest reach that it can return.
    learn : callable, optional
        From training signals, which are finite and of any lengths from 1, to the best value.
    """

    name: str
    make_filter: Callable[[Any], Filter]
    value: Any
    learn: Callable[[Sequence[Floats]], Any] | None = None

    def value_for(self, signals: Iterable[Floats], fs: float) -> Any:
        if self.learn is None:
            return self.value
        signals = [without_artefacts(x, fs) for x in signals]
        scale = power_of_two(max(np.abs(x).max() for x in signals))  # lest squares underflow
        return self.learn([x / scale for x in signals])


def excerpts(n_times: int) -> list[slice]:
    """The stretches of a signal that parameters are learned from: all, or evenly spaced ones."""
    if n_times <= _N_EXCERPTS * _EXCERPT_SIZE:
        return [slice(0, n_times)]
    starts = np.linspace(0, n_times - _EXCERPT_SIZE, _N_EXCERPTS).astype(int).tolist()
    return [slice(start, start + _EXCERPT_SIZE) for start in starts]


def steps_of(x: Floats) -> Floats:
    """The differences along the last axis. One that is only rounding error is 0."""
    steps = np.diff(x)
    steps[np.abs(steps) < ROUNDING * np.abs(x[..., 1:])] = 0
    return steps


def informative(steps: Floats) -> Floats:
    """The differences between samples that are worth learning from.

    None spans a gap, and a flat stretch is cut short: it would pass for a signal with no detail.
    """
    steps = steps[~np.isnan(steps)]
    positions = np.arange(len(steps))
    last_change = np.maximum.accumulate(np.where(steps != 0, positions, -1))
    return steps[positions - last_change <= _LONGEST_FLAT]


def splice(parts: Iterable[NDArray[Any]]) -> Floats:
    """Join a signal's excerpts, leaving out the gaps and the jumps at every joint."""
    parts = [np.ascontiguousarray(part, float) for part in parts]
    for part in parts:
        has_gaps(part[None])  # refuses infinity
    return from_steps(informative(np.concatenate([steps_of(part) for part in parts])))


def from_steps(steps: Floats) -> Floats:
    return np.cumsum(np.concatenate(([0.0], steps)))


def training_signal(x: NDArray[Any]) -> Floats:
    """What is learned from, of one signal: finite, never empty, and of bounded length."""
    return splice(x[part] for part in excerpts(len(x)))
