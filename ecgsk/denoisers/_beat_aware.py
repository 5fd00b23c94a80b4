"""Each beat estimated around the mean of the neighbours that resemble it."""

from ecgsk._engine.filter import Filter
from ecgsk._estimator.base import BaseDenoiser
from ecgsk.denoisers._beat_filter import beat_aware_filter


class BeatAwareDenoiser(BaseDenoiser):
    """Remove what `ECGDenoiser` does, and motion artefact too, with the help of similar beats.

    Each beat is compared with the mean of those in the last 30 seconds that resemble it. The
    difference is removed as far as it looks like noise. It is kept where the signal is quiet, where
    the nearest beats share it, and where it looks like fibrillation waves or a lone P wave. A beat
    that is like no other is treated as by `ECGDenoiser`.

    In heavy motion, what differs from beat to beat is still weakened: a P wave that no beat follows
    by about a third, and a short change of the ST segment by about a sixth. Use `ECGDenoiser` to
    study a rhythm, or changes from beat to beat.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    baseline : float or None, default=0.5
        The frequency in Hz whose amplitude is halved. Slower waves are removed as wander, but for
        what repeats with every beat. None keeps the wander and the offset.
    mains : float, "auto" or None, default="auto"
        The mains frequency in Hz. ``"auto"`` looks for both 50 and 60, and None for neither.
    strength : float, default=1.0
        A factor on the variance of the noise that is found. 0 leaves broadband noise and motion in.
        Useful values lie from 0.25 to 4.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    n_features_in_ : int
        The length of the signals seen in `fit`.

    See Also
    --------
    ECGDenoiser : Assumes nothing about the rhythm.

    Examples
    --------
    >>> from ecgsk import BeatAwareDenoiser
    >>> from ecgsk.datasets import load_example
    >>> record = load_example()
    >>> BeatAwareDenoiser(record.fs).fit_transform(record.signals).shape
    (1, 108000)
    """

    def __init__(
        self,
        fs: float,
        *,
        baseline: float | None = 0.5,
        mains: float | str | None = "auto",
        strength: float = 1.0,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.baseline = baseline
        self.mains = mains
        self.strength = strength
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Filter:
        return beat_aware_filter(fs, self.baseline, self.mains, self.strength)
