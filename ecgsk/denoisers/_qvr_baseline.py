"""Baseline removal by quadratic variation reduction (Villani and Fasano, section 3)."""

from ecgsk._checks.parameters import check_frequency
from ecgsk._engine.filter import Filter
from ecgsk._engine.learning import Learner
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.tikhonov import TikhonovFilter, check_weight, weight_for_cutoff

_PAPER_WEIGHT, _PAPER_RATE = 3600.0, 360.0


def scale_paper_weight(weight: float, fs: float) -> float:
    """The weight that has the same cutoff at `fs` as `weight` has at the paper's rate."""
    return weight * (fs / _PAPER_RATE) ** 2


class QVRBaselineRemover(BaseDenoiser):
    """Remove baseline wander by quadratic variation reduction.

    The baseline is the signal smoothed with a heavy penalty on its first difference, and is
    subtracted.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    lam : float, optional
        The weight of the penalty. The default is the paper's 3600 times ``(fs / 360) ** 2``, a
        cutoff of 0.95 Hz.
    cutoff : float, optional
        The frequency in Hz whose amplitude is halved. If given, it replaces `lam`.
    n_jobs : int, optional
        The number of threads. None is one, and -1 is all.

    Attributes
    ----------
    lam_ : float
        The weight in use.
    n_features_in_ : int
        The length of the signals seen in `fit`.

    References
    ----------
    V. Villani and A. Fasano, "A framework for ECG signal preprocessing based on quadratic variation
    reduction", Computing in Cardiology.

    Examples
    --------
    >>> from ecgsk import QVRBaselineRemover
    >>> QVRBaselineRemover(360).denoise([100, 103, 100]).round(2)
    array([-1.,  2., -1.])
    """

    def __init__(
        self,
        fs: float,
        *,
        lam: float | None = None,
        cutoff: float | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.fs = fs
        self.lam = lam
        self.cutoff = cutoff
        self.n_jobs = n_jobs

    def _design(self, fs: float) -> Learner:
        return Learner("lam_", _high_pass, self._weight(fs))

    def _weight(self, fs: float) -> float:
        if self.cutoff is not None:
            cutoff = check_frequency("cutoff", self.cutoff, fs, or_else="None")
            return weight_for_cutoff(cutoff, fs, order=1)
        if self.lam is None:
            return scale_paper_weight(_PAPER_WEIGHT, fs)
        return check_weight("lam", self.lam, or_else="None")


def _high_pass(lam: float) -> Filter:
    return TikhonovFilter({1: lam}, residual=True)
