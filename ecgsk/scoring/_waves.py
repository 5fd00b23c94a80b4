"""A scorer of the harm done to the waves."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ecgsk import metrics
from ecgsk._checks.parameters import check_analysis_rate, check_choice
from ecgsk._heart.waves import WAVE_MEASURES
from ecgsk.scoring._candidates import Scorer, clean_and_outputs

_WORST_PERCENT, _WORST_RANGES = 1e4, 100.0  # an error of a hundred times the signal


def wave_scorer(fs: float, measure: str = "qrs_height") -> Scorer:
    """Score by minus one of :func:`ecgsk.metrics.wave_errors`. `y` is the clean signals.

    The setting with the best SNR may flatten the QRS complex. Use this beside it, to see that.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    measure : {"qrs_height", "st_level", "t_height"}, default="qrs_height"
        The first is in percent, and the others are in the signal's unit.

    Returns
    -------
    callable
        Its score is the mean over the signals that have this wave. It runs from 0, for no error,
        down to minus a hundred times the signal's size.

    Examples
    --------
    >>> from sklearn.model_selection import GridSearchCV
    >>> import ecgsk
    >>> clean = ecgsk.datasets.load_example().signals[0, :14400].reshape(4, -1)
    >>> noisy = ecgsk.datasets.add_noise(clean, 360, "white", 20, random_state=0)
    >>> search = GridSearchCV(
    ...     ecgsk.TikhonovSmoother(360), {"cutoff": [15, 60]}, scoring=wave_scorer(360), cv=2
    ... )
    >>> search.fit(noisy, clean).best_params_
    {'cutoff': 60}
    """
    check_choice("measure", measure, WAVE_MEASURES)
    return partial(_wave_score, fs=check_analysis_rate(fs), measure=measure)


def _wave_score(estimator: Any, X: ArrayLike, y: Any = None, *, fs: float, measure: str) -> float:
    errors = []
    for clean, _, estimate in clean_and_outputs(estimator, X, y):
        error = metrics.wave_errors(clean, clean if estimate is None else estimate, fs)[measure]
        if not np.isnan(error):
            extent = np.nanmax(clean) - np.nanmin(clean)
            worst = _WORST_PERCENT if measure == "qrs_height" else _WORST_RANGES * extent
            errors.append(worst if estimate is None else min(error, worst))
    if not errors:
        raise ValueError(
            f"y has no beat whose {measure} can be read. Check fs, or use longer rows."
        )
    return -float(np.mean(errors))
