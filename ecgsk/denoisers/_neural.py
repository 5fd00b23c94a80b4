"""A correction to the beat filter, from a small trained network."""

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._engine.filter import Filter
from ecgsk._estimator.base import BaseDenoiser
from ecgsk.denoisers import _neural_network as network
from ecgsk.denoisers._beat_filter import BeatFilter, Comparison, beat_aware_filter
from ecgsk.denoisers._neural_inputs import Viewer
from ecgsk.denoisers._neural_restraint import Restraint


class NeuralDenoiser(BaseDenoiser):
    """Refine the result of `BeatAwareDenoiser` with a small trained network.

    The network is shown that denoiser's result, what it removed, and each beat's difference from
    its neighbours, and adds a correction. Its weights are part of the package, so `fit` learns
    nothing and no framework is needed. It was trained on human ECG, mostly of adults.

    In heavy noise the result is a likely ECG, and looks clean even where it is wrong. A P wave that
    no beat follows can lose a third in heavy motion. Use `ECGDenoiser` to study a rhythm, or
    changes from beat to beat.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    baseline : float or None, default=0.5
        The frequency in Hz whose amplitude is halved. Slower waves are removed as wander, except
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
        return beat_aware_filter(fs, self.baseline, self.mains, 1.0, NeuralFilter)


class NeuralFilter(BeatFilter):
    """Adds the network's correction."""

    def __init__(self, fs: float, smoother: Filter, strength: float, keep_wander: bool) -> None:
        super().__init__(fs, smoother, strength, keep_wander)
        self.viewer = viewer = Viewer(self)
        self.restraint = Restraint(fs, self.median_block)
        spread = viewer.reach + viewer.in_samples(network.REACH) + self.restraint.reach
        self.grid = viewer.grid
        self.margin += spread
        self.reach += spread
        self.reach_ahead += spread

    def _finish(self, x: Floats, comparison: Comparison, keep: slice, out: Floats) -> None:
        viewer, restraint = self.viewer, self.restraint
        estimate, frames, scale = viewer.view(x, comparison)
        needed = slice(keep.start - restraint.reach, keep.stop + restraint.reach)
        correction = scale * network.predict(frames, viewer.frames_for(needed, len(frames)))
        sizes = scale[np.arange(0, len(x), restraint.block) * viewer.up // viewer.down]
        correction = restraint(x - estimate, viewer.from_network(correction, len(x)), sizes)
        np.add(estimate[keep], correction[keep], out=out)
