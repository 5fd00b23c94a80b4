"""What the network of `NeuralDenoiser` is shown: the beat filter's work, at one rate and scale."""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal

from ecgsk._checks.types import Floats, Singles
from ecgsk._filters.cleaning import WANDER
from ecgsk._filters.wander import WanderFilter
from ecgsk._kernels import envelopes
from ecgsk.denoisers._beat_filter import BeatFilter, Comparison
from ecgsk.denoisers._neural_network import BLOCK, FRAME, N_CUES, N_WAVES

_RATE = 360.0  # Hz
_RATE_TOLERANCE = 0.11  # hearts differ by more, and so a ratio of small integers will do
_LARGEST_FACTOR, _COARSEST_GRID = 65, 8.0  # the latter in seconds
_SINC_LOBES = 6
_WAVE_GAINS = 1, 3, 3, 3, 3  # the differences are smaller than the estimate
_SCALE_WINDOW = signal.windows.hann(35)[1:-1] / 17  # over blocks: 6 s
_SCALE_WEIGHTS = 1, 0.05, 1e-4, 1e-4, 1e-4  # of the estimate, all that was removed, and the rest


class Inputs(NamedTuple):
    """A signal as the network sees it, padded to whole blocks."""

    estimate: Floats  # the beat filter's, at the signal's own rate
    frames: Singles  # a row holds FRAME samples of each wave over `scale`, and then the cues
    scale: Floats  # for each sample at the network's rate


class Viewer:
    """Takes signals that are free of mains to the network's rate, and back."""

    def __init__(self, beats: BeatFilter) -> None:
        self.beats = beats
        self.up, self.down, self.grid = _ratio(beats.fs, beats.grid)
        longer = max(self.up, self.down)
        self.taps = np.ones(1)
        if longer > 1:
            self.taps = signal.firwin(
                2 * _SINC_LOBES * longer + 1, 1 / longer, window=("kaiser", 6)
            )
        self.reach = self.in_samples(BLOCK * (len(_SCALE_WINDOW) // 2 + 2)) + len(self.taps)
        self.wander = None
        if beats.keep_wander:  # the network is not shown it
            self.wander = WanderFilter(beats.fs, min(WANDER, 0.4 * beats.fs))
            self.reach += self.wander.reach

    def in_samples(self, n: int) -> int:
        """How many samples of the signal span `n` at the network's rate."""
        return math.ceil(n * self.down / self.up)

    def frames_for(self, samples: slice, n_frames: int) -> slice:
        """The frames, in whole blocks, that decide some samples of `from_network`."""
        first, last = (t * self.up // (self.down * BLOCK) for t in (samples.start, samples.stop))
        size = BLOCK // FRAME
        return slice(max(0, first - 1) * size, min(n_frames, (last + 2) * size))

    def view(self, x: Floats, comparison: Comparison) -> Inputs:
        beats = self.beats
        estimate = beats.correct(comparison)
        smoothed, fast, levels = comparison.smoothed, comparison.fast, comparison.levels
        residual = envelopes.interpolate(comparison.residual, beats.hop, fast.shape[1])
        residual = envelopes.interpolate(residual + fast[0] + fast[1], beats.step, len(x))

        removed = smoothed - estimate
        level = self.wander(estimate[None])[0] if self.wander else estimate
        waves = [self.to_network(w) for w in (level, x - smoothed, removed, residual - removed)]
        # Where each of the network's samples lies among the beat filter's blocks.
        middle = beats.hop // 2 * beats.step + beats.step // 2
        places = (np.arange(len(waves[0])) * self.down / self.up - middle) / beats.hop / beats.step
        blocks = np.arange(len(levels.trust))
        waves.append(np.interp(places, blocks, comparison.shared))
        scale = _local_scale(waves, len(x) * self.up / self.down)

        cues = [levels.trust, np.sqrt(levels.scarcity.clip(max=1)), levels.st_t, levels.diastole]
        cues += [levels.irregularity, np.full(len(blocks), float(beats.keep_wander))]
        for power in (levels.motion, levels.waves, levels.broadband[0]):
            cues.append(1 + np.log(power.clip(1e-5, 10)) / 5)
        frames = np.empty((len(scale) // FRAME, FRAME * N_WAVES + N_CUES), np.float32)
        inverse = 1 / scale
        for i, (gain, wave) in enumerate(zip(_WAVE_GAINS, waves, strict=True)):
            frames[:, i * FRAME : (i + 1) * FRAME] = (gain * wave * inverse).reshape(-1, FRAME)
        middles = places[FRAME // 2 :: FRAME]
        frames[:, -N_CUES:] = np.transpose([np.interp(middles, blocks, cue) for cue in cues])
        return Inputs(estimate, frames, scale)

    def to_network(self, x: Floats) -> Floats:
        x = self._resample(x, self.up, self.down)
        return np.pad(x, (0, -len(x) % BLOCK)) if len(x) % BLOCK else x

    def from_network(self, x: Floats, n_times: int) -> Floats:
        return self._resample(x, self.down, self.up)[:n_times]

    def _resample(self, x: Floats, up: int, down: int) -> Floats:
        return x if up == down else signal.resample_poly(x, up, down, window=self.taps)


@functools.lru_cache(maxsize=64)
def _ratio(fs: float, grid: int) -> tuple[int, int, int]:
    """Small integers that bring `fs` near `_RATE`, and where a signal may then be cut.

    A cut must lie on the `grid` and between two blocks. Some ratios allow few such places, which
    would make a stream keep minutes of signal.
    """
    found = []
    for up in range(1, max(_LARGEST_FACTOR, math.ceil(2 * _RATE / fs))):
        low, high = (fs * up / _RATE * math.exp(sign * _RATE_TOLERANCE) for sign in (-1, 1))
        downs = (d for d in range(math.ceil(low), math.floor(high) + 1) if math.gcd(up, d) == 1)
        found += [(math.lcm(grid, d * BLOCK // math.gcd(up, BLOCK)), up, d) for d in downs]
        if found and min(found)[0] <= _COARSEST_GRID * fs:
            break
    grid, up, down = min(found)
    return up, down, grid


def _local_scale(waves: list[Floats], n_valid: float) -> Floats:
    """The estimate's root mean square over some seconds, but never tiny beside another wave."""
    estimate, shaved, removed, *others = waves
    parts = estimate, shaved + removed, removed, *others
    squares = [envelopes.mean_square(part[None], BLOCK)[0] for part in parts]
    powers = BLOCK * np.dot(_SCALE_WEIGHTS, squares)
    counts = (n_valid - BLOCK * np.arange(len(powers))).clip(1, BLOCK)
    powers, counts = ndimage.correlate1d([powers, counts], _SCALE_WINDOW, mode="constant")
    scale = np.sqrt(powers / counts) + 1e-150
    return envelopes.interpolate(scale, BLOCK, len(estimate))
