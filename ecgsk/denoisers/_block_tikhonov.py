"""Tikhonov smoothing with a weight per block (Sameni 2017, Algorithm 1)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import signal

from ecgsk._checks.parameters import check_choice, check_integer, check_number, is_auto
from ecgsk._checks.types import Floats, Integers
from ecgsk._engine.filter import Filter
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.tikhonov import MAX_ORDER, check_weight
from ecgsk._kernels import blocks, running

_KERNEL_RULES = {"noise": "misfit", "roughness": "roughness", "lcurve": "corner", "fixed": "fixed"}
_EVERYTHING = 2**48  # a reach that keeps any signal in one piece
_FORGOTTEN = 1e-8
_WEIGHT_LIMITS = 1e-8, 1e8

# The median spans 1.3 s, so it passes over the QRS complexes and still follows a burst of noise.
_CELL_SECONDS = 0.1
_MAGNITUDE_OF_UNIT_NOISE = math.sqrt(70 * 2 / math.pi)  # 70 is the sum of (1, 4, 6, 4, 1) squared

# An SVD pays for itself on this many blocks, and beats the banded solver up to this size.
_FEWEST_SPECTRAL, _LARGEST_SPECTRAL = 8, 200


class NoiseTracker:
    """The level of white noise over time: a running median of the fourth difference's magnitude."""

    def __init__(self, fs: float) -> None:
        self.cell = max(4, round(_CELL_SECONDS * fs))
        self.reach = (running.MEDIAN_HALF + 1) * self.cell + 2

    def levels(self, x: Floats) -> Floats:
        """The standard deviation in each cell of each row."""
        n = x.shape[1]
        cells = np.arange(0, n, self.cell)
        if n <= 4:
            return np.zeros((len(x), len(cells)))
        magnitudes = np.pad(np.abs(np.diff(x, 4)), ((0, 0), (2, 2)), "symmetric")
        means = np.add.reduceat(magnitudes, cells, axis=1) / np.diff(cells, append=n)
        return running.median(means) / _MAGNITUDE_OF_UNIT_NOISE

    def between(self, levels: Floats, knots: Integers) -> Floats:
        """The RMS of `levels` over each block."""
        edges = np.sort(np.concatenate((knots, np.arange(0, knots[-1], self.cell))), kind="stable")
        parts = levels[:, edges[:-1] // self.cell] * np.sqrt(np.diff(edges))
        firsts = np.searchsorted(edges, knots[:-1])
        return np.hypot.reduceat(parts, firsts, axis=1) / np.sqrt(np.diff(knots))


@dataclass
class BlockFilter(Filter):
    """Both runs. `spacing` is the blocks' size, or their knots. `goal` is what `rule` aims at."""

    spacing: int | Integers
    order: int
    rule: str
    goal: float | NoiseTracker
    forgetting: float

    def __post_init__(self) -> None:
        self.has_unit = self.rule in ("noise", "roughness") and isinstance(self.goal, float)
        if isinstance(self.spacing, np.ndarray):
            self.reach = self.lookahead = _EVERYTHING
            return
        size = self.grid = self.spacing
        # A shifted block waits for the ends of the first run's blocks that hold its ties.
        self.lookahead = size * (1 + math.ceil((size // 2 + self.order) / size)) - size // 2
        if isinstance(self.goal, NoiseTracker):
            self.lookahead += self.goal.reach
            self.grid = math.lcm(size, self.goal.cell)
        self.reach = self.lookahead + size
        if self.forgetting < 1:
            n_remembered = min(math.log(_FORGOTTEN) / math.log1p(-self.forgetting), _EVERYTHING)
            self.reach = min(self.reach + 2 * size * math.ceil(n_remembered), _EVERYTHING)

    def check_streamable(self) -> None:
        if isinstance(self.spacing, np.ndarray):
            raise ValueError(
                "knots are positions in a whole recording, so a stream cannot use them. Set "
                "knots=None to space the blocks evenly, or call denoise."
            )

    def apply(self, x: Floats, out: Floats) -> None:
        n = x.shape[1]
        given = self.spacing
        inner = given[given < n] if isinstance(given, np.ndarray) else np.arange(given, n, given)
        knots = np.concatenate(([0], inner, [n]))
        middles = (knots[:-1] + knots[1:]) // 2  # equation 20
        shifted = np.concatenate(([0], middles[middles > 0], [n]))
        if isinstance(self.goal, NoiseTracker):
            levels = self.goal.levels(x)
            goals = [self.goal.between(levels, own) for own in (knots, shifted)]
        else:
            goals = [np.full((len(x), len(own) - 1), self.goal) for own in (knots, shifted)]
        first = np.empty(x.shape)
        self._run(x, None, first, knots, goals[0])
        self._run(x, first, out, shifted, goals[1])

    def _run(
        self, x: Floats, ties: Floats | None, out: Floats, knots: Integers, goals: Floats
    ) -> None:
        weights = self._smooth(x, ties, out, knots, self.rule, goals)
        if self.forgetting < 1:
            self._smooth(x, ties, out, knots, "fixed", self._damp(weights, np.diff(knots)))

    def _damp(self, weights: Floats, sizes: Integers) -> Floats:
        """Equation 19, on the logarithm. A block hands on no more weight than makes it stiff."""
        own, kept = self.forgetting, 1 - self.forgetting
        handed = np.log(np.minimum(weights, _stiff_weight(sizes, self.order)))
        damped, _ = signal.lfilter([own], [1, -kept], handed, zi=kept * handed[:, :1])
        return np.exp(damped + own * (np.log(weights) - handed))

    def _smooth(
        self, x: Floats, ties: Floats | None, out: Floats, knots: Integers, rule: str, goals: Floats
    ) -> Floats:
        """Hand the kernel all the blocks of one shape at a time. Returns their weights."""
        n_ties = 0 if ties is None else self.order
        starts, sizes = knots[:-1], np.diff(knots)
        n_left, n_right = np.minimum(starts, n_ties), np.minimum(knots[-1] - knots[1:], n_ties)
        kinds = (sizes * (n_ties + 1) + n_left) * (n_ties + 1) + n_right
        by_kind = np.argsort(kinds, kind="stable")
        weights, (lightest, heaviest) = np.empty(goals.shape), _WEIGHT_LIMITS
        for alike in np.split(by_kind, 1 + np.flatnonzero(np.diff(kinds[by_kind]))):
            size, n_alike = int(sizes[alike[0]]), len(x) * len(alike)
            weights[:, alike] = blocks.smooth(
                x,
                x if ties is None else ties,
                out,
                starts[alike],
                (int(n_left[alike[0]]), size, int(n_right[alike[0]])),
                self.order,
                blocks.RULES[_KERNEL_RULES[rule]],
                goals.take(alike, axis=1),
                (lightest, max(heaviest, 50 * _stiff_weight(size, self.order))),
                rule != "fixed" and size <= _LARGEST_SPECTRAL and n_alike >= _FEWEST_SPECTRAL,
            )
        return weights


def _stiff_weight(size: Any, order: int) -> Any:
    """About the weight that halves the slowest mode of a block."""
    return (2 * size / ((order + 1) * math.pi)) ** (2 * order)


class BlockTikhonovSmoother(BaseDenoiser):
    """Remove broadband noise by Tikhonov smoothing whose weight changes from block to block.

    A first run smooths each block by itself. A second run, on blocks shifted by half, ties their
    ends to the first run's samples. Flat stretches get a heavy weight, and a QRS a light one.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    rule : {"noise", "roughness", "lcurve", "fixed"}, default="noise"
        How each block gets its weight: so that the RMS of what is removed is `noise_std`, so that
        the RMS of its differences is `roughness`, at the corner of its L-curve, or from `lam`.
    block : float, default=0.1
        The length of a block in seconds.
    order : int, default=2
        The order of the differences, from 1 to 6.
    noise_std : float or "auto", default="auto"
        For ``rule="noise"``: the noise's standard deviation, in the signal's unit. ``"auto"``
        tracks it over time.
    roughness : float, optional
        For ``rule="roughness"``: the bound on the differences, in the signal's unit.
    lam : float, optional
        For ``rule="fixed"``: the weight.
    forgetting : float, default=1.0
        Above 0 and at most 1: a block's own share in the logarithm of its weight. The rest is from
        the block before.
    knots : array-like of int, optional
        The ascending sample positions where blocks begin, in place of `block`. The two ends of the
        signal are always knots, and positions past its end are not used. A stream refuses knots.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    References
    ----------
    R. Sameni, "Online filtering using piecewise smoothness priors: application to normal and
    abnormal electrocardiogram denoising", Signal Processing, 2017.

    Examples
    --------
    >>> import numpy as np
    >>> from ecgsk import BlockTikhonovSmoother
    >>> noise = np.random.default_rng(0).normal(size=3600)
    >>> bool(BlockTikhonovSmoother(360, noise_std=1.0).denoise(noise).std() < 0.5)
    True
    """

    def __init__(
        self,
        fs: float,
        *,
        rule: str = "noise",
        block: float = 0.1,
        order: int = 2,
        noise_std: float | str = "auto",
        roughness: float | None = None,
        lam: float | None = None,
        forgetting: float = 1.0,
        knots: ArrayLike | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.rule = rule
        self.block = block
        self.order = order
        self.noise_std = noise_std
        self.roughness = roughness
        self.lam = lam
        self.forgetting = forgetting
        self.knots = knots
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Filter:
        rule = check_choice("rule", self.rule, _KERNEL_RULES)
        order = check_integer("order", self.order, 1, MAX_ORDER)
        forgetting = check_number("forgetting", self.forgetting, above=0, at_most=1)
        spacing = self._block_size(fs, order) if self.knots is None else _check_knots(self.knots)
        goal = self._goal(fs, rule)
        return BlockFilter(spacing, order, rule, goal, 1.0 if rule == "fixed" else forgetting)

    def _block_size(self, fs: float, order: int) -> int:
        size = round(min(check_number("block", self.block, above=0) * fs, _EVERYTHING))
        if size <= order:
            raise ValueError(
                f"block must hold more than order = {order} samples, so at least "
                f"{(order + 1) / fs:.3g} s at {fs:g} Hz; got {self.block!r}."
            )
        return size

    def _goal(self, fs: float, rule: str) -> float | NoiseTracker:
        goals: dict[str, float | NoiseTracker] = {"lcurve": 0.0}
        if is_auto(self.noise_std):
            goals["noise"] = NoiseTracker(fs)
        else:
            goals["noise"] = check_number("noise_std", self.noise_std, at_least=0, or_else='"auto"')
        if self.roughness is not None:
            goals["roughness"] = check_number("roughness", self.roughness, at_least=0)
        if self.lam is not None:
            goals["fixed"] = check_weight("lam", self.lam)
        if rule not in goals:
            name = "lam" if rule == "fixed" else "roughness"
            raise ValueError(f"rule={rule!r} needs {name}, a number of at least 0; got None.")
        return goals[rule]


def _check_knots(knots: Any) -> Integers:
    """The knots after 0."""
    try:
        positions = np.asarray(knots)
    except ValueError:
        positions = np.asarray(knots, dtype=object)
    if positions.ndim != 1 or positions.dtype.kind not in "iuf":
        raise TypeError(f"knots must be a list of sample positions, or None; got {knots!r}.")
    whole = (positions >= 0) & (positions < _EVERYTHING) & (positions == np.round(positions))
    if not whole.all():
        raise ValueError(
            f"knots must be sample positions, whole numbers from 0; got {positions[~whole][0]}."
        )
    if len(falls := np.flatnonzero(positions[1:] <= positions[:-1])):
        earlier, later = positions[falls[0] : falls[0] + 2]
        raise ValueError(f"knots must be strictly ascending; got {later} after {earlier}.")
    return positions[positions > 0].astype(np.intp)
