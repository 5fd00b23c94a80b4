"""Changing the rate by any ratio, with no aliasing and no drift."""

import math

import numpy as np
from scipy import ndimage, signal

from ecgsk._checks.types import Floats
from ecgsk._dsp.gaps import bridge, reach_across_gaps
from ecgsk._engine.overlap import cut
from ecgsk._kernels.gaps import has_gaps
from ecgsk._kernels.running import restore_flat_runs

_PASSBAND = 0.85  # of the lower rate's Nyquist frequency. Nothing passes from that frequency up.
_ATTENUATION = 80.0  # dB
_OVERSAMPLING = 4  # times the lower rate: a cubic spline then errs by under 0.1%
_FLAT_SECONDS = 1.0
_PIECE = 2**18


def resample(signals: Floats, fs: float, new_fs: float) -> Floats:
    """Rows at the rate `new_fs`, from the same first moment. Gaps and flat stretches stay so."""
    n_times, step, lower = signals.shape[1], fs / new_fs, min(fs, new_fs)
    factor = math.ceil(_OVERSAMPLING * lower / fs)
    edge = lower / (factor * fs)  # where the stopband begins, as a share of Nyquist
    n_taps, beta = signal.kaiserord(_ATTENUATION, (1 - _PASSBAND) * edge)
    taps = factor * signal.firwin(n_taps | 1, (1 + _PASSBAND) / 2 * edge, window=("kaiser", beta))
    reach = n_taps // (2 * factor) + 16  # and a spline's
    margin = reach_across_gaps(reach, fs)

    out = np.empty((len(signals), max(1, round(n_times / step))))
    for read, write in cut(n_times, _PIECE, margin, margin):
        last = out.shape[1] if write.stop == n_times else math.ceil(write.stop / step)
        wanted = np.arange(math.ceil(write.start / step), min(last, out.shape[1]))
        for row, target in zip(signals, out, strict=True):
            x, positions = np.ascontiguousarray(row[None, read]), wanted * step - read.start
            y = _interpolate(
                (bridge(x, fs) if has_gaps(x) else x)[0], positions, taps, factor, reach
            )
            target[wanted] = _with_gaps_and_flats(y, x, positions, step, fs)
    return out


def _interpolate(x: Floats, positions: Floats, taps: Floats, factor: int, reach: int) -> Floats:
    """Low-pass at `factor` times the rate, and read that at fractional positions."""
    level = np.median(x)  # the filter's ripple would show on a large offset
    dense = np.zeros(factor * (len(x) + 2 * reach))
    dense[::factor] = np.pad(x - level, reach, "reflect", reflect_type="odd")
    smooth = signal.oaconvolve(dense, taps, "same")
    return level + ndimage.map_coordinates(smooth, [factor * (positions + reach)], mode="nearest")


def _with_gaps_and_flats(y: Floats, x: Floats, positions: Floats, step: float, fs: float) -> Floats:
    """A new sample is missing if any of those that it stands for is, so no gap vanishes."""
    half, n = max(0.0, (step - 1) / 2), x.shape[1]
    first, last = (np.clip(positions + side + 0.5, 0, n - 1).astype(int) for side in (-half, half))
    levels = np.full(x.shape, np.nan)
    restore_flat_runs(x, levels, max(2, math.ceil(_FLAT_SECONDS * fs)))
    y = np.where(np.isnan(levels[0, first]), y, levels[0, first])
    n_missing = np.concatenate(([0], np.cumsum(np.isnan(x[0]))))
    return np.where(n_missing[last + 1] > n_missing[first], np.nan, y)
