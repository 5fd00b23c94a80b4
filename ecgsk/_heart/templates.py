"""What each beat should look like, going by the neighbours that resemble it."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.detector import BEAT_HISTORY, BEAT_LOOKAHEAD
from ecgsk._heart.neighbours import LONGEST_INTERVAL, NOISE_PROBES, Matches, Neighbours, cut_out
from ecgsk._kernels import patches

# All in seconds.
_PAST, _FUTURE = 30.0, 4.0  # where neighbours are sought
_QRS_HALF, _MAX_SHIFT = 0.055, 0.022  # a normal complex, and how far its mark may be off
_BEFORE, _AFTER, _FADE = 0.3, 1.1, 0.12  # the most that a beat owns
_WAVE_PROBES = np.r_[-0.21:-0.06:0.04, 0.08:0.5:0.04]  # where its P, ST and T are read
_RHYTHM_PAST = 10.0  # enough intervals to tell fibrillation from a few early beats
# From a beat: the ST segment and T wave, as they fade in and out; and the start of diastole.
_ST_T = 0.0, 0.08, 0.28, 0.38
_DIASTOLE_START = 0.25, 0.35
_DIASTOLE_END = 0.02, 0.07  # before the next beat

_OWN_BEAT = _BEFORE + _AFTER + _FADE
TEMPLATE_HISTORY = _PAST + _FUTURE + 3 * LONGEST_INTERVAL + BEAT_HISTORY + _OWN_BEAT
TEMPLATE_LOOKAHEAD = 2 * _FUTURE + BEAT_LOOKAHEAD + 2 * _OWN_BEAT
PHASE_HISTORY = _RHYTHM_PAST + 3 * LONGEST_INTERVAL
STREAM_HISTORY = _PAST + BEAT_HISTORY  # enough for the latest beat's own neighbours

_INTERVAL_SHARE = 0.37  # of an interval: the most that the later beat owns, which holds its P wave
_CLEARANCE = 2.5  # times the energy around it: under this, a complex may be a peak of noise
_OVERLAP = 0.65, 0.8  # the share of a neighbour's complex in a beat: too little, and enough
# A neighbour whose P, ST and T differ by the sum of these is noisier, or from before a change.
_WAVE_VARIATION = 0.1  # of the complex's energy
_WAVE_TOLERANCE = 200.0  # times the distance to the best match, which steady noise sets
_OUTLIER = 2.5  # QRS heights: a neighbour that differs by this much holds an artefact there
_N_NEAREST = 2  # beats on each side: a change that lasts twice as long shows in their mean
_IRREGULAR = 0.06, 0.12  # changes of interval: as in sinus rhythm, and as in fibrillation
_ALIKE = 0.1  # a weight over this joins two beats of one shape
_LEAST_WEIGHT = 0.01  # a neighbour under this is not worth its time
_TINY = np.finfo(float).tiny


class Likeness(NamedTuple):
    """How much two beats may differ and still be alike."""

    qrs_variation: float  # of their complexes' energy, beyond what the noise explains
    interval_penalty: float  # on the squared log ratio of their intervals, which move the T wave


def match_beats(
    smooth: Floats, qrs_band: Floats, beats: Integers, fs: float, likeness: Likeness
) -> Matches:
    """Align and weigh each beat's neighbours, in low- and band-passed copies of a signal."""
    neighbours = Neighbours(beats, round(_PAST * fs), round(_FUTURE * fs))
    if not neighbours.exist.any():
        return Matches.none(fs, beats, neighbours)
    lags, weights, energies = _compare_complexes(qrs_band, beats, neighbours, fs, likeness)
    weights *= _compare_waves(smooth, beats, energies, neighbours, fs)
    lags = lags + (neighbours.theirs(beats) - beats)
    return Matches(fs, beats, neighbours, lags, (weights - _LEAST_WEIGHT).clip(0, 1))


def mean_of_neighbours(x: Floats, matches: Matches) -> tuple[Floats, Floats]:
    """Under each beat, the weighted mean of the others that resemble it, and about their number.

    Both are 0 under a beat that is like no other, and where there is no beat.
    """
    fs, beats, neighbours, lags, weights = matches
    # A neighbour lends only the stretch that it owns, so no next beat is drawn into a pause.
    intervals = _intervals(beats)
    before = np.minimum(_BEFORE * fs, _INTERVAL_SHARE * intervals)
    after = np.minimum(_AFTER * fs, intervals[1:] - before[1:])
    extents = np.rint(np.stack([before[:-1], after]) + _FADE * fs / 2).astype(np.intp)
    limits = _OUTLIER * np.ptp(cut_out(x, beats, round(_QRS_HALF * fs)), axis=1)
    total, count = patches.stack(
        x, beats, extents, limits, neighbours.before, lags, weights, _FADE * fs
    )
    return np.divide(total, count, out=total, where=count > 0), count


def mean_of_nearest(x: Floats, hop: int, matches: Matches) -> tuple[Floats, Floats]:
    """The same for the ST segment and T wave, from the beat itself and the nearest few alone.

    `x` holds one value for each `hop` samples of the matched signal.
    """
    fs, beats, neighbours, lags, weights = matches
    before = min(_N_NEAREST, neighbours.before)
    near = slice(neighbours.before - before, neighbours.before + _N_NEAREST + 1)
    weights = weights[near] * (lags[near] > -_FUTURE * fs)
    extents = np.array([[0], [round(_ST_T[-1] * fs / hop) + 1]], np.intp).repeat(len(beats), 1)
    unlimited = np.full(len(beats), np.inf)
    total, count = patches.stack(
        x, beats // hop, extents, unlimited, before, lags[near] / hop, weights, 0.5
    )
    return (total + x) / (count + 1), count + 1


def phases(samples: Integers, matches: Matches) -> tuple[Floats, Floats, Floats]:
    """How far each sample lies in an ST segment or T wave, in diastole, and in irregular rhythm."""
    counts = np.diff(_between(0, np.searchsorted(samples, matches.beats), len(samples)))
    never = np.iinfo(np.intp).max // 2
    bounds = _between(-never, matches.beats, never)
    since, until = samples - bounds[:-1].repeat(counts), bounds[1:].repeat(counts) - samples
    st_t, started, unfinished = _phase_tables(matches.fs)
    diastole = started.take(since, mode="clip") * unfinished.take(until, mode="clip")
    irregularity = np.append(0.0, _irregularity(matches)).repeat(counts)
    return st_t.take(since, mode="clip"), diastole, irregularity


@functools.lru_cache(maxsize=32)
def _phase_tables(fs: float) -> tuple[Floats, Floats, Floats]:
    """By samples from a beat: the ST segment and T wave, and diastole's start. To one: its end."""
    times = np.arange(math.ceil(_ST_T[-1] * fs) + 2) / fs
    st_t = _ramp(times, *_ST_T[:2]) - _ramp(times, *_ST_T[2:])
    return st_t, _ramp(times, *_DIASTOLE_START), _ramp(times, *_DIASTOLE_END)


def _irregularity(matches: Matches) -> Floats:
    """The share of recent intervals that are unlike the one before: about 0.7 in fibrillation.

    Only runs of three alike beats count, so ventricular beats and false beats add nothing.
    """
    fs, beats, neighbours, _, weights = matches
    follows = _ramp(weights[neighbours.before - 1], 0, _ALIKE)
    changes = np.abs(np.diff(_log_intervals(beats, fs)))
    sums = np.zeros((2, len(beats) + 1))
    sums[:, 2:] = follows[1:] * follows[:-1]
    sums[0, 2:] *= _ramp(changes, *_IRREGULAR)
    sums = sums.cumsum(axis=1)
    first, stop = np.searchsorted(beats, [beats - _RHYTHM_PAST * fs, beats + _FUTURE * fs])
    irregular, total = sums[:, stop] - sums[:, first]
    return irregular / (total + _LEAST_WEIGHT)


def _ramp(x: Floats, low: float, high: float) -> Floats:
    return ((x - low) * (1 / (high - low))).clip(0, 1)


def _between(first: float, values: Any, last: float) -> Any:
    """As `np.r_`, which would take longer than the work on a short signal."""
    return np.concatenate(([first], values, [last]))


def _intervals(beats: Integers) -> Floats:
    """Before each beat, and after the last. Those at the ends are infinite."""
    return np.diff(_between(-np.inf, beats, np.inf))


def _log_intervals(beats: Integers, fs: float) -> Floats:
    return np.log(np.minimum(_intervals(beats)[:-1] / fs, LONGEST_INTERVAL))


def _compare_complexes(
    band: Floats, beats: Integers, neighbours: Neighbours, fs: float, likeness: Likeness
) -> tuple[Floats, Floats, Floats]:
    """The shift that aligns each pair, its weight by complex and interval, and each energy."""
    half, max_shift = round(_QRS_HALF * fs), max(1, round(_MAX_SHIFT * fs))
    complexes = cut_out(band, beats, half + max_shift)
    shifts, distances = neighbours.align(complexes, max_shift)

    energies = _mean_square(complexes[:, max_shift:-max_shift])
    probes = beats[:, None] + np.rint(NOISE_PROBES * fs).astype(np.intp)
    around = np.sort(_mean_square(cut_out(band, probes, half // 3, 2)))
    quiet, loud = around[:, 4], around[:, 9]  # the thirds; the probes on beats lie above both

    theirs, slack = neighbours.theirs, quiet + likeness.qrs_variation * energies + _TINY
    excess = (quiet + theirs(quiet) - distances).clip(-np.inf, 0)
    intervals = np.sqrt(likeness.interval_penalty) * _log_intervals(beats, fs)
    weights = np.exp(excess / (slack + theirs(slack)) - (intervals - theirs(intervals)) ** 2)
    # Noise that is about as strong as a complex matches one by chance, and would become a beat.
    least = _CLEARANCE * loud + _TINY
    smaller = np.minimum(np.minimum(energies, 2 * least), theirs(energies))
    weights *= (smaller / least - 1).clip(0, 1) ** 2
    # Nor may a small artefact grow into one: most of the neighbour's complex must be there already.
    overlap = (energies + theirs(energies) - distances) / theirs(2 * energies + _TINY)
    return shifts, weights * _ramp(overlap, *_OVERLAP) * neighbours.exist, energies


def _compare_waves(
    smooth: Floats, beats: Integers, energies: Floats, neighbours: Neighbours, fs: float
) -> Floats:
    """The likeness of each pair's P, ST and T, from 0 to 1, beside that of the beat's best match.

    Steady noise keeps every neighbour far away, and so favours none. A quiet beat drops the noisy
    ones, and those from before a change of shape.
    """
    waves = smooth.take(beats[:, None] + np.rint(_WAVE_PROBES * fs).astype(np.intp), mode="clip")
    _, distances = neighbours.align(waves, 0)
    nearest = distances.min(axis=0, initial=distances.max(), where=neighbours.exist)
    far = _WAVE_VARIATION * energies + _WAVE_TOLERANCE * nearest + _TINY
    return np.square(np.square(far / (far + distances)))


def _mean_square(x: Floats) -> Floats:
    return np.einsum("...i,...i", x, x) / x.shape[-1]
