"""Scorers for scikit-learn's searches and cross-validation.

Each function returns a picklable ``scorer(estimator, X, y)`` to pass as ``scoring=``. Higher is
better. The estimator is a denoiser or a pipeline of them, and `X` has time last. A candidate that
destroys the signal gets a finite, bad score.
"""

from ecgsk.scoring._peaks import hrv_scorer, rpeak_scorer
from ecgsk.scoring._snr import blind_scorer, snr_improvement_scorer, snr_scorer
from ecgsk.scoring._waves import wave_scorer

# Scorers that were pickled with version 0.1 name these functions here.
from ecgsk.scoring._peaks import _hrv_score, _rpeak_score  # noqa: F401  # isort: skip
from ecgsk.scoring._snr import _blind_score, _snr_score  # noqa: F401  # isort: skip

__all__ = [
    "blind_scorer",
    "hrv_scorer",
    "rpeak_scorer",
    "snr_improvement_scorer",
    "snr_scorer",
    "wave_scorer",
]
