"""The SNR of a cleaned signal, estimated without the clean one.

Stein's unbiased risk estimate (SURE), for noise that is coloured and varies in time. For the input
r without wander and mains, a denoiser f with Jacobian J, and a random probe b like the noise in r,

    error = (|f - r|^2 - |b - Jb|^2) + |Jb|^2.

The bracket is the signal that f loses, and the last term the noise that it lets through.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from ecgsk._checks.signals import refuse_infinity
from ecgsk._checks.types import Floats
from ecgsk._dsp.gaps import bridge
from ecgsk._engine import pieces
from ecgsk._estimator.probe import draw_like_noise
from ecgsk._filters.powerline import PowerlineFilter, mains_candidates
from ecgsk._filters.tikhonov import TikhonovFilter, weight_for_cutoff

DECIBEL_LIMIT = 100.0

_WANDER = 0.5  # Hz
_STEP = 0.1  # of the finite difference that gives Jb

_Transform = Callable[[Floats], ArrayLike]


def blind_snr(transform: _Transform, X: ArrayLike, fs: float) -> float:
    """Mean SNR in dB of ``transform(X)`` over the rows that are not flat, or 0 if all are."""
    return blind_judge(X, fs)(transform)


def blind_judge(X: ArrayLike, fs: float) -> Callable[[_Transform], float]:
    """`blind_snr` for any number of transforms. Measuring the noise is most of the work."""
    signals = np.ascontiguousarray(X, dtype=np.float64)
    refuse_infinity("X", signals)
    rows = signals.reshape(-1, signals.shape[-1])
    ranges = np.fmax.reduce(rows, axis=1) - np.fmin.reduce(rows, axis=1)
    live = np.flatnonzero(ranges > 0)

    references, probes = np.zeros((2, *rows.shape))
    for i in live:
        references[i] = _without_wander_and_mains(rows[i] / ranges[i], fs)
        filled = bridge(references[i : i + 1], fs)[0]
        probes[i] = ranges[i] * draw_like_noise(filled, ~np.isnan(rows[i]), fs)

    def judge(transform: _Transform) -> float:
        cleaned = np.reshape(transform(signals.copy()), rows.shape)
        probed = np.reshape(transform(signals + _STEP * probes.reshape(signals.shape)), rows.shape)
        scores = [
            _snr(references[i], *(part[i] / ranges[i] for part in (cleaned, probes, probed)))
            for i in live
        ]
        return float(np.mean(scores)) if scores else 0.0

    return judge


def _without_wander_and_mains(x: Floats, fs: float) -> Floats:
    low_pass = TikhonovFilter({2: weight_for_cutoff(min(_WANDER, fs / 4), fs, order=2)})
    without_wander = x - pieces.run(low_pass, x[None], fs)
    mains = PowerlineFilter(fs, mains_candidates("mains", "auto", fs))
    return pieces.run(mains, without_wander, fs)[0]


def _snr(reference: Floats, cleaned: Floats, probe: Floats, probed: Floats) -> float:
    signals = np.stack([reference, cleaned, probe, probed])[:, ~np.isnan(reference)]
    if not (np.abs(signals) < 1e100).all():  # NaN, infinite, or too large to square
        return -DECIBEL_LIMIT
    reference, cleaned, probe, probed = signals
    passed = (probed - cleaned) / _STEP
    lost = (cleaned - reference).var() - (probe - passed).var()
    # Where the noise is overrated, both differences could fall to zero or below.
    error = max(lost, 0) + passed.var()
    power = max(reference.var() - probe.var(), 0.01 * reference.var())
    tiny = np.finfo(float).tiny
    decibels = 10 * (np.log10(power + tiny) - np.log10(error + tiny))
    return np.clip(decibels, -DECIBEL_LIMIT, DECIBEL_LIMIT)
