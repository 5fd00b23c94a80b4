"""Wiener estimation of the noise across leads. docs/methods/multi-lead.md gives the equations.

It keeps to what NumPy and PyTorch share, so that `training/multi_lead.py` fits this very code.
"""

import functools
from types import ModuleType
from typing import NamedTuple

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk.denoisers._lead_statistics import STEPS, Statistics

_OWN_SHARE = 0.003  # of a lead's template: what no other lead is expected to show


class Weights(NamedTuple):
    """All but `signs` have a value for each band, and all but the first three are positive."""

    signs: Floats  # of the logistic regression that tells whether a lead is disturbed
    bias: Floats
    template_bias: Floats  # with the last: the odds of touching the template, from the same odds
    # The noise's covariance is a sum of the residual's in bands that fibrillation waves spare.
    wander: Floats  # under 1.5 Hz
    motion: Floats  # 1.5 to 3 Hz
    broadband: Floats  # over 24 Hz
    # What may change from beat to beat is a sum of these.
    recent: Floats  # the band's own residual nearby
    fibrillation: Floats  # and farther away, in an irregular rhythm
    heart: Floats
    floor: Floats
    template_noise: Floats  # on the noise that averaging leaves
    # The residual is spared where it or the template stands out.
    standout: Floats
    variation: Floats
    # The template is spared where it stands out, and in the ST segment and T wave.
    feature: Floats
    st_t: Floats
    template_slope: Floats


def estimate_noise(
    blocks: Floats, seen: Statistics, weights: Weights, xp: ModuleType = np
) -> Floats:
    """The noise, as (blocks, leads, times), in the `blocks` of the residual and the template."""
    w = Weights(weights.signs[:, None], *(values[:, None, None] for values in weights[1:]))
    identity = xp.eye(blocks.shape[-2])

    def logistic(odds: Floats) -> Floats:
        return 0.5 + 0.5 * xp.tanh(odds / 2)

    odds = seen.signs @ w.signs + w.bias
    noise = w.wander * seen.far[:, :1] + w.motion * seen.far[:, 1:2] + w.broadband * seen.far[:, 5:]
    novelty = w.recent * seen.near + w.fibrillation * seen.irregular * seen.far
    novelty += w.heart * seen.heart + w.floor * identity
    share = xp.linalg.solve(noise + novelty, noise).mT
    # A smooth step of its eigenvalues: what is mostly signal stays whole.
    of_residual = logistic(odds) * (share @ share @ (3 * identity - 2 * share))

    of_mean = of_residual * xp.sqrt(w.template_noise / seen.n_beats)
    left = of_mean @ seen.far @ of_mean.mT
    share = xp.linalg.solve(left + (seen.heart + _OWN_SHARE * identity), left).mT
    of_template = logistic(w.template_slope * odds + w.template_bias) * share

    residual, template = seen.waves
    residual_gains = 1 / (1 + (w.standout * residual) ** 2 + w.variation * template)
    template_gains = 1 / (1 + w.feature * template + w.st_t * seen.st_t)
    units = seen.size / seen.size.mT
    in_residual = _apply(units * of_residual, residual_gains, blocks[0], xp)
    return in_residual + _apply(units * of_template, template_gains, blocks[1], xp)


def _apply(matrices: Floats, gains: Floats, blocks: Floats, xp: ModuleType) -> Floats:
    """The sum over bands, with the matrices and the gains interpolated between their knots."""
    falling, rising = (
        xp.einsum("kblt,kblt->klt", ends @ blocks, gains @ xp.asarray(fade, dtype=blocks.dtype))
        for ends, fade in zip((matrices[:-1], matrices[1:]), _fades(blocks.shape[-1]), strict=True)
    )
    return falling + rising


@functools.cache
def _fades(hop: int) -> tuple[Floats, Floats]:
    """From the gains at a block's knots to its samples, times the share of its first and last."""
    ramp = (np.arange(hop) + 0.5) / hop
    hats = np.maximum(0, 1 - abs(STEPS * ramp - np.arange(STEPS + 1)[:, None]))
    return hats * (1 - ramp), hats * ramp


# Printed by training/multi_lead.py.
WEIGHTS = Weights(
    signs=np.array(
        [
            1.02,
            1.84,
            -2.53,
            0.322,
            1.53,
            -0.871,
            0.0696,
            1.37,
            -2.68,
            0.689,
            2.29,
            0.897,
            1.19,
            2.47,
            -0.242,
            0.194,
            1.81,
            2.19,
            0.77,
            -1.17,
            -0.451,
            3.24,
            0.153,
            0.55,
            -2.54,
        ]
    ),
    bias=np.array([22.5, 22.2, 22.4, 21.6, 22.8, 24.3]),
    template_bias=np.array([1.1, 1.87, -2.23, -0.781, 5.91, 6.66]),
    wander=np.array([0.38, 0.36, 0.154, 0.287, 0.0154, 0.0353]),
    motion=np.array([1.62, 1.95, 0.585, 1.17, 0.132, 0.0387]),
    broadband=np.array([1.92, 9.84, 0.944, 1.43, 3.33, 10.9]),
    recent=np.array([0.0204, 0.00262, 0.0245, 0.209, 0.0626, 0.00495]),
    fibrillation=np.array([0.0831, 0.136, 0.484, 1.97, 1.45, 0.0805]),
    heart=np.array([0.00988, 0.00697, 0.197, 0.000961, 0.00511, 0.00183]),
    floor=np.array([0.0384, 0.0085, 0.0084, 0.000604, 0.00179, 0.00233]),
    template_noise=np.array([3.2, 6.22, 30.3, 24.4, 42.5, 22.4]),
    standout=np.array([0.0166, 0.05, 0.00096, 0.000738, 0.000801, 0.000859]),
    variation=np.array([0.013, 0.011, 0.000637, 0.00206, 0.00432, 0.0484]),
    feature=np.array([0.00794, 0.0765, 0.231, 0.154, 0.175, 0.207]),
    st_t=np.array([15.8, 1.57e03, 92, 0.00797, 0.00214, 0.00211]),
    template_slope=np.array([0.861, 2.56, 2.98, 16.3, 1.68, 0.984]),
)
