"""Flat stretches as gaps, in a signal that any filter may have been through."""

import numpy as np
from scipy import ndimage

from ecgsk._analysis.analysis import analyse
from ecgsk._checks.types import Floats
from ecgsk._heart.faults import is_flat

# In seconds.
_LAG = 0.02  # a third difference at this lag keeps a QRS complex and noise, but no filter's decay
_BLOCK = 0.05
_LONGEST_REST = 2.5  # between two beats of a simulated ECG that has no noise

_FADED = 1e-4  # of the beats' size: a true pause is louder, even after denoising
_FADING = 1e-2  # of the same: the decay beside a faded stretch is quieter, and a jump louder
_RESIDUE = 1e-5  # of 1, or of the level: rounding leaves less, and an ECG in volts has more

# A QRS complex has more detail than these, and the ripple that rounding sets off in a filter less.
_SPIKY = 5.0  # times the median detail
_SHARP = 0.2  # of the signal's range


def flat_as_gaps(x: Floats, fs: float) -> Floats:
    """A copy of one signal, with NaN where its lead was off."""
    x = np.where(is_flat(x, fs), np.nan, x)
    jump = round((_BLOCK + 3 * _LAG) * fs)  # where the lead came off or back, which is no beat
    for faint in [part for part in _faint_stretches(x, fs) if not _is_ecg(x[part], fs)]:
        x[max(0, faint.start - jump) : faint.stop + jump] = np.nan
    return x


def _faint_stretches(x: Floats, fs: float) -> list[slice]:
    """Where a filter may have made of a constant a slow decay, and then rounding errors."""
    if len(x) <= 3 * round(_LAG * fs) or np.isnan(x).all():
        return []
    low, high = np.nanmin(x), np.nanmax(x)
    if high - low < _RESIDUE * max(1.0, abs(high)):
        return [slice(0, len(x))]
    block, rest = round(_BLOCK * fs), round(_LONGEST_REST / _BLOCK)
    sizes = _maxima(_detail(x, fs), block)
    # The size of the largest beats that last: one glitch does not count.
    beats = ndimage.median_filter(np.nan_to_num(_maxima(sizes, rest)), 5, mode="mirror").max()
    faint = ndimage.binary_opening(sizes < _FADED * beats, np.ones(rest))
    faint = ndimage.binary_dilation(faint, iterations=rest, mask=sizes < _FADING * beats)
    runs = ndimage.find_objects(ndimage.label(faint)[0])
    return [slice(run.start * block, run.stop * block) for (run,) in runs]


def _is_ecg(x: Floats, fs: float) -> bool:
    """No unit is assumed, so only its shape can tell a very small ECG from a filter's residue."""
    detail = _detail(x, fs)
    if np.isnan(detail).all():
        return False
    beats = np.nanmedian(_maxima(detail, _LONGEST_REST * fs))
    extent = np.ptp(np.nanquantile(x, [0.05, 0.95]))
    is_spiky = beats > _SPIKY * np.nanmedian(detail) and beats > _SHARP * extent
    return bool(is_spiky and analyse([x[None]], fs, [0], with_shapes=False).usable_share[0] > 0.5)


def _detail(x: Floats, fs: float) -> Floats:
    """The size of the third difference."""
    lag = round(_LAG * fs)
    for _ in range(3):
        x = x[lag:] - x[:-lag]
    return np.abs(x)


def _maxima(values: Floats, length: float) -> Floats:
    return np.fmax.reduceat(values, np.arange(0, len(values), round(length)))
