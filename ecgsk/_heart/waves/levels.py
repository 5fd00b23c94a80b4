"""The QRS height, ST level and T height of each beat, read where a clean signal has them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ecgsk._checks.types import Floats, Integers
from ecgsk._dsp.gaps import bridge
from ecgsk._heart.detector import find_beats
from ecgsk._heart.waves.alignment import MOST_SHIFT, align_beats
from ecgsk._heart.waves.boundaries import find_boundaries
from ecgsk._heart.waves.stack import MARK, RATE, BeatStack, beat_offsets, samples, smooth

WAVE_MEASURES = ("qrs_height", "st_level", "t_height")

# All in seconds.
_PR_POINT, _ST_POINT = -0.02, 0.06  # from the QRS onset, and from its end
_HALF_WIDTH = 0.01  # a level is the mean over twice this, as the eye takes it
_T_START, _T_SMOOTHING = 0.04, 0.012
_LONE_RR = 1.0  # for a beat with no neighbour

_BLOCK = 128  # beats that share their boundaries: few enough to follow the heart rate
_MOST_SHAPES = 4  # in a block. Rarer ones cannot move a median


class Landmarks(NamedTuple):
    """Positions in samples, for each beat whose QRS complex could be placed."""

    qrs_onset: Floats
    qrs_end: Floats
    t_peak: Floats  # NaN where the T wave is flat


def find_landmarks(x: Floats, fs: float) -> Landmarks:
    """Each beat gets the boundaries of the median of those like it. NaN in `x` is a gap."""
    beats, found = beats_between_gaps(x, fs), [np.empty((0, 3))]
    rr = np.diff(beats) / fs if len(beats) > 1 else np.array([_LONE_RR])
    spacings = np.stack([np.r_[rr[0], rr], np.r_[rr, rr[-1]]])
    for block in np.array_split(np.arange(len(beats)), 1 + len(beats) // _BLOCK):
        for rows, marks in _shapes(x, fs, beats[block]):
            before, after = np.median(spacings[:, block[rows]], axis=1)
            alike = _cut(x, marks, beat_offsets(fs))
            stack = BeatStack(
                alike.repeat(2, axis=1) if len(rows) < 2 else alike, fs, before, after
            )
            found.append(marks[:, None] + fs * _landmarks_of(stack))
    table = np.concatenate(found)
    table = table[~np.isnan(table[:, 0])]
    return Landmarks(*table[table[:, 0].argsort()].T)


def beats_between_gaps(x: Floats, fs: float) -> Integers:
    """`find_beats`, of a signal that may have gaps."""
    beats = find_beats(bridge(np.ascontiguousarray(x[None]), fs)[0], fs)
    return beats[~np.isnan(x[beats])]


def read_levels(x: Floats, at: Landmarks, fs: float) -> Floats:
    """A row for each of `WAVE_MEASURES`, and a column for each beat. NaN where it meets a gap."""
    half = round(_HALF_WIDTH * fs)
    points = np.stack([at.qrs_onset + _PR_POINT * fs, at.qrs_end + _ST_POINT * fs, at.t_peak])
    pr, st, t = _take(x, np.round(points)[..., None] + np.arange(-half, half + 1)).mean(axis=2)
    first, last = np.floor(at.qrs_onset)[:, None], np.ceil(at.qrs_end)[:, None]
    qrs = np.minimum(first + np.arange((last - first).max(initial=0) + 1), last)
    return np.stack([np.ptp(_take(x, qrs), axis=1), st - pr, t - pr])


def level_errors(clean: Floats, estimate: Floats, at: Landmarks, fs: float) -> Floats:
    """For each of `WAVE_MEASURES`, the median size of the error. The first is in percent."""
    truth = read_levels(clean, at, fs)
    errors = np.abs(read_levels(estimate, at, fs) - truth)
    errors[0] *= 100 / np.where(truth[0] > 0, truth[0], np.nan)
    known = (row[~np.isnan(row)] for row in errors)
    return np.array([np.median(row) if len(row) else math.nan for row in known])


def _shapes(x: Floats, fs: float, beats: Integers) -> Iterator[tuple[Integers, Integers]]:
    """The indices and the aligned marks of the beats of each shape, the commonest first."""
    reach = math.ceil(5 * MOST_SHIFT * fs)  # the complex, and room to shift it
    near = _cut(x, beats, np.arange(-reach, reach + 1))
    rows = np.flatnonzero(np.ptp(near[0], axis=1) > 0)  # false where a gap is near
    for _ in range(_MOST_SHAPES):
        if not len(rows):
            return
        shifts, is_alike = align_beats(near[:, rows], reach, fs)
        yield rows[is_alike], (beats[rows] + shifts)[is_alike]
        rows = rows[~is_alike]


def _cut(x: Floats, marks: Integers, offsets: Integers) -> Floats:
    """The beats as one lead's stack, each about its own level, since the baseline may wander."""
    beats = _take(x, marks[:, None] + offsets)
    known = ~np.isnan(beats)
    levels = np.sum(beats, axis=1, where=known) / np.maximum(known.sum(axis=1), 1)
    return (beats - levels[:, None])[None]


def _landmarks_of(stack: BeatStack) -> Floats:
    """The QRS onset, its end and the T wave's peak, in seconds from the mark."""
    _, onset, end, t_end = find_boundaries(stack)
    if not t_end > end + _T_START:
        return np.array([onset, end, math.nan])
    # The furthest from the line under the wave, since a shifted ST segment may be further from 0.
    start = MARK + samples(end + _T_START)
    wave = smooth(stack.median[0, start : MARK + samples(t_end) + 1], _T_SMOOTHING * RATE)
    peak = np.abs(wave - np.linspace(wave[0], wave[-1], len(wave))).argmax()
    return np.array([onset, end, (start + peak - MARK) / RATE])


def _take(x: Floats, positions: Floats | Integers) -> Floats:
    """NaN where a position is NaN or beyond an end."""
    inside = (positions >= 0) & (positions < len(x))
    return np.where(inside, x[np.where(inside, positions, 0).astype(np.intp)], np.nan)
