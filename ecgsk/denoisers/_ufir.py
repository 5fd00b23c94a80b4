"""The unbiased FIR smoother, plain and weighted (Lastre-Dominguez and others 2023)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgsk._checks.parameters import check_flag, check_integer, check_number, is_auto
from ecgsk._checks.types import Floats
from ecgsk._dsp import sure
from ecgsk._engine.filter import Filter
from ecgsk._engine.learning import Learner
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.polynomial import LATENCY_BUDGET, MAX_DEGREE, PolynomialFilter, check_duration
from ecgsk._kernels import ufir
from ecgsk._kernels.gaps import has_gaps

_FINEST_RATE = 360.0  # Hz
_COARSE_RATE = 250.0  # Hz: below this, even the first step of equation 13 may blur the QRS complex
# The shortest weighted horizon of each degree, in samples. Below it, the recursion amplifies noise
# more than tenfold when the weight is at its upper limit. Degree 8 does so on any useful horizon.
_SHORTEST_WEIGHTED = (1, 2, 3, 4, 18, 27, 38, 75)


class WeightedUFIRFilter(PolynomialFilter):
    """Algorithm 1, with the weight of equation 14 on its gain."""

    def __init__(self, size: int, degree: int, lag: int) -> None:
        super().__init__(size, degree, lag)
        self.reach += size // 2 + degree  # the earlier horizons that decide the weight
        # The newest sample's residual is proportional to its innovation.
        self.innovation = self.taps(0)
        self.innovation[-1] -= 1

    def try_apply(self, x: Floats, out: Floats) -> bool:
        # The plain fit stays where a sample has no whole horizon.
        finite = not has_gaps(x) and super().try_apply(x, out)
        if finite and x.shape[1] >= self.size:
            ufir.weighted_recursion(x, out, self.innovation, self.degree + 1, self.lag)
        return finite


class UFIRSmoother(BaseDenoiser):
    """Remove broadband noise with an unbiased finite impulse response (UFIR) smoother.

    A Kalman-like recursion, which needs no noise statistics, tracks a polynomial over a horizon and
    projects it back by the lag. Unweighted, this equals a sliding least-squares fit. The output is
    aligned with the input at every lag.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    horizon : float or "auto", default="auto"
        In seconds. It holds ``round(horizon * fs)`` samples, odd or even, and at least
        ``degree + 1``. ``"auto"`` takes the first horizon at which the residual grows most slowly,
        up to 0.2 s. Below 250 Hz it takes a shorter one if that has the lower estimated error.
    degree : int, default=2
        The degree of the polynomial, from 0 to 100. The model has ``degree + 1`` states.
    lag : {"center", "min_noise"} or float, default="center"
        How long after a sample its horizon ends, in seconds. ``"min_noise"`` lets the least noise
        through at degree 2, but bends the QRS complex more than ``"center"`` does.
    weighted : bool, default=False
        Whether to weight the gain by the recent growth of the innovations. Degrees 4, 5, 6 and 7
        then need horizons of 18, 27, 38 and 75 samples, and higher ones are refused: they diverge.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    horizon_ : float
        The horizon in use, in seconds.
    n_features_in_ : int
        The length of the signals seen in `fit`.

    References
    ----------
    C. Lastre-Dominguez, V. Jimenez-Ramos, H. Azcaray-Rivera, E. Perez-Campos, J. Munoz-Minjares and
    Y. Shmaliy, "Denoising ECG signals using weighted iterative UFIR filtering", 2023.

    Examples
    --------
    >>> from ecgsk import UFIRSmoother
    >>> UFIRSmoother(100, horizon=0.02, degree=0, lag=0).denoise([2, 4, 8, 2])
    array([3., 3., 6., 5.])
    """

    def __init__(
        self,
        fs: float,
        *,
        horizon: float | str = "auto",
        degree: int = 2,
        lag: float | str = "center",
        weighted: bool = False,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.horizon = horizon
        self.degree = degree
        self.lag = lag
        self.weighted = weighted
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Learner:
        weighted = check_flag("weighted", self.weighted)
        if weighted:
            highest = len(_SHORTEST_WEIGHTED) - 1
            degree = check_integer("With weighted=True, degree", self.degree, 0, highest)
        else:
            degree = check_integer("degree", self.degree, 0, MAX_DEGREE)
        lag = self.lag
        if not (isinstance(lag, str) and lag in ("center", "min_noise")):
            lag = check_number("lag", lag, at_least=0, or_else='"center" or "min_noise"')
        horizons = _Horizons(fs, degree, lag, weighted, is_auto(self.horizon))
        if horizons.auto:
            return Learner(
                "horizon_", horizons.smoother, horizons.candidates[-1] / fs, horizons.best
            )
        return Learner(
            "horizon_", horizons.smoother, check_duration("horizon", self.horizon, fs, '"auto"')
        )


@dataclass
class _Horizons:
    """The smoothers that differ only in their horizon."""

    fs: float
    degree: int
    lag: float | str
    weighted: bool
    auto: bool

    def smoother(self, horizon: float) -> Filter:
        fs, degree, size = self.fs, self.degree, round(horizon * self.fs)
        if size < (shortest := self.shortest):
            reason = "or the weighted recursion diverges" if shortest > degree + 1 else "to fit it"
            raise ValueError(
                f"horizon must be at least {shortest / fs:g} s at degree {degree}: {shortest} "
                f"samples, {reason}; got {horizon!r}."
            )
        lag = self.lag_in_samples(size)
        if lag >= size:
            longest = 'the longest horizon that "auto" tries' if self.auto else "it"
            raise ValueError(
                f"lag must lie within the horizon: from 0 to {(size - 1) / fs:g} s, as {longest} "
                f"holds {size} samples; got {self.lag!r}."
            )
        if self.weighted and size > degree + 1:  # else the recursion has no step to weight
            return WeightedUFIRFilter(size, degree, lag)
        return PolynomialFilter(size, degree, lag)

    def best(self, signals: Sequence[Floats]) -> float:
        """Equation 13: the upper end of the step at which dV/dN has its first local minimum."""
        sizes = self.candidates
        best, slope = sizes[0], math.inf
        residual = _residual_energy(signals, best, self.degree)
        for size in sizes[1:]:
            growth = _residual_energy(signals, size, self.degree) - residual
            if growth >= slope:
                break
            best, slope, residual = size, growth, residual + growth
        if self.fs < _COARSE_RATE:
            best = self._no_longer_than(best, signals)
        return (
            next(n for n in (self.shortest, *sizes) if n >= best and n > self.lag_in_samples(n))
            / self.fs
        )

    def _no_longer_than(self, longest: int, signals: Sequence[Floats]) -> int:
        """The horizon up to `longest` whose error is least by Stein's estimate."""
        sizes = [n for n in sorted({self.shortest, *self.candidates}) if n <= longest]
        fits = (PolynomialFilter(n, self.degree, n // 2) for n in sizes)
        risks = sure.risks(signals, np.array([fit.response(sure.FREQUENCIES) for fit in fits]))
        return sizes[np.argmin(risks)]

    @property
    def candidates(self) -> range:
        """Odd horizons, in samples: even ones make the residual zigzag.

        At high rates, the residuals of neighbours differ by less than their sampling error, so the
        steps keep about the duration that they have at `_FINEST_RATE`.
        """
        shortest = self.shortest | 1
        step = 2 * max(1, math.floor(self.fs / _FINEST_RATE))
        return range(shortest, max(math.ceil(LATENCY_BUDGET * self.fs), shortest + step) + 1, step)

    @property
    def shortest(self) -> int:
        """The shortest horizon that is allowed, in samples."""
        return _SHORTEST_WEIGHTED[self.degree] if self.weighted else self.degree + 1

    def lag_in_samples(self, size: int) -> int:
        if not isinstance(self.lag, str):
            return round(min(self.lag * self.fs, size))
        if self.lag == "center":
            return (size - 1) // 2
        return round((size - 1) / 2 - math.sqrt((size**2 + 1) / 5) / 2)  # equation 17


def _residual_energy(signals: Sequence[Floats], size: int, degree: int) -> float:
    """The trace of V(N) in equation 13, but for a constant factor."""
    centred = PolynomialFilter(size, degree, size // 2)
    residuals = (x - centred(x[None])[0] for x in signals)
    return sum(float(residual @ residual) for residual in residuals)
