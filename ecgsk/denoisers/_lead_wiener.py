"""Wiener estimation of the noise across leads.

It keeps to what NumPy and PyTorch share, so that `training/multi_lead.py` fits this very code.
"""

from types import ModuleType
from typing import NamedTuple

import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._kernels import mixing
from ecgsk.denoisers._lead_statistics import Statistics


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
    own_share: Floats  # of a lead's template: what no other lead is expected to show
    # The residual is spared where one of these stands out.
    standout: Floats  # itself
    variation: Floats  # the template
    change: Floats
    stray_beat: Floats
    # The template is spared where it stands out, and in the ST segment and T wave.
    feature: Floats
    st_t: Floats
    template_slope: Floats


class Shares(NamedTuple):
    """The noise in a band is `gains * (matrices @ band)`, as `_kernels.mixing` takes them."""

    matrices: Floats
    gains: Floats


def find_noise(seen: Statistics, weights: Weights, xp: ModuleType = np) -> tuple[Shares, Shares]:
    """The shares of the residual and of the template that are noise."""
    w = Weights(weights.signs[:, None], *(values[:, None, None] for values in weights[1:]))
    identity = xp.eye(seen.far.shape[-1])

    def logistic(odds: Floats) -> Floats:
        return 0.5 + 0.5 * xp.tanh(odds / 2)

    def divide(b: Floats, a: Floats) -> Floats:
        if xp is not np:
            return xp.linalg.solve(a, b, left=False)
        stacks = (np.ascontiguousarray(m).reshape(-1, *identity.shape) for m in (b, a))
        return mixing.divide(*stacks).reshape(a.shape)

    odds = seen.signs @ w.signs + w.bias
    noise = w.wander * seen.far[:, :1] + w.motion * seen.far[:, 1:2] + w.broadband * seen.far[:, 5:]
    novelty = w.recent * seen.near + w.fibrillation * seen.irregular * seen.far
    novelty += w.heart * seen.heart + w.floor * identity
    share = divide(noise, noise + novelty)
    # A smooth step of its eigenvalues: what is mostly signal stays whole.
    of_residual = logistic(odds) * (share @ share @ (3 * identity - 2 * share))

    of_mean = of_residual * xp.sqrt(w.template_noise / seen.n_beats)
    left = of_mean @ seen.far @ of_mean.mT
    share = divide(left, left + seen.heart + (w.own_share + seen.drift) * identity)
    of_template = logistic(w.template_slope * odds + w.template_bias) * share

    odd = (w.standout * seen.residual) ** 2 + w.variation * seen.template
    odd += seen.st_t * (w.change * seen.change) ** 3 + (w.stray_beat * seen.stray_beat) ** 2
    marked = w.feature * seen.template + w.st_t * seen.st_t
    units = seen.size / seen.size.mT
    return Shares(units * of_residual, 1 / (1 + odd)), Shares(units * of_template, 1 / (1 + marked))


# Printed by training/multi_lead.py.
WEIGHTS = Weights(
    signs=np.array(
        [
            1.17,
            1.27,
            -2.15,
            0.0736,
            1.24,
            -0.476,
            0.441,
            0.772,
            -2.76,
            1.01,
            2.1,
            0.267,
            2.63,
            3.14,
            0.576,
            -0.171,
            0.763,
            1.47,
            0.893,
            -0.675,
            0.0263,
            2.73,
            0.935,
            0.51,
            -3.19,
        ]
    ),
    bias=np.array([20.2, 19.9, 20, 19.2, 20.3, 22.3]),
    template_bias=np.array([-1.48, -0.114, -1.65, -2.01, 5.66, 5.77]),
    wander=np.array([0.18, 1.6, 0.102, 0.327, 0.00863, 0.556]),
    motion=np.array([1.43, 1.23, 0.645, 1.02, 0.12, 0.406]),
    broadband=np.array([1.3, 9.24, 0.727, 1.64, 3.78, 12.4]),
    recent=np.array([0.0208, 0.00504, 0.0126, 0.164, 0.0357, 0.00655]),
    fibrillation=np.array([0.131, 0.141, 2.1, 3.96, 2.6, 0.0726]),
    heart=np.array([0.018, 0.0196, 0.22, 0.00171, 0.00523, 0.00163]),
    floor=np.array([0.0293, 0.00625, 0.00929, 0.000428, 0.00231, 0.00111]),
    template_noise=np.array([7.26, 6.13, 35.6, 45.4, 37.9, 31]),
    own_share=np.array([0.228, 0.0558, 0.00122, 0.00469, 0.00247, 0.00109]),
    standout=np.array([0.00563, 0.0759, 0.00114, 0.00065, 0.00107, 0.00149]),
    variation=np.array([0.000873, 0.0013, 0.000152, 0.000128, 0.000498, 0.00663]),
    change=np.array([0.236, 1.09, 0.661, 0.375, 0.06, 0.0813]),
    stray_beat=np.array([3.39, 2.59, 1.24, 0.533, 0.219, 0.164]),
    feature=np.array([0.00128, 0.0119, 0.0344, 0.0395, 0.0122, 0.0489]),
    st_t=np.array([4.46, 662, 406, 0.0145, 0.00616, 0.00687]),
    template_slope=np.array([1.93, 1.91, 4.28, 4.19, 1.09, 0.861]),
)
