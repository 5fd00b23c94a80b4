"""A denoiser made of the user's own function."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ecgsk._checks.parameters import check_number
from ecgsk._checks.signals import as_real_array
from ecgsk._checks.types import Booleans, Floats
from ecgsk._engine.filter import Filter
from ecgsk._estimator.base import BaseDenoiser

_DEFAULT_REACH = 5.0
_LONGEST_REACH = 3600.0  # seconds: more is surely a number of samples
_SHORTEST = 1.0  # seconds: SciPy's zero-phase filters refuse a few samples, whatever their reach


class FunctionDenoiser(BaseDenoiser):
    """Make a full denoiser of a function that cleans one signal.

    It then takes every layout, data frames and recordings, keeps gaps as gaps, and works in chains,
    searches and streams.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    func : callable
        ``func(x, fs)`` maps a finite 1-D float64 array to another of its length. It may change `x`.
        Gaps are bridged for it, and a signal under twice `reach`, or under a second, is mirrored at
        its end. It gets a whole rate as an int. To pickle, it must be no lambda.
    reach : float, default=5.0
        How many seconds `func` looks each way. Long signals reach it in pieces that overlap by this
        much, so it must not depend on the whole, as scaling by the maximum does. This is also a
        stream's default latency.
    n_jobs : int, optional
        The number of threads that call `func`. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    See Also
    --------
    compare : How much noise it removes, and what it harms, beside other methods.

    Examples
    --------
    >>> from scipy.ndimage import median_filter
    >>> from ecgsk import FunctionDenoiser
    >>> def despike(x, fs):
    ...     return median_filter(x, fs // 30)
    >>> FunctionDenoiser(100, despike, reach=0.02).denoise([1, 1, 9, 1, 1, float("nan")])
    array([ 1.,  1.,  1.,  1.,  1., nan])
    """

    def __init__(
        self,
        fs: float,
        func: Callable[[Any, Any], Any],
        reach: float = _DEFAULT_REACH,
        *,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.func = func
        self.reach = reach
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Filter:
        if not callable(self.func):
            raise TypeError(f"func must be a function of a signal and its rate; got {self.func!r}.")
        reach = check_number("reach", self.reach, at_least=0, at_most=_LONGEST_REACH)
        return _FunctionFilter(self.func, fs, reach)


class _FunctionFilter(Filter):
    has_unit = True  # for all we know

    def __init__(self, func: Callable[[Any, Any], Any], fs: float, reach: float) -> None:
        self.func, self.fs = func, int(fs) if fs.is_integer() else fs
        self.reach = self.lookahead = math.floor(round(reach * fs, 6))
        # One sample more would make the default pad the usual record of ten seconds.
        window = 2 * self.reach + (reach != _DEFAULT_REACH)
        self.history = self.shortest = max(window, math.ceil(_SHORTEST * fs))

    def apply(self, x: Floats, out: Floats) -> None:
        for row, target in zip(x, out, strict=True):
            target[:] = self._call(row)

    def apply_bridged(self, x: Floats, missing: Booleans, out: Floats) -> None:
        for row, target, is_gap in zip(x, out, missing, strict=True):
            target[:] = row if is_gap.all() else self._call(row)

    def _call(self, x: Floats) -> Floats:
        # At the end alone, so that a stream starts as the whole signal does. This always copies.
        padded = np.pad(x, (0, max(0, self.shortest - len(x))), mode="reflect")
        return self._checked(self.func(padded, self.fs), len(padded))[: len(x)]

    def _checked(self, result: Any, n_times: int) -> Floats:
        try:
            y = None if result is None else as_real_array(result)
        except (TypeError, ValueError):
            y = None
        if y is None:
            kind = getattr(result, "dtype", type(result).__name__)
            fault = "None" if result is None else f"no array of real numbers ({kind})"
        elif y.shape != (n_times,):
            fault = f"shape {y.shape}"
        elif n_bad := np.count_nonzero(~np.isfinite(y)):
            fault = f"NaN or infinity at {n_bad} of them"
        else:
            return y
        name = getattr(self.func, "__name__", repr(self.func))
        raise ValueError(
            f"func must return one finite value for each sample, but {name} got {n_times} samples "
            f"and returned {fault}."
        )
