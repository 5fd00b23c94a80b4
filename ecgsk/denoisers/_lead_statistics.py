"""What the leads' residuals and templates show around each moment, band by band.

Time is cut into blocks, and those into steps. Statistics are taken at the *knots* between them, the
two ends included. Time is the first axis here, so that the matrices are the last two.
"""

import functools
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ecgsk._checks.types import Booleans, Floats
from ecgsk._dsp.rounding import ROUNDING
from ecgsk._dsp.scale import SMALLEST
from ecgsk._kernels import envelopes, running

Window = tuple[tuple[int, ...], tuple[int, ...]]

STEPS = 8  # to a block: the gains that spare a single wave change this often

# Windows, as weights at so many blocks of 0.8 s from a knot, or steps of 0.1 s.
_FAR, _NEAR = ((-10, -6, 2, 6), (0, 1, 1, 0)), ((-1, 0, 1), (0, 1, 0))
_BRIEF, _WHOLE_BEAT = ((-2, 0, 2), (0, 1, 0)), ((-6, 0, 4), (0, 1, 0))
BLOCKS_BEFORE, BLOCKS_AFTER = 11, 7

ST_BANDS = slice(1, 3)  # 1.5 to 6 Hz: where a change of the ST segment stands out from motion
_QRS_BANDS, _MOTION_BANDS = slice(2, None), slice(0, 3)  # over 3 Hz, and under 6 Hz
_LEVELS = 1e-4, 3.0  # of a lead's size: less noise is as good as none, and more is no surer
_MOST_ABSENT = 0.02  # of a block: a bridge this short misleads no other lead
_LEAST_SHARE = 0.02  # so that a mean over some of the samples exists where there are none
_SILENT = (
    SMALLEST * ROUNDING
)  # a lead under this size holds nothing, and its inverse would overflow


class Statistics(NamedTuple):
    """Covariances are in units of each lead's `size`, and 0 for a lead that is absent."""

    size: Floats  # (knots, 1, leads, 1): the template's amplitude above 3 Hz
    heart: Floats  # (knots, 1, leads, leads): the template's covariance above 3 Hz
    drift: Floats  # (knots, 1, leads, 1): its power under 1.5 Hz, beyond what a heart can have
    far: Floats  # (knots, bands, leads, leads): the residual's covariance over 11 s
    near: Floats  # the same over 2 s
    n_beats: Floats  # (knots, 1, leads, 1): how many beats the template is the mean of
    irregular: Floats  # (knots, 1, 1, 1): 0 in a steady rhythm, and about 0.7 in fibrillation
    signs: Floats  # (knots, 1, leads, n_signs): what tells whether a lead is disturbed
    # These change at each step, and are (blocks, bands or 1, leads or 1, STEPS + 1).
    residual: Floats  # its brief power, over the far one
    template: Floats  # the same, over what averaging leaves of the residual's far power
    change: Floats  # the same of what the nearest beats' residuals share in the ST segment
    stray_beat: Floats  # the residual's power above 3 Hz, over the heart's, if all leads have it
    st_t: Floats  # 1 within an ST segment or T wave


class Beats(NamedTuple):
    """A recording at the slow rate, in whole blocks."""

    x: Floats
    template: Floats
    n_beats: Floats
    absent: Booleans
    change: Floats  # for each step: the power that the nearest beats' residuals share
    phases: Floats  # those of `_heart.templates`, at the knots between steps

    def part(self, span: slice, step: int) -> "Beats":
        first, n_steps = span.start // step, self.x[:, span].shape[1] // step
        return Beats(
            self.x[:, span],
            self.template[:, span],
            self.n_beats[:, span],
            self.absent[:, span],
            self.change[:, first : first + n_steps],
            self.phases[:, first : first + n_steps + 1],
        )


def gather(bands: Floats, beats: Beats, hop: int, strength: float) -> Statistics:
    """From `bands`, of shape (2, bands, leads, times), which holds the residual and the template.

    A block has `hop` samples. The noise counts as `strength` times stronger than it is.
    """
    residual, template = bands.reshape(*bands.shape[:-1], -1, hop).transpose(0, 3, 1, 2, 4)
    n_blocks = len(residual)
    far, near = _window(n_blocks, _FAR), _window(n_blocks, _NEAR)
    st_t, diastole, irregular = beats.phases[..., None, None, None]

    def per_block(x: Floats | Booleans) -> Floats:
        return running.block_means(np.ascontiguousarray(x, float), hop).T[:, None, :, None]

    complexes = template[:, _QRS_BANDS]
    heart = _smooth(far, np.sum(complexes @ complexes.mT, axis=1, keepdims=True)) / hop
    size = np.sqrt(_diagonal(heart) + _SILENT**2)
    gapped = np.pad(per_block(beats.absent) > _MOST_ABSENT, [(1, 1), (0, 0), (0, 0), (0, 0)])
    present = ~(gapped[:-1] | gapped[1:]) & (size > 2 * _SILENT)
    per_size = present / size

    # A beat's own noise is in its template too, and the residual lacks that much of it.
    coverage = per_block(1 - 1 / beats.n_beats) + _LEAST_SHARE
    far_coverage, near_coverage = _smooth(far, coverage), _smooth(near, coverage)
    products = residual @ residual.mT
    far_noise = _rescale(_smooth(far, products), per_size * np.sqrt(strength / hop / far_coverage))
    near_noise = _rescale(
        _smooth(near, products), per_size * np.sqrt(strength / hop / near_coverage)
    )

    powers = envelopes.mean_square(bands.reshape(-1, bands.shape[-1]), hop // STEPS).T
    powers, briefly = powers.reshape(-1, *bands.shape[:-1], 1), _window(len(powers), _BRIEF)
    brief, brief_template = _smooth(briefly, powers).swapaxes(0, 1)
    change = _smooth(briefly, beats.change.T[:, None, :, None]).clip(0)
    levels, n_beats = _diagonal(far_noise), _smooth(near, per_block(beats.n_beats))
    per_level = per_size**2 / (levels + _LEVELS[0] / 100)
    per_st_level = per_size**2 / (levels[:, ST_BANDS].sum(1, keepdims=True) + _LEVELS[0])

    # A harmonic mean, which one bad electrode does not raise.
    strays = _smooth(_window(len(powers), _WHOLE_BEAT), powers[:, :1, _QRS_BANDS].sum(axis=2))
    strays = _by_block(strays) * _at_steps(1 / size**2)
    counted = _at_steps(present.astype(float)) + ROUNDING
    stray_beat = counted.sum(2) / np.sum(counted / (strays + _LEVELS[0]), axis=2)

    def over_far(x: Floats) -> Floats:
        return _smooth(far, x[:-1].reshape(n_blocks, STEPS, *x.shape[1:]).mean(axis=1))

    def logarithm(power: Floats) -> Floats:
        return np.log(power.clip(*_LEVELS))

    # Noise is steady, knows nothing of the beats, and often reaches many leads.
    slow, scale = brief[:, _MOTION_BANDS], strength * per_size**2 / far_coverage
    resting = diastole + _LEAST_SHARE
    own, template_levels = logarithm(levels), per_size**2 * over_far(brief_template[:, :-1])
    shared = np.sum(present * own, axis=2) / np.maximum(1, present.sum(axis=2))
    signs = [
        own,
        np.broadcast_to(shared[..., None], own.shape),
        logarithm(scale * over_far(np.sqrt(slow)) ** 2) - own[:, _MOTION_BANDS],
        logarithm(scale * over_far(resting * slow) / over_far(resting)) - own[:, _MOTION_BANDS],
        logarithm(template_levels),
        3 * np.log(far_coverage),
        np.broadcast_to(irregular[::STEPS], size.shape),
    ]
    return Statistics(
        size,
        _rescale(heart, per_size),
        np.maximum(0, template_levels[:, :1] - _LEVELS[1]),
        far_noise,
        near_noise,
        n_beats,
        irregular[::STEPS],
        np.concatenate(signs, axis=1).swapaxes(1, 3),
        _by_block(brief) * _at_steps(per_level),
        _by_block(brief_template) * _at_steps(per_level * n_beats),
        _by_block(change) * _at_steps(per_st_level),
        stray_beat[:, None],
        _by_block(st_t),
    )


def _at_steps(x: Floats) -> Floats:
    """From (knots, ..., 1) to (blocks, ..., STEPS + 1)."""
    return x[:-1] + np.diff(x, axis=0) * np.linspace(0, 1, STEPS + 1)


def _by_block(x: Floats) -> Floats:
    """A view of (steps' knots, ..., 1) as (blocks, ..., STEPS + 1)."""
    return np.lib.stride_tricks.sliding_window_view(x[..., 0], STEPS + 1, axis=0)[::STEPS]


@functools.lru_cache(maxsize=16)
def _window(n_blocks: int, shape: Window) -> sparse.csr_array:
    """The matrix that takes each knot's weighted mean of the blocks around it."""
    offsets = np.arange(max(shape[0][0], -n_blocks), min(shape[0][-1], n_blocks))
    weights = np.interp(offsets + 0.5, shape[0], shape[1])
    matrix = sparse.diags_array(weights, offsets=offsets, shape=(n_blocks + 1, n_blocks))
    return (sparse.diags_array(1 / matrix.sum(axis=1)) @ matrix).tocsr()


def _smooth(window: sparse.csr_array, x: Floats) -> Floats:
    return (window @ x.reshape(len(x), -1)).reshape(-1, *x.shape[1:])


def _diagonal(matrices: Floats) -> Floats:
    return matrices.diagonal(axis1=-2, axis2=-1)[..., None]


def _rescale(matrices: Floats, scale: Floats) -> Floats:
    matrices *= scale
    matrices *= scale.mT
    return matrices
