"""A correction to the beat filter, from a small trained network."""

from typing import Any

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._engine.filter import Filter
from ecgsk._engine.overlap import cut
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.flat import KeepFlat
from ecgsk.denoisers import _neural_network as network
from ecgsk.denoisers._beat_filter import BeatFilter, beat_aware_filter
from ecgsk.denoisers._neural_inputs import Viewer

_CHUNK = 2**18  # samples at the network's rate


class NeuralDenoiser(BaseDenoiser):
    """Remove what `BeatAwareDenoiser` does, and more of it, with a small trained network.

    The network is shown that denoiser's result, what it removed, and each beat's difference from
    its neighbours, and adds a correction. Its weights are part of the package, so `fit` learns
    nothing and no framework is needed. It was trained on human ECG, mostly of adults.

    In heavy noise the result is a likely ECG, and looks clean even where it is wrong. A P wave that
    no beat follows loses about a third in heavy motion. Use `ECGDenoiser` to study a rhythm, or
    changes from beat to beat.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    baseline : float or None, default=0.5
        The frequency in Hz whose amplitude is halved. Slower waves are removed as wander, but for
        what belongs to the beats. None keeps the wander and the offset.
    mains : float, "auto" or None, default="auto"
        The mains frequency in Hz. ``"auto"`` looks for both 50 and 60, and None for neither, though
        hum may then be weakened as any other noise is.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    See Also
    --------
    BeatAwareDenoiser : Faster, and every step of it can be explained.

    Examples
    --------
    >>> from ecgsk import NeuralDenoiser
    >>> from ecgsk.datasets import load_example
    >>> record = load_example()
    >>> NeuralDenoiser(record.fs).fit_transform(record.signals).shape
    (1, 108000)
    """

    def __init__(
        self,
        fs: float,
        *,
        baseline: float | None = 0.5,
        mains: float | str | None = "auto",
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.baseline = baseline
        self.mains = mains
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Filter:
        return neural_filter(fs, self.baseline, self.mains)


def neural_filter(fs: float, baseline: Any, mains: Any) -> KeepFlat:
    """The stages of `BeatAwareDenoiser`, with the network around the last."""
    plain = beat_aware_filter(fs, baseline, mains, 1.0)
    assert isinstance(plain, KeepFlat)
    *stages, beats = plain.filters
    assert isinstance(beats, BeatFilter)
    return KeepFlat([*stages, NeuralFilter(beats)], fs, plain.keeps_level, plain.lookahead)


class NeuralFilter(Filter):
    """Gives the result of `beats`, plus the network's correction."""

    def __init__(self, beats: BeatFilter) -> None:
        self.viewer = viewer = Viewer(beats)
        spread = viewer.reach + viewer.in_samples(network.REACH)
        self.reach, self.reach_ahead = beats.reach + spread, beats.reach_ahead + spread
        self.grid, self.history, self.lookahead = viewer.grid, beats.history, beats.lookahead

    def apply(self, x: Floats, out: Floats) -> None:
        size = self.viewer.in_samples(_CHUNK)
        pieces = cut(x.shape[1], size, self.reach, self.reach_ahead, self.grid)
        for row, target in zip(x, out, strict=True):
            for piece in pieces:
                target[piece.write] = self._denoise(row[piece.read], piece.keep)

    def resume(self, state: Any, x: Floats, n_final: int) -> tuple[Floats, Any]:
        """The templates need all the history, but the network only its end."""
        if state is None or x.shape[1] > self.viewer.in_samples(_CHUNK):
            return super().resume(state, x, n_final)
        known, n_past = np.concatenate((state, x), axis=1), state.shape[1]
        out = np.stack([self._denoise(row, slice(n_past, len(row))) for row in known])
        return out, self._recent(known, n_past + n_final)

    def _denoise(self, x: Floats, keep: slice) -> Floats:
        estimate, frames, scale = self.viewer.view(x)
        correction = scale * network.predict(frames, self.viewer.frames_for(keep, len(frames)))
        return estimate[keep] + self.viewer.from_network(correction, len(x))[keep]
