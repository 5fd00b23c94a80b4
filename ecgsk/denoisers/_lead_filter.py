"""Subtracts from each lead the noise that all leads together reveal, at a rate near 100 Hz."""

import math

import numpy as np

from ecgsk._checks.types import Booleans, Floats
from ecgsk._dsp.noise import bands_for
from ecgsk._engine.filter import Filter, MultiLeadFilter
from ecgsk._engine.overlap import ceil_div, cut
from ecgsk._filters.cleaning import WANDER
from ecgsk._filters.tikhonov import low_pass
from ecgsk._heart.joint_templates import (
    JOINT_HISTORY,
    JOINT_LOOKAHEAD,
    average_like_beats,
    find_joint_beats,
    match_jointly,
)
from ecgsk._heart.neighbours import Matches
from ecgsk._heart.templates import mean_of_nearest, phases
from ecgsk._kernels import mixing, running
from ecgsk.denoisers._lead_statistics import (
    BLOCKS_AFTER,
    BLOCKS_BEFORE,
    ST_BANDS,
    STEPS,
    Beats,
    Statistics,
    gather,
)
from ecgsk.denoisers._lead_wiener import WEIGHTS, find_noise

_EDGES = 1.5, 3.0, 6.0, 12.0, 24.0  # Hz, between the bands
_TOP, _LOWEST_RATE = 40.0, 90.0  # Hz
_CLEANED = 30.0  # Hz: below this, the slow rate loses nothing
_QRS_BAND = 4.0, 25.0  # Hz
_ST_HOP = 4  # slow samples to one of the band that shows a change of the ST segment
_LATENCY = 4.8  # seconds
_CHUNK, _TILE = 2**16, 2**14  # slow samples at a time: to find beats in, and to hold all bands of


class LeadFilter(MultiLeadFilter):
    """Denoises leads that are free of mains, below 40 Hz.

    With `keep_wander`, waves under 0.5 Hz pass untouched. Otherwise they have been removed.
    """

    def __init__(self, fs: float, strength: float, keep_wander: bool) -> None:
        self.strength, self.keep_wander = strength, keep_wander
        step = 2 * bands_for(fs).block  # 0.1 s, on the grid of the other stages
        self.factor = max(k for k in range(1, max(1, int(fs / _LOWEST_RATE)) + 1) if step % k == 0)
        self.rate, self.grid = fs / self.factor, STEPS * step
        self.step, self.hop = step // self.factor, self.grid // self.factor
        self.anti_alias = low_pass(_TOP, fs, 4)
        self.wander = low_pass(WANDER, self.rate, 2)
        self.qrs_band = [low_pass(cutoff, self.rate, 2) for cutoff in _QRS_BAND]
        self.splits = [low_pass(edge, self.rate, 3) for edge in _EDGES]

        ringing = ceil_div(self.splits[0].reach, self.hop) * self.hop
        self.before = BLOCKS_BEFORE * self.hop + ringing
        self.after = BLOCKS_AFTER * self.hop + ringing
        self.history = round(JOINT_HISTORY * fs) + BLOCKS_BEFORE * self.grid
        spread = self.wander.reach * self.factor
        self.reach = self.history + spread
        self.reach_ahead = round(JOINT_LOOKAHEAD * fs) + self.after * self.factor + spread
        self.lookahead = math.floor(_LATENCY * fs)

    def apply_bridged(self, x: Floats, missing: Booleans, out: Floats) -> None:
        for chunk in cut(x.shape[1], _CHUNK * self.factor, self.reach, self.reach_ahead, self.grid):
            beats = self.find_templates(x[:, chunk.read], missing[:, chunk.read])
            change = self.lost_to_baseline(beats)
            for tile in cut(change.shape[1], _TILE, self.before, self.after, self.hop):
                noise = self._noise(beats.part(tile.read, self.step))
                change[:, tile.write] -= noise[:, tile.keep]
            change = self.anti_alias(change.repeat(self.factor, axis=1))
            np.add(x[:, chunk.write], change[:, chunk.keep], out=out[:, chunk.write])

    def slow_down(self, x: Floats) -> Floats:
        """`x` at the slow rate, continued to a whole number of blocks."""
        x = np.pad(x, [(0, 0), (0, -x.shape[1] % self.grid)], "edge")
        return running.block_means(self.anti_alias(np.ascontiguousarray(x)), self.factor)

    def find_templates(self, x: Floats, missing: Booleans) -> Beats:
        x = self.slow_down(x)
        absent, marked = np.zeros(x.shape, bool), missing[:, self.factor // 2 :: self.factor]
        absent[:, : marked.shape[1]] = marked
        if self.keep_wander:
            x -= self.wander(x)
        slow, smooth = (below(x) for below in self.qrs_band)
        qrs_band = smooth - slow
        positions = find_joint_beats(qrs_band, absent, self.rate, self.step)
        matches = match_jointly(qrs_band, positions, self.rate)
        knots = np.arange(0, x.shape[1] + 1, self.step)
        template, count = average_like_beats(x, absent, matches)
        change = self._shared_power(x - template, matches)
        return Beats(x, template, count, absent, change, np.stack(phases(knots, matches)))

    def _shared_power(self, residual: Floats, matches: Matches) -> Floats:
        """The products of the nearest beats' residuals. An artefact in one of them adds nothing."""
        slow, smooth = (self.splits[i - 1](residual) for i in (ST_BANDS.start, ST_BANDS.stop))
        band = running.block_means(smooth - slow, _ST_HOP)
        for lead in band:
            (mean, n), (power, _) = (mean_of_nearest(x, _ST_HOP, matches) for x in (lead, lead**2))
            lead[:] = n * mean**2 - power
        return running.block_means(band.repeat(_ST_HOP, axis=1), self.step)

    def lost_to_baseline(self, beats: Beats) -> Floats:
        """The baseline took a little of the beats' own slow content, the ST level among it."""
        if self.keep_wander:
            return np.zeros(beats.x.shape)
        return self.wander(beats.template * (1 - 1 / beats.n_beats))

    def describe(self, beats: Beats) -> tuple[Floats, Statistics]:
        """The bands of the residual and of the template, and their statistics."""
        both = np.empty((2, len(self.splits) + 1, *beats.x.shape))
        both[0, -1], both[1, -1] = beats.x - beats.template, beats.template
        for bands in both:
            for split, band in zip(self.splits, bands, strict=False):
                split.apply(bands[-1], band)
            for i in reversed(range(len(self.splits))):
                bands[i + 1] -= bands[i]
        return both, gather(both, beats, self.hop, self.strength)

    def _noise(self, beats: Beats) -> Floats:
        both, seen = self.describe(beats)
        noise = np.zeros(beats.x.shape)
        for bands, shares in zip(both, find_noise(seen, WEIGHTS), strict=True):
            mixing.add(noise, bands, *map(np.ascontiguousarray, shares))
        return noise


class GentleSmoother(Filter):
    """Runs `smoother` at half its effect under 30 Hz.

    It judges the noise from the higher bands too, and `LeadFilter` has left less in the lower ones.
    """

    def __init__(self, smoother: Filter, fs: float) -> None:
        self.smoother, self.low_pass = smoother, low_pass(_CLEANED, fs, 4)
        self.reach = smoother.reach + self.low_pass.reach
        self.lookahead, self.grid = smoother.lookahead, smoother.grid

    def apply(self, x: Floats, out: Floats) -> None:
        self.smoother.apply(x, out)
        out += self.low_pass(x - out) / 2
