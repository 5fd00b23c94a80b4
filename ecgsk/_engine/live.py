"""One filter, run live on packets of shape ``(n_signals, n_times)``."""

import math
from typing import Any

import numpy as np

from ecgsk._checks.types import Booleans, Floats
from ecgsk._dsp.gaps import bridge, level_span, reach_across_gaps
from ecgsk._engine.filter import Filter
from ecgsk._kernels.gaps import has_gaps

# How long an open gap keeps the samples before it from being final: usually, and at most.
_HOLD_SECONDS, _LONGEST_HOLD_SECONDS = 10.0, 120.0
# Joining packets costs as much as filtering them, so it waits for this many, or a large one.
_MOST_UNJOINED, _LARGEST_UNJOINED = 16, 1000


class LiveFilter:
    """Returns each sample when it is `delay` samples old.

    The filter's state covers the samples up to `_n_final`. Later ones are kept, and filtered again
    with each packet. A sample is final once it has been returned, except where later samples can
    still change what the filter should have been given: at the start, and around a gap.
    """

    def __init__(self, filter_: Filter, fs: float, delay: int) -> None:
        self.filter, self.fs, self.delay = filter_.for_delay(delay), fs, delay
        self._n_context = level_span(fs)
        # What a longer gap leaves behind is filled at a guessed level. A slow filter needs longer
        # to forget that, or the signal's whole offset would ring into the samples after the gap.
        hold = min(max(6 * filter_.lookahead, _HOLD_SECONDS * fs), _LONGEST_HOLD_SECONDS * fs)
        self._longest_hold = min(reach_across_gaps(filter_.reach, fs), math.ceil(hold))
        self._warm_up = min(filter_.lookahead, self._longest_hold)
        self._n_seen = self._n_returned = self._n_final = 0
        self._recent = np.empty((0, 0))  # from `_n_context` before `_n_final`, with its NaN
        self._unjoined: list[Floats] = []  # what follows `_recent`
        self._state: Any = None
        self._caught_up = False  # every sample is final, and no gap is near

    def push(self, packet: Floats, last: bool = False) -> Floats:
        """Return the samples that are now due, or all that are left if this is the `last`."""
        if not self._caught_up or packet.size == 0 or has_gaps(packet):
            return self._push_with_backlog(packet, last)
        # The three counts stay equal here, so they need not move.
        y, self._state = self.filter.resume(self._state, packet, packet.shape[1])
        self._unjoined.append(packet.copy())
        if len(self._unjoined) == _MOST_UNJOINED or packet.size > _LARGEST_UNJOINED:
            self._join()
        return y

    def _join(self) -> None:
        self._recent = np.concatenate((self._recent, *self._unjoined), 1)[:, -self._n_context :]
        self._unjoined = []

    def _push_with_backlog(self, packet: Floats, last: bool) -> Floats:
        has_gaps(packet)  # refuses infinity before anything has changed
        if self._unjoined:
            self._join()
        recent = np.concatenate((self._recent, packet), 1) if self._n_seen else packet.copy()
        n_seen = self._n_seen + packet.shape[1]
        n_due = n_seen if last else n_seen - self.delay
        if n_due <= self._n_returned:
            self._recent, self._n_seen = recent, n_seen
            return np.empty((len(packet), 0))

        origin = n_seen - recent.shape[1]
        missing = np.isnan(recent) if has_gaps(recent) else None
        n_final = n_due
        if n_seen < self._warm_up:
            n_final = 0
        elif missing is not None:
            settled = origin + self._before_open_gap(missing, n_due - origin)
            n_final = min(n_due, max(settled, self._n_final, n_due - self._longest_hold))

        y, state = self._resume(recent, missing, self._n_final - origin, n_final - self._n_final)
        y = y[:, self._n_returned - self._n_final : n_due - self._n_final]
        if n_final > self._n_final:
            self._state, self._n_final = state, n_final
        self._recent = recent[:, max(0, n_final - self._n_context - origin) :]
        self._n_seen, self._n_returned = n_seen, n_due
        self._caught_up = n_final == n_seen and missing is None
        return y

    def _resume(
        self, recent: Floats, missing: Booleans | None, start: int, n_final: int
    ) -> tuple[Floats, Any]:
        """Filter `recent` from `start` on. What lies before that only shapes the bridges."""
        if missing is None:
            return self.filter.resume(self._state, np.ascontiguousarray(recent[:, start:]), n_final)
        x, missing = np.ascontiguousarray(bridge(recent, self.fs)[:, start:]), missing[:, start:]
        y, state = self.filter.resume_bridged(self._state, x, missing, n_final)
        return np.where(missing, np.nan, y), state

    def _before_open_gap(self, missing: Booleans, limit: int) -> int:
        """The last position up to `limit` before which every bridge is complete."""
        whole = np.count_nonzero(missing, axis=0) == 0
        known = max(0, min(limit, len(whole) - self._n_context))
        if whole[max(0, known - 1) : limit].all():
            return limit
        before = np.flatnonzero(whole[:known])
        return int(before[-1]) + 1 if len(before) else 0
