"""A filter is the mathematics of a denoiser, with every parameter settled and in samples."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgsk._checks.types import Booleans, Floats
from ecgsk._kernels.gaps import has_gaps


class Filter(ABC):
    """A local operation on signals. Pieces, threads and streams all rest on that locality.

    Its input is a finite, C-contiguous ``(n_signals, n_times)`` array of any length from 1. A
    filter can be pickled, and does not change once it is made.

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
    mixes_leads : bool
        If so, the rows are always all the leads of one recording. Otherwise they are any signals,
        and never affect each other.
    has_unit : bool
        Whether a parameter is in the signal's unit, so that the signal must not be rescaled.
    works_in_place : bool
        Whether `apply` may be given the same array twice.
    """

    reach: int
    lookahead: int
    history: int | None = None
    grid: int = 1
    mixes_leads: bool = False
    has_unit: bool = False
    works_in_place: bool = False

    @abstractmethod
    def apply(self, x: Floats, out: Floats) -> None:
        """Write the result into `out`, which does not overlap `x` unless `works_in_place`."""

    def try_apply(self, x: Floats, out: Floats) -> bool:
        """As `apply`, for an `x` that may not be finite. If it is not, returns False."""
        if has_gaps(x):
            return False
        self.apply(x, out)
        return True

    def apply_bridged(self, x: Floats, missing: Booleans, out: Floats) -> None:
        """As `apply`, where the `missing` samples of `x` are made up."""
        self.apply(x, out)

    def __call__(self, x: Floats) -> Floats:
        out = np.empty(x.shape)
        self.apply(x, out)
        return out

    def check_streamable(self) -> None:  # noqa: B027
        """Raise a ValueError if the filter needs the whole recording."""

    def for_delay(self, delay: int) -> "Filter":
        """The form of this filter for a stream that waits only so many samples."""
        return self

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        """Filter `x` as the sequel of the past that `state` stands for (None: there is no past).

        Returns the result for all of `x`, and a new state that also covers ``x[:, :n_final]``. The
        rest of `x` will come again in the next call. `state` itself must stay as it is.

        Here the state is the recent input. Recursive filters carry their own instead.
        """
        known = x.copy() if state is None else np.concatenate((state, x), axis=1)
        n_past = known.shape[1] - x.shape[1]
        return self._sequel(known, n_past), self._recent(known, n_past + n_final)

    def _sequel(self, x: Floats, n_past: int) -> Floats:
        """The result after the first `n_past` samples. A filter may save itself those."""
        return self(x)[:, n_past:]

    def resume_bridged(
        self, state: Any, x: Floats, missing: Booleans, n_final: int
    ) -> tuple[Floats, Any]:
        """As `resume`, where the `missing` samples of `x` are made up."""
        return self.resume(state, x, n_final)

    def _with(self, **attributes: Any) -> "Filter":
        changed = copy.copy(self)
        vars(changed).update(attributes)
        return changed

    def _recent(self, known: Any, stop: int) -> Any:
        """The `history` before `stop`, cut on the grid. `known` must not change afterwards."""
        history = self.reach if self.history is None else self.history
        start = (stop - history) // self.grid * self.grid if stop > history else 0
        recent = known[:, start:stop]
        return recent.copy() if start > history else recent  # a view would keep all of `known`


class OnePassFilter(Filter):
    """A filter whose kernel notices NaN. It is so fast that looking first would slow it down."""

    @abstractmethod
    def try_apply(self, x: Floats, out: Floats) -> bool: ...

    def apply(self, x: Floats, out: Floats) -> None:
        if not self.try_apply(x, out):
            has_gaps(x)  # refuses values that an earlier step has made too large


class MultiLeadFilter(Filter):
    """A filter of one recording's leads together. It is told of gaps, lest one lead's spread."""

    mixes_leads = True

    @abstractmethod
    def apply_bridged(self, x: Floats, missing: Booleans, out: Floats) -> None: ...

    def apply(self, x: Floats, out: Floats) -> None:
        self.apply_bridged(x, np.zeros(x.shape, bool), out)

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        return self.resume_bridged(state, x, np.zeros(x.shape, bool), n_final)

    def resume_bridged(
        self, state: Any, x: Floats, missing: Booleans, n_final: int
    ) -> tuple[Floats, Any]:
        past, past_missing = state or (x[:, :0], missing[:, :0])
        x, missing = np.hstack((past, x)), np.hstack((past_missing, missing))
        out, n_past = np.empty(x.shape), past.shape[1]
        self.apply_bridged(x, missing, out)
        stop = n_past + n_final
        return out[:, n_past:], (self._recent(x, stop), self._recent(missing, stop))


class Cascade(OnePassFilter):
    """Several filters, one after the other."""

    def __init__(self, filters: Sequence[Filter], lookahead: int | None = None) -> None:
        self.filters = tuple(filters)
        self.reach = sum(step.reach for step in filters)
        self.lookahead = sum(step.lookahead for step in filters) if lookahead is None else lookahead
        self.grid = math.lcm(*(step.grid for step in filters))
        self.mixes_leads = any(step.mixes_leads for step in filters)

    def try_apply(self, x: Floats, out: Floats) -> bool:
        """New memory is slow. Steps that cannot work in place take turns with one other array."""
        first, *others = self.filters
        n_moves = sum(not step.works_in_place for step in others)
        spare = np.empty(x.shape) if n_moves else out
        done, free = (spare, out) if n_moves % 2 else (out, spare)
        if not first.try_apply(x, done):
            return False
        for step in others:
            if step.works_in_place:
                step.apply(done, done)
            else:
                step.apply(done, free)
                done, free = free, done
        return True

    def apply_bridged(self, x: Floats, missing: Booleans, out: Floats) -> None:
        for step in self.filters[:-1]:
            step.apply_bridged(x, missing, x := np.empty(x.shape))
        self.filters[-1].apply_bridged(x, missing, out)

    def for_delay(self, delay: int) -> Filter:
        return self._with(filters=tuple(step.for_delay(delay) for step in self.filters))

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        return self.resume_bridged(state, x, None, n_final)

    def resume_bridged(
        self, state: Any, x: Floats, missing: Booleans | None, n_final: int
    ) -> tuple[Floats, Any]:
        states = []
        for i, step in enumerate(self.filters):
            x, own = _resume(step, state and state[i], np.ascontiguousarray(x), missing, n_final)
            states.append(own)
        return x, states


class GroupByGroup(Filter):
    """A filter of its own for each `size` rows.

    A group is the leads of one recording, or one signal that has learned its own parameter.
    """

    def __init__(self, filters: Sequence[Filter], size: int) -> None:
        self.groups = [(own, slice(i * size, (i + 1) * size)) for i, own in enumerate(filters)]
        self.reach = max(own.reach for own in filters)
        self.lookahead = max(own.lookahead for own in filters)
        self.grid = math.lcm(*(own.grid for own in filters))

    def apply(self, x: Floats, out: Floats) -> None:
        for own, rows in self.groups:
            own.apply(x[rows], out[rows])

    def apply_bridged(self, x: Floats, missing: Booleans, out: Floats) -> None:
        for own, rows in self.groups:
            own.apply_bridged(x[rows], missing[rows], out[rows])

    def for_delay(self, delay: int) -> Filter:
        return self._with(groups=[(own.for_delay(delay), rows) for own, rows in self.groups])

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        return self.resume_bridged(state, x, None, n_final)

    def resume_bridged(
        self, state: Any, x: Floats, missing: Booleans | None, n_final: int
    ) -> tuple[Floats, Any]:
        results = [
            _resume(
                own,
                state and state[i],
                x[rows],
                None if missing is None else missing[rows],
                n_final,
            )
            for i, (own, rows) in enumerate(self.groups)
        ]
        return np.concatenate([y for y, _ in results]), [own for _, own in results]


def _resume(
    filter_: Filter, state: Any, x: Floats, missing: Booleans | None, n_final: int
) -> tuple[Floats, Any]:
    if missing is None:
        return filter_.resume(state, x, n_final)
    return filter_.resume_bridged(state, x, missing, n_final)
