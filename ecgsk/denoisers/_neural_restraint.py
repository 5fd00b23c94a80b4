"""Keeps the network of `NeuralDenoiser` from putting a recording's own muscle noise back.

Its training records had such noise, which therefore counted as signal. It can tell that from the
noise that was added to them, and would restore it at any strength.
"""

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._filters.tikhonov import low_pass
from ecgsk._kernels import envelopes, running

_FAST = 14.0  # Hz: between beats, an ECG has next to nothing above
_LOUD = 0.025, 0.05  # of the signal's size: as in a clean record, and plainly noise
_STILL_REMOVED = 0.3, 0.7  # of that noise: the correction counts for nothing, and in full


class Restraint:
    """Judges blocks by running medians, which pass over a beat or a pacemaker's spike."""

    def __init__(self, fs: float, block: int) -> None:
        self.block, self.low_pass = block, low_pass(_FAST, fs, 3)
        self.reach = self.low_pass.reach + (running.MEDIAN_HALF + 2) * block

    def __call__(self, removed: Floats, correction: Floats, sizes: Floats) -> Floats:
        """Fade `correction` out where it restores the noise in `removed`. `sizes` are by block."""
        both = np.stack([removed, removed - correction])
        powers = envelopes.mean_square(both - self.low_pass(both), self.block)
        before, after = np.sqrt(powers) / sizes
        level, share = running.median(np.stack([before, after / (before + 1e-9)]))
        fade = np.interp(level, _LOUD, (0, 1)) * np.interp(share, _STILL_REMOVED, (1, 0))
        return correction * envelopes.interpolate(1 - fade, self.block, len(correction))
