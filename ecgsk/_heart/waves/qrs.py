"""The QRS complex of a median beat: the stretch where the leads' joint slope is steep."""

import math

import numpy as np
from scipy import ndimage
from scipy.special import softmax

from ecgsk._checks.types import Floats
from ecgsk._heart.waves.stack import MARK, RATE, BeatStack, samples, smooth

# All in seconds.
_SMOOTHING = 0.006
_CENTRE_SEARCH, _CENTRE_SMOOTHING = 0.1, 0.03
_REACH = 0.2  # from the centre
_NOTCH = 0.03  # a shorter dip in the slope is the tip of a wave, such as a slurred S
_TAIL = 0.015  # how far a complex outlasts its slope's fall through the threshold
_SOFTNESS = 0.005  # edges whose evidence differs by less than this are averaged
_CAPTURE = 0.012  # from a pacemaker's spike to the onset that cardiologists mark

_END_SLOPE = 3.5  # QRS heights a second: the slurred end of a bundle branch block is steeper
_CORE = 0.5  # of the steepest slope: what surely belongs to the complex
_DIP_COST = 2.0  # how much longer than a dip the slope beyond it must last, to be taken in
_SPIKE = 0.35  # QRS heights: a spike's second difference is over this, and a Q wave's is not


def find_qrs(stack: BeatStack, onset_slope: float) -> tuple[float, float]:
    """The onset and the end in samples, or NaN for an edge where the slope never dies down.

    `onset_slope`, in QRS heights a second, is what counts as steep at the onset.
    """
    # The fourth power gives weight to the few leads that start first, or end last.
    slopes = stack.slope(_SMOOTHING).leads
    slope = (len(slopes) * np.square(slopes**2).sum(axis=0)) ** 0.25
    near = slice(MARK - samples(_CENTRE_SEARCH), MARK + samples(_CENTRE_SEARCH))
    energy = smooth(slope**2, _CENTRE_SMOOTHING * RATE)
    centre = near.start + int(energy[near].argmax())
    core = _CORE * slope[near].max()
    slope = ndimage.grey_closing(slope, samples(_NOTCH))

    def extent(direction: int, rr: float, threshold: float) -> float:
        outward = centre + direction * np.arange(samples(min(_REACH, 0.6 * rr)))
        # Noise, flutter or a steep ST segment raise the level that counts as steep.
        background = np.median(slope[outward[len(outward) // 3 :]])
        if background > core:
            return math.nan
        level = math.hypot(threshold, background)
        return _TAIL * RATE + _steep_length(slope[outward] / level, core / level)

    onset = centre - extent(-1, stack.rr_before, onset_slope)
    end = centre + extent(1, stack.rr_after, _END_SLOPE)
    return _after_spike(stack, onset, centre), end


def _steep_length(slope: Floats, core: float) -> float:
    """The length that best parts steep samples, over 1, from quiet ones, going outward."""
    votes = (slope**2 - 1) / (slope**2 + 1)
    votes = np.where(votes > 0, votes / _DIP_COST, votes)
    votes[np.minimum.accumulate(slope > core)] = 1.0
    return float(softmax(np.cumsum(votes) / (_SOFTNESS * RATE)) @ np.arange(len(slope)))


def _after_spike(stack: BeatStack, onset: float, centre: int) -> float:
    """Move an onset past a pacemaker's spike, whose decay is steep but is not the heart's."""
    if math.isnan(onset):
        return onset
    bends = np.median(np.abs(np.diff(stack.with_spikes, 2)), axis=0)
    start = int(onset) - samples(2 * _CAPTURE)
    spike = start + int(bends[start : centre - samples(2 * _CAPTURE)].argmax())
    if bends[spike] < _SPIKE + 10 * np.median(bends):  # the second term is for noise
        return onset
    return max(onset, spike + 1 + _CAPTURE * RATE)
