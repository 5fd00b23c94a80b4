"""The T wave's end and the P wave's onset: where the tangent to the outermost slope comes to rest.

Positions are in samples of the median beat. NaN is a wave that cannot be measured.
"""

import math

import numpy as np

from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.waves.stack import RATE, BeatStack, Slope, median_of_beats, samples, smooth

# All in seconds.
_T_SMOOTHING, _P_SMOOTHING, _AGREEMENT_SMOOTHING = 0.016, 0.012, 0.008
_T_TANGENT, _P_TANGENT = 0.1, 0.05  # the most that a wave outlasts its steepest slope
_ST_SEGMENT, _PR_SEGMENT = 0.05, 0.03  # no slope this near the QRS complex is another wave's
_LONGEST_QT, _LONGEST_PR = 0.75, 0.42
# A slope further than this from the QRS onset counts for less: half, `_HALVING` further on.
# That tells U waves from T and P. The first grows with the root of the RR interval.
_USUAL_QT, _USUAL_PR, _HALVING = 0.42, 0.2, 0.1
_P_DURATION = 0.12
_T_WIDTH = 0.2  # the most from a T wave's steepest rise to its steepest fall
_REST = 0.02  # a P wave that starts sooner after the T wave has its onset hidden in it
_FLUTTER_CYCLES = 0.16, 0.3  # 200 to 375 a minute

_T_SHARE_OF_RR = 0.75  # later slopes are the next P wave's
_LEAVING = 0.5  # what a slope away from the baseline counts for: it may start a U or P wave
_CLEAR = 2.0  # times the noise: a slope under this is no wave
_P_NOISE = 1.5  # times the noise: what it may add to a slope that lies before the P wave
_LEAST_P_SLOPE = 0.35  # QRS heights a second: 99 in 100 P waves are steeper than this
_LIKENESS = 0.5  # two waves are the same above this. Sinus P waves reach 0.95, and fibrillation 0.2


def find_t_end(stack: BeatStack, qrs: tuple[float, float], share: float) -> float:
    """Follow the last slope before the next P wave that has `share` of the steepest."""
    onset, end = map(int, qrs)
    slope = stack.slope(_T_SMOOTHING, slice(end, onset + samples(stack.rr_after)))
    next_onset = onset + samples(stack.rr_after - _PR_SEGMENT)
    peaks = _clear_peaks(slope, end + samples(_ST_SEGMENT), next_onset)
    delays, steepness = (peaks - onset) / RATE, slope.joint[peaks]
    is_in_time = delays < min(_T_SHARE_OF_RR * stack.rr_after, _LONGEST_QT)
    if not is_in_time.any():
        return math.nan
    levels = stack.median[:, peaks] - stack.median[:, [onset]]
    leaves = np.sum(levels * slope.leads[:, peaks], axis=0) > 0
    weights = _weight_of_delay(delays / math.sqrt(stack.rr_before) - _USUAL_QT) * is_in_time
    heights = steepness * weights * np.where(leaves, _LEAVING, 1.0)
    last = np.flatnonzero(heights >= share * heights.max())[-1]
    # A wave that rises in time and falls too late is a very long T wave, or the next P wave.
    is_fall = ~leaves & (steepness >= share * steepness[last]) & (delays < delays[last] + _T_WIDTH)
    if leaves[last] and (is_fall & ~is_in_time).any():
        return math.nan
    return peaks[last] + _tangent(slope.joint[peaks[last] :], _T_TANGENT)


def find_p_onset(stack: BeatStack, qrs: tuple[float, float], t_end: float, share: float) -> float:
    """Follow back the first slope after the last beat's T wave that has `share` of the steepest."""
    onset, end = map(int, qrs)
    cycle = samples(stack.rr_before)
    slope = stack.slope(_P_SMOOTHING, slice(max(0, end - cycle), onset - samples(_P_SMOOTHING)))
    last_t_end = (end if math.isnan(t_end) else int(t_end)) - cycle
    earliest = max(onset - samples(_LONGEST_PR), last_t_end)
    peaks = _clear_peaks(slope, earliest, onset - samples(_PR_SEGMENT))
    if not len(peaks):
        return math.nan
    heights = slope.joint[peaks] * _weight_of_delay((onset - peaks) / RATE - _USUAL_PR)
    least = math.hypot(share * heights.max(), _P_NOISE * slope.noise)
    first = peaks[heights >= min(least, heights.max())][0]
    p_onset = first - _tangent(slope.joint[first::-1], _P_TANGENT)
    is_p_wave = (
        heights.max() > _LEAST_P_SLOPE
        and p_onset > last_t_end + samples(_REST)
        and _keeps_time(stack, p_onset, min(p_onset + samples(_P_DURATION), onset))
        and not _is_flutter(stack, onset, end)
    )
    return p_onset if is_p_wave else math.nan


def _clear_peaks(slope: Slope, start: int, stop: int) -> Integers:
    """The peaks of the joint slope, from `start` to `stop`, that stand clear of its noise."""
    joint, floor = slope.joint, _CLEAR * slope.noise
    at = np.arange(max(start, 1), min(stop, len(joint) - 1))
    return at[(joint[at] > np.maximum(joint[at - 1], floor)) & (joint[at] >= joint[at + 1])]


def _weight_of_delay(beyond_usual: Floats) -> Floats:
    return 1 / (1 + (np.maximum(beyond_usual, 0) / _HALVING) ** 2)


def _tangent(slope: Floats, seconds: float) -> float:
    """The samples that a wave would need, at its steepest, to fall as far as it goes on to."""
    return float(np.minimum.accumulate(slope[: samples(seconds)]).sum() / slope[0])


def _likeness(a: Floats, b: Floats) -> Floats:
    """1 for equal waves along the last axis, and 0 for unrelated ones."""
    return 2 * np.vecdot(a, b) / (np.vecdot(a, a) + np.vecdot(b, b) + np.finfo(float).tiny)


def _keeps_time(stack: BeatStack, start: float, stop: float) -> bool:
    """Whether most beats show here what the others do, in the quarter of leads that agree best.

    The median of a few beats holds some of any wave, even in fibrillation or complete block.
    """
    first, last = (max(0, round(at / RATE * stack.fs)) for at in (start, stop))
    slopes = np.diff(stack.beats[..., first : max(last, first + 1) + 1]) / stack.heights[..., None]
    slopes = smooth(slopes, _AGREEMENT_SMOOTHING * stack.fs)
    slopes -= slopes.mean(axis=2, keepdims=True)
    counts = np.count_nonzero(~np.isnan(slopes[..., 0]), axis=1)
    has_enough = counts >= max(2, 2 / 3 * counts.max())  # a lead with few beats agrees by chance
    slopes, counts = slopes[has_enough], counts[has_enough, None, None]
    others = (np.nansum(slopes, axis=1, keepdims=True) - slopes) / (counts - 1)
    best = np.sort(median_of_beats(_likeness(slopes, others)))[-math.ceil(len(slopes) / 4) :]
    return bool(best.sum() > _LIKENESS * len(best))


def _is_flutter(stack: BeatStack, onset: int, end: int) -> bool:
    """Whether the wave before the QRS complex recurs at a flutter's rate, all through the cycle.

    Flutter that is conducted at a fixed ratio keeps time with the beats, as a P wave does.
    """
    cycle, (shortest, longest) = samples(stack.rr_after), _FLUTTER_CYCLES
    ratios = range(max(2, math.ceil(stack.rr_after / longest)), int(stack.rr_after / shortest) + 1)
    before = stack.slope(_P_SMOOTHING, slice(max(0, end - cycle), onset)).leads
    after = stack.slope(_P_SMOOTHING, slice(end, onset + cycle)).leads
    for ratio in ratios:
        wave = np.arange(onset - cycle // ratio, onset)
        repeats = (wave + round(n * cycle / ratio) for n in range(1, ratio))
        seen = ((later, (later > end) & (later < after.shape[1])) for later in repeats)
        if all(
            _likeness(before[:, wave[at]].ravel(), after[:, later[at]].ravel()) > _LIKENESS
            for later, at in seen
        ):
            return True
    return False
