"""A flat stretch comes back constant, so that later steps can still see that a lead was off."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ecgsk._checks.types import Booleans, Floats
from ecgsk._engine.filter import Cascade, Filter
from ecgsk._kernels import running

_FLAT_SECONDS = 1.0  # longer than a coarse converter holds one value between two beats


class KeepFlat(Cascade):
    """Runs `filters`, except where the input is flat for a second, or for all of its length.

    There the output is the input, or 0 if the filters do not keep the signal's level.
    """

    def __init__(
        self,
        filters: Sequence[Filter],
        fs: float,
        keeps_level: bool = True,
        lookahead: int | None = None,
    ) -> None:
        super().__init__(filters, lookahead)
        self.keeps_level = keeps_level
        self.history = self.length = max(2, int(_FLAT_SECONDS * fs))
        self.reach, self.lookahead = max(self.reach, self.length), max(self.lookahead, self.length)

    def try_apply(self, x: Floats, out: Floats) -> bool:
        if finite := super().try_apply(x, out):
            self._flatten(x, out)
        return finite

    def apply_bridged(self, x: Floats, missing: Booleans, out: Floats) -> None:
        super().apply_bridged(x, missing, out)
        self._flatten(x, out)

    def resume_bridged(
        self, state: Any, x: Floats, missing: Booleans | None, n_final: int
    ) -> tuple[Floats, Any]:
        states, past = state or (None, x[:, :0])
        out, states = super().resume_bridged(states, x, missing, n_final)
        known, out = np.concatenate((past, x), axis=1), np.ascontiguousarray(out)
        self._flatten(known, out)
        return out, (states, self._recent(known, past.shape[1] + n_final))

    def _flatten(self, x: Floats, out: Floats) -> None:
        running.restore_flat_runs(x, out, min(self.length, x.shape[1]), float(self.keeps_level))
