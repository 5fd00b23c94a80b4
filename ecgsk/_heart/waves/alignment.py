"""Beats of one shape, laid exactly over each other.

Which shape prevails changes along a recording, and two may prevail at once. A median of two
shapes would be a beat that the heart never made.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._heart.waves.stack import RATE, median_of_beats, smooth

# In seconds.
MOST_SHIFT = 0.04
_QRS_HALF, _SMOOTHING = 0.08, 0.004

_SAME_SHAPE = 0.85  # a correlation. Noise lowers all, so the limit then stays `_LEEWAY` below them
_LEEWAY = 0.1
_USUAL_SCATTER = 0.03  # QRS heights: how much clean beats differ


def align_beats(beats: Floats, mark: int, fs: float) -> tuple[Integers, Booleans]:
    """How late each beat's complex is, in samples, and whether it has the commonest shape.

    `beats` is ``(n_leads, n_beats, n_times)``, with each beat's mark at the index `mark`.
    """
    step = max(1, int(fs / (2 * RATE)))
    half, most = round(_QRS_HALF * fs / step), int(MOST_SHIFT * fs / step)
    near = beats[..., mark - step * (half + most) : mark + step * (half + most) + 1]
    near = smooth(near, _SMOOTHING * fs)[..., ::step]
    heights = np.ptp(near, axis=2)  # NaN where a lead is unknown at a beat
    is_known = heights[..., None] > 0
    scales = median_of_beats(np.where(is_known, heights[..., None], np.nan))[:, None]
    near = np.divide(near, scales, out=np.zeros_like(near), where=is_known)

    # A lead whose beats scatter, from noise or for want of height, weighs less.
    scatter = median_of_beats(np.var(near - median_of_beats(near)[:, None], axis=2))
    near /= np.sqrt(scatter + _USUAL_SCATTER**2)[:, None, None]

    shifted = sliding_window_view(near, 2 * half + 1, axis=2)
    unshifted = shifted[:, :, most] - shifted[:, :, most].mean(axis=2, keepdims=True)
    flat = np.hstack(list(unshifted))
    flat /= np.linalg.norm(flat, axis=1, keepdims=True) + np.finfo(float).tiny
    likeness = np.maximum(flat @ flat.T, 0) ** 8  # so that only close matches count
    template = np.einsum("b,lbt->lt", likeness[likeness.sum(axis=1).argmax()], unshifted)

    products = np.einsum("lbst,lt->bs", shifted, template)
    energies = np.einsum("lbst,lbst->bs", shifted, shifted)
    energies -= np.sum(shifted.sum(axis=3) ** 2, axis=0) / shifted.shape[3]
    energies *= (np.sum(template**2, axis=1) @ is_known[..., 0])[:, None]
    correlations = products / np.sqrt(np.maximum(energies, np.finfo(float).tiny))
    best = correlations.max(axis=1)
    is_alike = best >= min(_SAME_SHAPE, np.quantile(best, 0.75) - _LEEWAY)
    return np.where(best > 0, step * (correlations.argmax(axis=1) - most), 0), is_alike
