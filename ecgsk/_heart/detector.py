"""The one beat detector, whose every decision is local.

Its stages are compiled, in `_kernels/pulses.pyx`. Detectors after Pan and Tompkins learn their
thresholds at the start and carry them along, so their beats depend on where a recording was cut,
and one artefact can hide those that follow. This one compares each peak of the slope's envelope
with those of the last few seconds, through perceptrons that `training/beats.py` fits.
"""

import functools
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike

from ecgsk._checks.types import Floats, Integers
from ecgsk._kernels.pulses import Tracker

# The seconds of signal before and after a beat that decide it.
BEAT_HISTORY = 12.0
BEAT_LOOKAHEAD = 1.0

# The first columns of a tracker's rows. Those of each lead follow.
MARK, MIDDLE, SIGN = range(3)

_TIP = 0.016  # seconds: how far the detector's smoothing can move a peak


def make_tracker(fs: float, n_leads: int) -> Tracker:
    """The detector and the quality score, ready for a recording's first samples."""
    return Tracker(fs, n_leads, _perceptrons())


def find_beats(x: Floats, fs: float) -> Integers:
    """The QRS complexes of one finite signal, in any unit and of either polarity.

    Each position is the middle of a complex's slopes, which need not be its R peak. Unlike the
    mark of `ecgsk.find_beats`, which keeps to the peak that earlier beats had, it depends on
    nothing beyond `BEAT_HISTORY` and `BEAT_LOOKAHEAD`.
    """
    return _track(x, fs)[:, MIDDLE].astype(np.intp)


def vet_beats(x: Floats, fs: float, candidates: ArrayLike) -> Integers:
    """The beats among another detector's candidates, each on the peak of `x` that its shape has.

    A candidate may be 0.15 s off. `x` is one raw or cleaned signal, in which NaN is a gap.
    """
    rows = _track(x, fs, np.sort(np.asarray(candidates, np.intp)))
    reach = round(_TIP * fs)
    nearby = rows[:, MARK, None].astype(np.intp) + np.arange(-reach, reach + 1)
    nearby = nearby.clip(0, len(x) - 1)
    heights = np.nan_to_num(rows[:, SIGN, None] * x[nearby], nan=-np.inf)
    peaks = nearby[np.arange(len(nearby)), heights.argmax(axis=1)]
    return np.unique(peaks[~np.isnan(x[peaks])])


def _track(x: Floats, fs: float, hints: Integers | None = None) -> Floats:
    tracker = Tracker(fs, 1, _perceptrons(), hints, with_scores=False)
    return np.concatenate([tracker.push(np.asarray(x, float)[None])[0], tracker.finish()[0]])


@functools.cache
def _perceptrons() -> tuple[Floats, ...]:
    with (resources.files(__package__) / "perceptrons.npz").open("rb") as file:
        stored = np.load(file)
        return tuple(stored[name].astype(float) for name in ("screen", "judge", "quality"))
