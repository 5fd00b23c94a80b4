"""Windows that hold the P wave, the QRS complex and the T wave of each beat."""

from enum import IntEnum

import numpy as np

from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.detector import BEAT_HISTORY, BEAT_LOOKAHEAD, find_beats


class Wave(IntEnum):
    UNKNOWN = 0  # far from any beat
    ISOELECTRIC = 1
    P = 2
    QRS = 3
    T = 4


# All in seconds. The slowest parts of a QRS complex lie in a margin beyond its steep ones,
# which grows with its width.
_QRS_SEARCH, _QRS_MARGIN, _QRS_HALF_WIDTHS = 0.12, 0.012, (0.06, 0.14)
_SLOPE_STEP, _SLOPE_LAG = 0.004, 0.008
_PR_SEGMENT, _ST_SEGMENT = 0.02, 0.06
# These two hold at an RR interval of 1 s, and grow with its square root, as in Bazett's rule.
_PR_INTERVAL, _BEAT_TO_T_END = 0.23, 0.44
_LONGEST_RR = 1.5
_BEFORE, _AFTER = 0.5, 1.0  # a beat's extent; beyond it, the wave is unknown

# The seconds of signal before and after a sample that decide its wave.
WAVE_HISTORY = BEAT_HISTORY + _AFTER + _LONGEST_RR
WAVE_LOOKAHEAD = BEAT_LOOKAHEAD + _BEFORE

_ISO = Wave.ISOELECTRIC
_ONE_BEAT = np.array([_ISO, Wave.P, _ISO, Wave.QRS, _ISO, Wave.T, _ISO, Wave.UNKNOWN])


def place_waves(x: Floats, fs: float) -> tuple[Integers, Integers]:
    """Cut one finite signal into segments. Returns each one's `Wave` and length, even if 0."""
    beats = find_beats(x, fs)
    onsets, offsets = _qrs_windows(x, beats, fs)
    rr = np.minimum(np.diff(beats, prepend=-np.inf) / fs, _LONGEST_RR)
    pr, to_t_end = np.outer([_PR_INTERVAL, _BEAT_TO_T_END], fs * np.sqrt(rr)).astype(np.intp)
    edges = np.stack(
        [
            beats - round(_BEFORE * fs),
            onsets - pr,
            onsets - round(_PR_SEGMENT * fs),
            onsets,
            offsets,
            offsets + round(_ST_SEGMENT * fs),
            beats + to_t_end,
            beats + round(_AFTER * fs),
        ]
    )
    # Where two beats claim a sample, a QRS complex comes first, and then the later beat's P wave.
    handovers = np.maximum(edges[1, 1:], np.minimum(offsets[:-1], onsets[1:]))
    edges[:, :-1] = np.minimum(edges[:, :-1], handovers)
    flat = np.maximum.accumulate(edges.T.ravel()).clip(0, len(x))
    waves = np.concatenate(([Wave.UNKNOWN], np.tile(_ONE_BEAT, len(beats))))
    return waves, np.diff(flat, prepend=0, append=len(x))


def _qrs_windows(x: Floats, beats: Integers, fs: float) -> tuple[Integers, Integers]:
    """Around the stretch that holds nearly all of a beat's steep slopes, however wide it is."""
    step, lag = max(1, round(_SLOPE_STEP * fs)), max(1, round(_SLOPE_LAG * fs))
    n_steps = round(_QRS_SEARCH * fs / step)
    delays = step * np.arange(-n_steps, n_steps + 1)
    probes = delays[:, None] + beats
    slopes = np.abs(x.take(probes + lag, mode="clip") - x.take(probes - lag, mode="clip"))
    steep = np.cumsum(np.maximum(slopes - 0.1 * slopes.max(axis=0), 0), axis=0)
    first, last = (delays[(steep < share * steep[-1]).sum(axis=0)] for share in (0.03, 0.97))
    margin = round(_QRS_MARGIN * fs) + (last - first) // 3
    least, most = (round(seconds * fs) for seconds in _QRS_HALF_WIDTHS)
    return beats - (margin - first).clip(least, most), beats + (margin + last).clip(least, most)
