"""Live denoising, packet by packet."""

from __future__ import annotations

import math
import pickle
from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import ecgsk
from ecgsk._checks.axis import guard_axis
from ecgsk._checks.parameters import check_number
from ecgsk._checks.signals import as_real_array, result_dtype
from ecgsk._checks.types import Floats
from ecgsk._dsp.scale import SMALLEST, tiny_scales
from ecgsk._engine.live import LiveFilter
from ecgsk._engine.live_learning import LearningLiveFilter
from ecgsk._engine.plan import Plan
from ecgsk._kernels.gaps import has_gaps

_FLOAT64 = np.dtype(np.float64)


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
        self, plans: Sequence[Plan], latency: float | None, owner: str, n_features: int | None
    ) -> None:
        for plan in plans:
            plan.filter.check_streamable()
        self._plans, self._delays = plans, [plan.filter.lookahead for plan in plans]
        self._stages: list[LiveFilter | LearningLiveFilter] = []
        self._owner, self._n_features = owner, n_features
        self._leads: tuple[int, ...] | None = None  # settled by the first packet with samples
        self._nothing: NDArray[Any] = np.empty(0)  # what `flush` returns until then
        self._dtype: type = np.float64
        self._plain = False  # one stage, and one float64 signal so far: nothing to convert
        self._ended = False
        if latency is not None:
            latency = check_number("latency", latency, at_least=0, or_else="None")
            self._delays = _share_delay(self._delays, round(latency * plans[0].fs))

    @property
    def latency(self) -> float:
        """The delay in seconds: a whole number of samples."""
        return sum(self._delays) / self._plans[0].fs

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
            self._open(x)
        rows = x.reshape(math.prod(leads), x.shape[-1]) if leads else x[None]
        y = self._pass_through(rows, False)
        self._leads, self._dtype = leads, result_dtype(x)
        self._plain = len(self._stages) == 1 and not leads and x.dtype is _FLOAT64
        return self._restore(y, leads)

    def flush(self) -> NDArray[Any]:
        """End the stream, and return the samples that it still holds back.

        Returns
        -------
        ndarray
        """
        self._check_open()
        self._ended, self._plain = True, False
        if self._leads is None:
            return self._nothing
        y = self._pass_through(np.empty((math.prod(self._leads), 0)), True)
        return self._restore(y, self._leads)

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (type(self), ecgsk.__version__), vars(self)

    def _open(self, first: NDArray[Any]) -> None:
        """Start a stage for each plan, now that the leads are known."""
        n_rows = math.prod(first.shape[:-1])
        rows = np.ascontiguousarray(first, float).reshape(n_rows, -1)
        has_gaps(rows)  # refuses infinity
        if tiny_scales(rows) is not None:  # a stream's state could not follow a change of scale
            raise ValueError(
                f"A stream cannot square values under {SMALLEST:g}. Use a smaller unit."
            )
        for plan, delay in zip(self._plans, self._delays, strict=True):
            size = plan.group_size(first.shape)
            self._stages.append(
                LiveFilter(plan.filter_for(n_rows, size), plan.fs, delay)
                if plan.learner is None
                else LearningLiveFilter(plan, n_rows, size, delay)
            )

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


def _share_delay(defaults: Sequence[int], total: int) -> list[int]:
    """Give each stage its part of `total` samples, in proportion to its default."""
    sums = list(accumulate(delay or 1e-9 for delay in defaults))
    bounds = [0, *(round(total * (part / sums[-1])) for part in sums)]
    return [stop - start for start, stop in pairwise(bounds)]


def _reopen(cls: type[Stream], version: str) -> Stream:
    if version != ecgsk.__version__:
        raise foreign_stream(version)
    return cls.__new__(cls)


def foreign_stream(version: str) -> Exception:
    """The error for a stream of another version, whose state would mean something else here."""
    return pickle.UnpicklingError(
        f"This pickle holds an open stream of ecgsk {version}, which only that version can go on "
        "with. Load it there, and call flush() or reset_stream() before you store it again."
    )
