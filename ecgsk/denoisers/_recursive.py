"""The recursive band-stop filter of Cuomo and others (2016)."""

import math
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from ecgsk._checks.parameters import check_choice, check_frequency, check_number
from ecgsk._checks.types import Floats
from ecgsk._engine.filter import Filter, OnePassFilter
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._kernels import recursion

# In time constants of the poles. They all but coincide for wander, so their tail is t exp(-t).
_REACH, _LOOKAHEAD = 26.0, 8.5
# The level tracker's memory. Shorter follows the beats, and longer lags behind the wander.
_LEVEL_MEMORY = 3.0

_HIGHEST_WANDER = 20.0  # Hz
_NARROWEST = 1e-8  # of fs: any narrower, and rounding can put a pole on the unit circle
_PACKET_SECONDS, _GHOST_SHARE = 0.25, 0.15  # section 4.1


@lru_cache(maxsize=256)
def _coefficients(center: float, decay: float, unit_gain_at: int) -> Floats:
    """Equations 25 and 26, with a gain of 1 at z = `unit_gain_at`, as the kernel takes them."""
    radius, cosine, z = math.exp(-decay), math.cos(center), unit_gain_at
    a1, a2 = 2 * radius * cosine, -radius * radius
    b0 = (1 - a1 * z - a2) / (2 - 2 * cosine * z)
    section = [Fraction(value) for value in (b0, -2 * cosine * b0, a1, a2)]
    dc_gain = (2 * section[0] + section[1]) / (1 - section[2] - section[3])
    memory = math.exp(-decay / _LEVEL_MEMORY)
    return np.array([*section, dc_gain, *_turning_matrix(*section).flat, memory], dtype=float)


def _turning_matrix(b0: Fraction, b1: Fraction, a1: Fraction, a2: Fraction) -> Any:
    """The solution of X - A X A = C (equation 40).

    Its second row is its first times A, which leaves a 2 x 2 system. That is all but singular for
    a narrow band, hence the exact arithmetic.
    """
    A, identity = np.array([[a1, a2], [1, 0]]), np.eye(2, dtype=int)
    numerator = b0 * identity + b1 * A + b0 * A @ A
    (p, q), (r, s) = identity - a1 * A - a2 * A @ A
    first = numerator[0] @ np.array([[s, -q], [-r, p]]) / (p * s - q * r)
    return np.array([first, first @ A])


class _BandStop(OnePassFilter):
    def __init__(self, fs: float, center: float, width: float, boundary: str) -> None:
        decay = math.sqrt(2) * 2 * math.pi * width / fs
        unit_gain_at = 1 if center > _HIGHEST_WANDER else -1
        self.coefficients = _coefficients(2 * math.pi * center / fs, decay, unit_gain_at).tobytes()
        self.boundary = recursion.BOUNDARIES[boundary]
        self.packet_size = _PACKET_SECONDS * fs if boundary == "hermite" else None
        self.has_unit = boundary == "hermite"
        self.lookahead = 2 + math.ceil(_LOOKAHEAD / decay)
        self.reach = max(4 + math.ceil(_REACH / decay), math.ceil(self.packet_size or 0))

    def try_apply(self, x: Floats, out: Floats) -> bool:
        n_edge = self._n_edge(x.shape[1])
        return recursion.forward_backward(
            x, out, self.coefficients, self.boundary, n_edge, self.reach
        )

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        carried, n_past = state or (bytearray(len(x) * recursion.STATE_BYTES), 0)
        carried, out, n_edge = carried.copy(), np.empty(x.shape), self._n_edge(n_past + x.shape[1])
        recursion.forward_backward(
            x, out, self.coefficients, self.boundary, n_edge, 0, carried, n_past, n_final
        )
        return out, (carried, n_past + n_final if n_past < self.reach else n_past)

    def _n_edge(self, n_times: int) -> int:
        if self.packet_size is None:
            return self.lookahead
        return max(2, round(_GHOST_SHARE * min(n_times, self.packet_size)))


class RecursiveFilter(BaseDenoiser):
    """Remove one band, such as wander or mains, with a second-order section run both ways.

    The defaults are the paper's for wander. For mains it uses ``center=50, width=15``.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    center : float, default=0.25
        The frequency in Hz that is removed entirely.
    width : float, default=0.9
        About half the width of the band, in Hz.
    boundary : {"steady", "hermite", "zero"}, default="steady"
        What lies beyond the ends. ``"steady"``: the signal goes on at its local level, so an offset
        causes no transient. ``"hermite"``: ghost points bring the right end to zero, as in the
        paper's Algorithm 2. ``"zero"``: both passes start at rest, as in its Algorithm 1.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    References
    ----------
    S. Cuomo, G. De Pietro, R. Farina, A. Galletti and G. Sannino, "A revised scheme for real time
    ECG signal denoising based on recursive filtering", Biomedical Signal Processing and Control,
    2016.

    Examples
    --------
    >>> import numpy as np
    >>> from ecgsk import RecursiveFilter
    >>> wander = np.sin(2 * np.pi * 0.25 * np.arange(3600) / 360)
    >>> bool(abs(RecursiveFilter(360).denoise(wander)[720:-720]).max() < 1e-4)
    True
    """

    def __init__(
        self,
        fs: float,
        *,
        center: float = 0.25,
        width: float = 0.9,
        boundary: str = "steady",
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.center = center
        self.width = width
        self.boundary = boundary
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Filter:
        width = check_frequency("width", self.width, fs)
        return _BandStop(
            fs,
            check_frequency("center", self.center, fs, allow_zero=True),
            check_number("width", width, at_least=_NARROWEST * fs),
            check_choice("boundary", self.boundary, recursion.BOUNDARIES),
        )
