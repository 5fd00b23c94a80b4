"""Live denoising, packet by packet."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgsk._checks.axis import check_width, guard_axis, is_suspect
from ecgsk._checks.parameters import check_number
from ecgsk._checks.signals import as_real_array
from ecgsk._checks.types import Floats
from ecgsk._dsp.gaps import bridge, level_span, reach_across_gaps
from ecgsk._engine.filter import Filter
from ecgsk._engine.pieces import result_dtype
from ecgsk._kernels.gaps import has_gaps

_LEARNING_SECONDS = 10.0
_HOLD_SECONDS, _LONGEST_HOLD_SECONDS = 10.0, 120.0
_MOST_UNJOINED, _LARGEST_UNJOINED = 16, 1000
_FLOAT64 = np.dtype(np.float64)


class Stage:
    """One filter, run live on ``(n_signals, n_times)`` arrays.

    The filter's state covers the samples up to `_n_final`. Later ones are kept, and filtered again
    with each packet. A sample is final once it has been returned, except where later samples can
    still change what the filter should have been given: at the start, and around a gap.

    With `learn`, `filter_` is only the slowest case, and the first seconds choose the real one.
    """

    def __init__(
        self, filter_: Filter, fs: float, learn: Callable[[Any], Filter] | None = None
    ) -> None:
        self.filter, self.fs, self.learn = filter_, fs, learn
        self.delay = filter_.lookahead
        self.lesson: Floats | None = None  # what `learn` was last given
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
        if not self._caught_up or packet.size == 0 or has_gaps(packet):
            return self._push_with_backlog(packet, last)
        # The three counts stay equal here, so they need not move.
        y, self._state = self.filter.resume(self._state, packet, packet.shape[1])
        self._unjoined.append(packet.copy())  # joining costs as much as filtering, so put it off
        if len(self._unjoined) == _MOST_UNJOINED or packet.size > _LARGEST_UNJOINED:
            self._join()
        return y

    def _join(self) -> None:
        self._recent = np.concatenate((self._recent, *self._unjoined), 1)[:, -self._n_context :]
        self._unjoined = []

    def _push_with_backlog(self, packet: Floats, last: bool) -> Floats:
        if self._unjoined:
            self._join()
        recent = np.concatenate((self._recent, packet), 1) if self._n_seen else packet.copy()
        gapped = has_gaps(recent)  # refuses infinity before anything has changed
        n_seen = self._n_seen + packet.shape[1]
        n_due = n_seen if last else n_seen - self.delay
        if n_due <= self._n_returned:
            self._recent, self._n_seen = recent, n_seen
            return np.empty((len(packet), 0))

        if self.learn is not None:
            if gapped and np.isnan(recent).all():
                # The leads are not on yet. Start over, so that the lesson is of real samples.
                self._recent, self._n_seen = recent[:, n_due:], n_seen - n_due
                return recent[:, :n_due].copy()
            self._refine(self.learn, recent, last)
        origin = n_seen - recent.shape[1]
        missing = np.isnan(recent) if gapped else None
        n_final = n_due
        if self.learn is not None or n_seen < self._warm_up:
            n_final = 0
        elif missing is not None:
            settled = origin + self._before_open_gap(missing, n_due - origin)
            n_final = min(n_due, max(settled, self._n_final, n_due - self._longest_hold))

        pending = (bridge(recent, self.fs) if gapped else recent)[:, self._n_final - origin :]
        y, state = self.filter.resume(
            self._state, np.ascontiguousarray(pending), n_final - self._n_final
        )
        y = y[:, self._n_returned - self._n_final : n_due - self._n_final]
        if missing is not None:
            y = np.where(missing[:, self._n_returned - origin : n_due - origin], np.nan, y)
        if n_final > self._n_final:
            self._state, self._n_final = state, n_final
        self._recent = recent[:, max(0, n_final - self._n_context - origin) :]
        self._n_seen, self._n_returned = n_seen, n_due
        self._caught_up = n_final == n_seen and not gapped
        return y

    def _before_open_gap(self, missing: NDArray[np.bool_], limit: int) -> int:
        """The last position up to `limit` before which every bridge is complete."""
        whole = np.count_nonzero(missing, axis=0) == 0
        known = max(0, min(limit, len(whole) - self._n_context))
        if whole[max(0, known - 1) : limit].all():
            return limit
        before = np.flatnonzero(whole[:known])
        return int(before[-1]) + 1 if len(before) else 0

    def _refine(self, learn: Callable[[Any], Filter], seen: Floats, last: bool) -> None:
        """Learn again whenever a quarter more is known, and for the last time at the limit."""
        limit = math.ceil(_LEARNING_SECONDS * self.fs)
        n_known = min(limit, seen.shape[1])
        n_learned = 0 if self.lesson is None else self.lesson.shape[1]
        if last or n_known == limit or n_known > 1.25 * n_learned:
            self.lesson = seen[:, :limit].copy()
            self.filter = learn(self.lesson)
        if n_known == limit:
            self.learn = None


class Stream:
    """A denoiser at work on a live signal. Get one from the denoiser's ``stream`` method.

    Its state is bounded, and it can be pickled at any time.

    Examples
    --------
    >>> import numpy as np, ecgsk
    >>> stream = ecgsk.RecursiveFilter(100).stream(latency=0.5)
    >>> [len(stream.push(np.zeros(40))) for _ in range(3)], len(stream.flush())
    ([0, 30, 40], 50)
    """

    __module__ = "ecgsk"

    def __init__(
        self, stages: Sequence[Stage], latency: float | None, owner: str, n_features: int | None
    ) -> None:
        for stage in stages:
            stage.filter.check_streamable()
        self._stages = stages
        self._owner, self._n_features = owner, n_features
        self._leads: tuple[int, ...] | None = None  # settled by the first packet with samples
        self._nothing: NDArray[Any] = np.empty(0)  # what `flush` returns until then
        self._dtype: type = np.float64
        self._plain = False  # one stage, and one float64 signal so far: nothing to convert
        self._ended = False
        if latency is not None:
            latency = check_number("latency", latency, at_least=0, or_else="None")
            _share_delay(stages, round(latency * stages[0].fs))

    @property
    def latency(self) -> float:
        """The delay in seconds: a whole number of samples."""
        return sum(stage.delay for stage in self._stages) / self._stages[0].fs

    def push(self, packet: ArrayLike) -> NDArray[Any]:
        """Take the next packet, and return the samples that are now `latency` seconds old.

        Parameters
        ----------
        packet : array-like of shape (n_times,) or (..., n_times)
            Of any length, with the same signals in every call. NaN is a gap. A packet that is
            refused leaves the stream as it was.

        Returns
        -------
        ndarray
            Shaped like `packet` but for its length, which may be 0.
        """
        x = as_real_array(packet)
        if x.ndim == 1 and x.dtype is _FLOAT64 and self._plain:
            return self._stages[0].push(np.ascontiguousarray(x)[None])[0]
        leads = x.shape[:-1]
        if leads != self._leads or self._ended or x.ndim == 0:
            self._check_new_shape(x)
            if x.size == 0:
                self._nothing = np.empty(x.shape, result_dtype(x))
                return self._nothing
        rows = x.reshape(math.prod(leads), x.shape[-1]) if leads else x[None]
        y = self._pass_through(rows, False)
        self._leads, self._dtype = leads, result_dtype(x)
        self._plain = len(self._stages) == 1 and not leads and x.dtype is _FLOAT64
        return self._restore(y, leads)

    def flush(self) -> NDArray[Any]:
        """End the stream, and return the samples that it still holds back."""
        self._check_open()
        self._ended, self._plain = True, False
        if self._leads is None:
            return self._nothing
        y = self._pass_through(np.empty((math.prod(self._leads), 0)), True)
        return self._restore(y, self._leads)

    def _pass_through(self, rows: NDArray[Any], last: bool) -> Floats:
        for stage in self._stages:
            rows = stage.push(np.ascontiguousarray(rows, float), last)
        return rows

    def _restore(self, rows: Floats, leads: tuple[int, ...]) -> NDArray[Any]:
        y = rows.reshape(*leads, rows.shape[1]) if leads else rows[0]
        return y if self._dtype is np.float64 else y.astype(self._dtype)

    def _check_open(self) -> None:
        if self._ended:
            raise ValueError("flush() has ended this stream. Call stream() for a new one.")

    def _check_new_shape(self, x: NDArray[Any]) -> None:
        self._check_open()
        if x.ndim == 0:
            raise ValueError("A packet is an array with time last. Pass one sample as [value].")
        if self._leads is not None:
            expected = ", ".join([*map(str, self._leads), "n_times"])
            raise ValueError(
                f"This stream takes packets of shape ({expected}), with the same leads each time "
                f"and time last; got {x.shape}. Other leads need a stream of their own."
            )
        if 0 in x.shape[:-1]:
            raise ValueError(f"A packet needs at least one signal; got shape {x.shape}.")
        if x.size:
            guard_axis(x.shape, self._n_features, self._owner)


class Feed(Stream):
    """The stream of `partial_fit`: it has no delay, and keeps its latest packet for `transform`."""

    packet: NDArray[Any]
    _result: NDArray[Any]

    def __init__(self, stages: Sequence[Stage], owner: str, n_features: int | None) -> None:
        super().__init__(stages, 0, owner, n_features)
        (self.stage,) = stages
        self.is_empty = True
        self._suspect_width: int | None = None

    def take(self, X: ArrayLike) -> None:
        packet = np.array(as_real_array(X))  # the caller may reuse its buffer
        if self._suspect_width and packet.size and is_suspect(packet.shape):
            check_width(packet.shape, self._suspect_width, self._owner)  # scikit-learn's rule
        self._result, self.packet = self.push(packet), packet
        if self.is_empty and packet.size:
            self.is_empty = False
            self._suspect_width = packet.shape[-1] if is_suspect(packet.shape) else None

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


def _share_delay(stages: Sequence[Stage], total: int) -> None:
    """Give each stage its part of `total` samples, in proportion to its default."""
    sums = list(accumulate(stage.delay or 1e-9 for stage in stages))
    bounds = [0, *(round(total * (part / sums[-1])) for part in sums)]
    for stage, (start, stop) in zip(stages, pairwise(bounds), strict=True):
        stage.delay = stop - start
