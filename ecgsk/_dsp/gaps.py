"""Gaps are bridged before a filter sees them, and put back after."""

import math

from ecgsk._checks.types import Floats
from ecgsk._kernels import gaps

# A gap that opens on an R wave must not hold that height, or the baseline beside it would follow.
# So a bridge falls back to the local mean, about as fast as a QRS complex does.
_LEVEL_SECONDS = 0.3
_DECAY_SECONDS = 0.02
_RAMP_SECONDS = 1.0


def level_span(fs: float) -> int:
    """How many samples on each side of a gap its bridge depends on."""
    return math.ceil(_LEVEL_SECONDS * fs)


def reach_across_gaps(reach: int, fs: float) -> int:
    """A filter's reach, grown by the far side of any gap whose bridge it can feel."""
    return 2 * reach + math.ceil(_RAMP_SECONDS * fs) + level_span(fs)


def bridge(x: Floats, fs: float) -> Floats:
    """Copy a C-contiguous ``(n_signals, n_times)`` array, with every NaN filled."""
    return gaps.bridge(x, level_span(fs), _DECAY_SECONDS * fs, _RAMP_SECONDS * fs)
