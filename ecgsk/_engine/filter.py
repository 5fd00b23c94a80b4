"""A filter is the mathematics of a denoiser, with every parameter settled and in samples."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._kernels.gaps import has_gaps


class Filter(ABC):
    """A local operation on signals. Pieces, threads and streams all rest on that locality.

    Its input is a finite, C-contiguous ``(n_signals, n_times)`` array of any length from 1, whose
    rows never affect each other. A filter can be pickled, and does not change once it is made.

    Attributes
    ----------
    reach : int
        How many samples on each side decide an output sample.
    lookahead : int
        How many later samples a stream waits for by default, to match the offline result.
    history : int
        How many earlier samples `resume` keeps. It is `reach` unless set.
    grid : int
        A signal is only ever cut at a multiple of this.
    """

    reach: int
    lookahead: int
    history: int | None = None
    grid: int = 1

    @abstractmethod
    def apply(self, x: Floats, out: Floats) -> None:
        """Write the result into `out`, which does not overlap `x`."""

    def try_apply(self, x: Floats, out: Floats) -> bool:
        """As `apply`, for an `x` that may not be finite. If it is not, returns False."""
        if has_gaps(x):
            return False
        self.apply(x, out)
        return True

    def __call__(self, x: Floats) -> Floats:
        out = np.empty(x.shape)
        self.apply(x, out)
        return out

    def check_streamable(self) -> None:  # noqa: B027
        """Raise a ValueError if the filter needs the whole recording."""

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        """Filter `x` as the sequel of the past that `state` stands for (None: there is no past).

        Returns the result for all of `x`, and a new state that also covers ``x[:, :n_final]``. The
        rest of `x` will come again in the next call. `state` itself must stay as it is.

        Here the state is the recent input. Recursive filters carry their own instead.
        """
        known = x if state is None else np.concatenate((state, x), axis=1)
        n_past = known.shape[1] - x.shape[1]
        return self(known)[:, n_past:], self._recent(known, n_past + n_final)

    def _recent(self, known: Floats, stop: int) -> Floats:
        """The `history` before `stop`, cut on the grid."""
        history = self.reach if self.history is None else self.history
        return known[:, max(0, stop - history) // self.grid * self.grid : stop].copy()


class OnePassFilter(Filter):
    """A filter whose kernel notices NaN. It is so fast that looking first would slow it down."""

    @abstractmethod
    def try_apply(self, x: Floats, out: Floats) -> bool: ...

    def apply(self, x: Floats, out: Floats) -> None:
        self.try_apply(x, out)


class Cascade(Filter):
    """Several filters, one after the other."""

    def __init__(self, filters: Sequence[Filter], lookahead: int | None = None) -> None:
        self.filters = tuple(filters)
        self.reach = sum(step.reach for step in filters)
        self.lookahead = sum(step.lookahead for step in filters) if lookahead is None else lookahead
        self.grid = int(np.lcm.reduce([step.grid for step in filters]))

    def apply(self, x: Floats, out: Floats) -> None:
        for step in self.filters[:-1]:
            x = step(x)
        self.filters[-1].apply(x, out)

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        states = []
        for step, own in zip(self.filters, state or [None] * len(self.filters), strict=True):
            x, own = step.resume(own, np.ascontiguousarray(x), n_final)
            states.append(own)
        return x, states


class RowByRow(Filter):
    """A filter of its own for each row, as when each signal learns its parameter."""

    def __init__(self, filters: Sequence[Filter]) -> None:
        self.filters = tuple(filters)
        self.reach = max(own.reach for own in filters)
        self.lookahead = max(own.lookahead for own in filters)
        self.grid = int(np.lcm.reduce([own.grid for own in filters]))

    def apply(self, x: Floats, out: Floats) -> None:
        for i, own in enumerate(self.filters):
            own.apply(x[i : i + 1], out[i : i + 1])

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        results = [
            own.resume(state and state[i], x[i : i + 1], n_final)
            for i, own in enumerate(self.filters)
        ]
        return np.concatenate([y for y, _ in results]), [own for _, own in results]
