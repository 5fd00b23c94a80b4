"""Denoising a recording's leads together."""

import math
from typing import Any

import numpy as np

from ecgsk._checks.types import Booleans, Floats
from ecgsk._dsp.rounding import ROUNDING
from ecgsk._engine.filter import Cascade, Filter, MultiLeadFilter
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._filters.cleaning import ecg_filter, keeps_wander
from ecgsk._filters.flat import KeepFlat
from ecgsk._filters.identities import KeepIdentities
from ecgsk._kernels.runs import constant_runs
from ecgsk.denoisers._beat_filter import beat_aware_filter
from ecgsk.denoisers._lead_filter import GentleSmoother, LeadFilter


class AloneOrTogether(MultiLeadFilter):
    """Runs one filter on a single lead, and another on several, where a flat stretch is a gap."""

    def __init__(self, alone: Filter, together: KeepFlat) -> None:
        self.alone, self.together = alone, together
        self.reach = max(alone.reach, together.reach + together.length)
        self.lookahead = max(alone.lookahead, together.lookahead)
        self.grid = math.lcm(alone.grid, together.grid)

    def for_delay(self, delay: int) -> Filter:
        return self._with(
            alone=self.alone.for_delay(delay), together=self.together.for_delay(delay)
        )

    def apply_bridged(self, x: Floats, missing: Booleans, out: Floats) -> None:
        if len(x) == 1:
            self.alone.apply_bridged(x, missing, out)
        else:
            self.together.apply_bridged(x, missing | self._flat(x), out)

    def resume_bridged(
        self, state: Any, x: Floats, missing: Booleans, n_final: int
    ) -> tuple[Floats, Any]:
        if len(x) == 1:
            return self.alone.resume_bridged(state, x, missing, n_final)
        state, past = state or (None, x[:, :0])
        known, n_past = np.hstack((past, x)), past.shape[1]
        missing = missing | self._flat(known)[:, n_past:]
        out, state = self.together.resume_bridged(state, x, missing, n_final)
        return out, (state, known[:, : n_past + n_final][:, -self.together.length :].copy())

    def _flat(self, x: Floats) -> Booleans:
        flat, least = np.zeros(x.shape, bool), max(2, min(self.together.length, x.shape[1]))
        for lead, start, stop in constant_runs(np.ascontiguousarray(x), least, ROUNDING):
            flat[lead, start:stop] = True
        return flat


class MultiLeadDenoiser(BaseDenoiser):
    """Remove a bad electrode's noise with the help of the other leads, and of similar beats.

    The leads of one recording are the middle axis of a 3-D `X`, the other axis of a 2-D input to
    `denoise`, and the rows of a packet. They need no names, and may differ in unit. Any other 2-D
    `X` is single leads, and a single lead is treated as by `BeatAwareDenoiser`.

    All leads together find the beats, and which of them are alike. What a beat does not share with
    its like is removed from the disturbed leads, as far as it lies in the direction of their noise.
    Linear identities among the leads, such as III = II - I, hold in the output.

    In a noisy lead, a small wave that the neighbouring beats lack is weakened, and a passing change
    of the ST segment shows in part. Use `ECGDenoiser` to study changes from beat to beat.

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
    BeatAwareDenoiser : Takes each lead by itself.

    Examples
    --------
    >>> import numpy as np
    >>> from ecgsk import MultiLeadDenoiser
    >>> from ecgsk.datasets import load_example
    >>> (x,) = load_example().signals
    >>> first, second = x[:3600], x[3:3603]
    >>> leads = np.stack([first, second, second - first])
    >>> one, two, three = MultiLeadDenoiser(360).denoise(leads, axis=-1)
    >>> np.allclose(three, two - one)
    True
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
        alone = beat_aware_filter(fs, self.baseline, self.mains, self.strength)
        plain = ecg_filter(fs, self.baseline, self.mains, self.strength)
        *stages, smoother = plain.filters
        if self.strength > 0:
            stages.append(LeadFilter(fs, float(self.strength), keeps_wander(self.baseline)))
            smoother = GentleSmoother(smoother, fs)
        stages.append(smoother)
        cleaning = Cascade(stages, max(stage.lookahead for stage in stages))
        consistent = KeepIdentities(cleaning, fs, plain.keeps_level)
        return AloneOrTogether(alone, KeepFlat([consistent], fs, plain.keeps_level))
