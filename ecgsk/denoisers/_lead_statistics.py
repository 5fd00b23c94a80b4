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

STEPS = 4  # to a block: the gains that spare a single wave change this often

# Windows, as weights at so many blocks of 0.4 s from a knot.
_FAR = (-20, -12, 4, 12), (0, 1, 1, 0)
_NEAR = (-3, 0, 3), (0, 1, 0)
_BRIEF = (-2, 0, 2), (0, 1, 0)  # in steps
BLOCKS_BEFORE, BLOCKS_AFTER = 22, 14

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
    far: Floats  # (knots, bands, leads, leads): the residual's covariance over 11 s
    near: Floats  # the same over 2 s
    n_beats: Floats  # (knots, 1, leads, 1): how many beats the template is the mean of
    irregular: Floats  # (knots, 1, 1, 1): 0 in a steady rhythm, and about 0.7 in fibrillation
    signs: Floats  # (knots, 1, leads, n_signs): what tells whether a lead is disturbed
    waves: Floats  # (2, blocks, bands, leads, STEPS + 1): brief powers of both, over the far one
    st_t: Floats  # (blocks, 1, 1, STEPS + 1): 1 within an ST segment or T wave

    def part(self, blocks: slice) -> "Statistics":
        """Those of some blocks, and of the knots around them."""
        knots = slice(blocks.start, blocks.stop + 1)
        at_knots = [values[knots] for values in self[:-2]]
        return Statistics._make([*at_knots, self.waves[:, blocks], self.st_t[blocks]])


def gather(
    bands: Floats, count: Floats, absent: Booleans, phases: Floats, hop: int, strength: float
) -> Statistics:
    """From `bands`, of shape (bands, 2, leads, times), which holds the residual and the template.

    Its length is a multiple of `hop`, the block's. `phases` are those of `_heart.templates` at each
    step's knot. The noise counts as `strength` times stronger than it is.
    """
    residual, template = in_blocks(bands, hop)
    n_blocks = len(residual)
    far, near = _window(n_blocks, _FAR), _window(n_blocks, _NEAR)
    st_t, diastole, irregular = phases[..., None, None, None]

    def per_block(x: Floats | Booleans) -> Floats:
        return running.block_means(np.ascontiguousarray(x, float), hop).T[:, None, :, None]

    complexes = template[:, _QRS_BANDS]
    heart = _smooth(far, np.sum(complexes @ complexes.mT, axis=1, keepdims=True)) / hop
    size = np.sqrt(_diagonal(heart) + _SILENT**2)
    gapped = np.pad(per_block(absent) > _MOST_ABSENT, [(1, 1), (0, 0), (0, 0), (0, 0)])
    present = ~(gapped[:-1] | gapped[1:]) & (size > 2 * _SILENT)
    per_size = present / size

    # A beat's own noise is in its template too, and the residual lacks that much of it.
    coverage = per_block(1 - 1 / count) + _LEAST_SHARE
    far_coverage, near_coverage = _smooth(far, coverage), _smooth(near, coverage)
    products = residual @ residual.mT
    far_noise = _rescale(_smooth(far, products), per_size * np.sqrt(strength / hop / far_coverage))
    near_noise = _rescale(
        _smooth(near, products), per_size * np.sqrt(strength / hop / near_coverage)
    )

    steps = envelopes.mean_square(bands.reshape(-1, bands.shape[-1]), hop // STEPS)
    brief = _smooth(_window(n_blocks * STEPS, _BRIEF), steps.T).reshape(-1, *bands.shape[:-1], 1)
    levels = _diagonal(far_noise)
    per_level = per_size**2 / (levels + _LEVELS[0] / 100)
    per_level = per_level[:-1] + np.diff(per_level, axis=0) * np.linspace(0, 1, STEPS + 1)

    def over_far(x: Floats) -> Floats:
        return _smooth(far, x[:-1].reshape(n_blocks, STEPS, *x.shape[1:]).mean(axis=1))

    def logarithm(power: Floats) -> Floats:
        return np.log(power.clip(*_LEVELS))

    # Noise is steady, knows nothing of the beats, and often reaches many leads.
    slow, scale = brief[:, _MOTION_BANDS, 0], strength * per_size**2 / far_coverage
    resting = diastole + _LEAST_SHARE
    own = logarithm(levels)
    shared = np.sum(present * own, axis=2) / np.maximum(1, present.sum(axis=2))
    signs = [
        own,
        np.broadcast_to(shared[..., None], own.shape),
        logarithm(scale * over_far(np.sqrt(slow)) ** 2) - own[:, _MOTION_BANDS],
        logarithm(scale * over_far(resting * slow) / over_far(resting)) - own[:, _MOTION_BANDS],
        logarithm(per_size**2 * over_far(brief[:, :-1, 1])),
        3 * np.log(far_coverage),
        np.broadcast_to(irregular[::STEPS], size.shape),
    ]
    return Statistics(
        size,
        _rescale(heart, per_size),
        far_noise,
        near_noise,
        _smooth(near, per_block(count)),
        irregular[::STEPS],
        np.concatenate(signs, axis=1).swapaxes(1, 3),
        np.moveaxis(_by_block(brief), 2, 0) * per_level,
        _by_block(st_t),
    )


def in_blocks(bands: Floats, hop: int) -> Floats:
    """A view of (bands, 2, leads, times) as (2, blocks, bands, leads, hop)."""
    return bands.reshape(*bands.shape[:-1], -1, hop).transpose(1, 3, 0, 2, 4)


def _by_block(x: Floats) -> Floats:
    """A view of (steps' knots, ..., 1) as (blocks, ..., STEPS + 1)."""
    return np.lib.stride_tricks.sliding_window_view(x[..., 0], STEPS + 1, axis=0)[::STEPS]


@functools.lru_cache(maxsize=16)
def _window(n_blocks: int, shape: tuple[tuple[int, ...], ...]) -> sparse.csr_array:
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
