"""The stream behind `partial_fit` and `transform`."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgsk._checks.axis import check_width, is_suspect
from ecgsk._checks.signals import as_real_array
from ecgsk._engine.live_learning import LearningLiveFilter
from ecgsk._engine.plan import Plan
from ecgsk._engine.stream import Stream


class PartialFitStream(Stream):
    """It has no delay, and keeps its latest packet and the result for `transform`."""

    packet: NDArray[Any]
    _result: NDArray[Any]

    def __init__(self, plan: Plan, owner: str, n_features: int | None) -> None:
        super().__init__([plan], 0, owner, n_features)
        self.is_empty = True
        self.learning: LearningLiveFilter | None = None
        self._suspect_width: int | None = None

    def take(self, X: ArrayLike) -> bool:
        """Push a packet. Returns whether it had the first samples, or changed what is learned."""
        packet = np.array(as_real_array(X))  # the caller may reuse its buffer
        if self._suspect_width and packet.size and is_suspect(packet.shape):
            check_width(packet.shape, self._suspect_width, self._owner)  # scikit-learn's rule
        n_updates = self.learning and self.learning.n_updates
        self._result, self.packet = self.push(packet), packet
        if self.is_empty and packet.size:
            self.is_empty = False
            self._suspect_width = packet.shape[-1] if is_suspect(packet.shape) else None
            (stage,) = self._stages
            self.learning = stage if isinstance(stage, LearningLiveFilter) else None
            return True
        return self.learning is not None and self.learning.n_updates != n_updates

    def result_for(self, X: ArrayLike) -> NDArray[Any]:
        if not _same_values(as_real_array(X), self.packet):
            raise ValueError(
                "partial_fit has opened a stream, so transform takes only its latest packet. Call "
                "partial_fit(packet) first, or reset_stream() to denoise other signals."
            )
        return self._result.copy()


def _same_values(a: NDArray[Any], b: NDArray[Any]) -> bool:
    if a.shape == b.shape and a.dtype == b.dtype and a.tobytes() == b.tobytes():
        return True  # the usual case, at a tenth of the cost
    return np.array_equal(a, b, equal_nan=True)
