"""Learning a parameter from a live signal, while filtering it."""

import math
from typing import Any

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._engine.learning import from_steps, informative, steps_of
from ecgsk._engine.live import LiveFilter
from ecgsk._engine.pieces import margin_of
from ecgsk._engine.plan import Plan
from ecgsk._kernels.gaps import has_gaps

_LEARNING_SECONDS = 10.0
_GROWTH = 1.25  # learn again when this many times as much is known


class LearningLiveFilter:
    """A `LiveFilter` whose groups each learn from their first 10 s of signal, whenever that comes.

    When a value changes, a new filter starts on the recent past, and takes over.
    """

    def __init__(self, plan: Plan, n_rows: int, size: int, delay: int) -> None:
        self.plan, self.size, self.delay = plan, size, delay
        self.n_updates = 0
        self._limit = max(1, math.ceil(_LEARNING_SECONDS * plan.fs) - 1)
        self._steps = [np.empty(0)] * n_rows  # the differences of each row's training signal
        self._n_learned = np.full(n_rows // size, -1)  # of each group's steps
        self._values: list[Any] = [None] * n_rows
        self._past = np.empty((n_rows, 0))
        self._n_held = 0  # of `_past`: the samples that have yet to be returned
        self._live: LiveFilter | None = None
        self._finished = False

    @property
    def training(self) -> list[Floats]:
        """What each row has been learning from."""
        return [from_steps(steps) for steps in self._steps]

    @property
    def knows_enough(self) -> bool:
        """Whether any row has had its 10 s."""
        return max(map(len, self._steps)) == self._limit

    def push(self, packet: Floats, last: bool = False) -> Floats:
        if self._finished and self._live is not None:
            return self._live.push(packet, last)
        has_gaps(packet)  # refuses infinity before anything has changed
        self._collect(steps_of(np.concatenate((self._past[:, -1:], packet), axis=1)))
        past, n_held = np.concatenate((self._past, packet), axis=1), self._n_held + packet.shape[1]
        if (last or n_held > self.delay) and self._learn_again(last):
            filter_ = self.plan.filter_for(len(past), self.size, self._values)
            self._live = LiveFilter(filter_, self.plan.fs, self.delay)
            y = self._live.push(past, last)[:, past.shape[1] - n_held :]
        else:
            y = packet[:, :0] if self._live is None else self._live.push(packet, last)

        self._n_held, grid = n_held - y.shape[1], self.plan.filter.grid
        n_spare = past.shape[1] - self._n_held - margin_of(self.plan.filter, self.plan.fs)
        self._past = past[:, max(0, n_spare) // grid * grid :]
        self._finished = bool((self._n_learned == self.size * self._limit).all())
        return y

    def _collect(self, steps: Floats) -> None:
        for row, known in enumerate(self._steps):
            if len(known) < self._limit:
                self._steps[row] = informative(np.concatenate((known, steps[row])))[: self._limit]

    def _learn_again(self, last: bool) -> bool:
        """Update the groups that know enough more. Returns whether there were any."""
        counts = np.reshape([len(steps) for steps in self._steps], (-1, self.size))
        n_known, complete = counts.sum(axis=1), (counts == self._limit).all(axis=1)
        grown = n_known + 1 > _GROWTH * (self._n_learned + 1)
        groups = np.flatnonzero((n_known > self._n_learned) & (grown | complete | last))
        for group in groups:
            rows = slice(group * self.size, (group + 1) * self.size)
            training = [from_steps(steps) for steps in self._steps[rows]]
            self._values[rows] = self.plan.learn(training, self.size)
        self._n_learned[groups] = n_known[groups]
        self.n_updates += len(groups)
        return len(groups) > 0
