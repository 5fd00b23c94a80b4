"""Second-order Tikhonov smoothing that is so slow that a cubic spline holds its result."""

import functools
import math

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ecgsk._checks.types import Floats
from ecgsk._filters.tikhonov import TikhonovFilter
from ecgsk._kernels import splines

_MOST_TURN = 0.15  # radians from knot to knot at the cutoff: the spline then errs by millionths
_LONGEST_HOP = 256  # a longer one saves nothing


class SplineBaseline:
    """Minimises the same cost among splines, so the system has one unknown for each `hop`."""

    def __init__(self, weight: float, hop: int) -> None:
        cubic = functools.reduce(np.convolve, [np.ones(hop) / hop] * 4) * hop
        self.basis = np.pad(cubic, (1, 2))
        bends = np.diff(np.pad(self.basis, 2), 2)
        size, roughness = (_gram(values, hop) for values in (self.basis, bends))
        roughness[:2] = 0  # but for rounding, which the weight would magnify
        self.solver = TikhonovFilter(dict(enumerate((size + weight * roughness)[1:], 1)))

    def subtract(self, x: Floats, out: Floats) -> None:
        """Near the ends `out` is wrong, or not written."""
        splines.subtract(x, self.basis, self.solver(splines.project(x, self.basis)), out)


@functools.lru_cache(maxsize=32)
def spline_baseline(weight: float) -> SplineBaseline | None:
    """None if the smoothing is too quick for it."""
    hop = min(math.floor(_MOST_TURN * weight**0.25), _LONGEST_HOP)
    hop -= hop % splines.HOP_MULTIPLE
    return SplineBaseline(weight, hop) if hop else None


def _gram(values: Floats, hop: int) -> Floats:
    """The products of `values` with their shifts by hops, as weights of orders 0 to 3."""
    products = np.correlate(values, values, "full")[len(values) - 1 :: hop][:4] / hop
    response = Chebyshev(products * [1, 2, 2, 2])
    return response(Polynomial([1, -0.5])).coef.astype(float)  # a difference gives 2 - 2 cos
