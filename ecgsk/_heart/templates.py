"""What each beat should look like, going by the neighbours that resemble it."""

from typing import NamedTuple

import numpy as np

from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.detector import BEAT_HISTORY, BEAT_LOOKAHEAD
from ecgsk._kernels import patches

# All in seconds.
_PAST, _FUTURE = 30.0, 4.0  # where neighbours are sought
_QRS_HALF, _MAX_SHIFT = 0.055, 0.022  # a normal complex, and how far its mark may be off
_BEFORE, _AFTER, _FADE = 0.3, 1.1, 0.12  # the most that a beat owns
_LONGEST_INTERVAL = 2.0  # longer ones count as equal
_NOISE_PROBES = np.linspace(-0.7, 0.7, 15)  # where the noise around a beat is read
_WAVE_PROBES = np.r_[-0.21:-0.06:0.04, 0.08:0.5:0.04]  # where its P, ST and T are read
_RHYTHM_PAST = 10.0  # enough intervals to tell fibrillation from a few early beats
# From a beat: the ST segment and T wave, as they fade in and out; and the start of diastole.
_ST_T = 0.0, 0.08, 0.28, 0.38
_DIASTOLE_START = 0.25, 0.35
_DIASTOLE_END = 0.02, 0.07  # before the next beat

_OWN_BEAT = _BEFORE + _AFTER + _FADE
TEMPLATE_HISTORY = _PAST + _FUTURE + 3 * _LONGEST_INTERVAL + BEAT_HISTORY + _OWN_BEAT
TEMPLATE_LOOKAHEAD = 2 * _FUTURE + BEAT_LOOKAHEAD + 2 * _OWN_BEAT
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


class Matches(NamedTuple):
    """The beats of one signal, and each pair of them that are alike."""

    fs: float
    beats: Integers
    own: Integers  # indices of `beats`
    other: Integers
    lags: Floats  # in samples, from the own complex to the other
    weights: Floats  # from 0 to 1


class Likeness(NamedTuple):
    """How much two beats may differ and still be alike."""

    qrs_variation: float  # of their complexes' energy, beyond what the noise explains
    interval_penalty: float  # on the squared log ratio of their intervals, which move the T wave


def match_beats(
    smooth: Floats, qrs_band: Floats, beats: Integers, fs: float, likeness: Likeness
) -> Matches:
    """Align and weigh each beat's neighbours, in low- and band-passed copies of a signal."""
    own, other = _neighbours(beats, fs)
    if not len(own):
        return Matches(fs, beats, own, other, np.empty(0), np.empty(0))
    shifts, weights, energies = _compare_complexes(qrs_band, beats, own, other, fs, likeness)
    weights *= _compare_waves(smooth, beats, energies, own, other, fs)
    intervals = _log_intervals(beats, fs)
    weights *= np.exp(-likeness.interval_penalty * (intervals[own] - intervals[other]) ** 2)
    alike = np.flatnonzero(weights > _LEAST_WEIGHT)
    own, other = own[alike], other[alike]
    lags = beats[other] - beats[own] + shifts[alike]
    return Matches(fs, beats, own, other, lags, weights[alike] - _LEAST_WEIGHT)


def mean_of_neighbours(x: Floats, matches: Matches) -> tuple[Floats, Floats]:
    """Under each beat, the weighted mean of the others that resemble it, and about their number.

    Both are 0 under a beat that is like no other, and where there is no beat.
    """
    fs, beats, own, other, lags, weights = matches

    def lesser(values: Floats) -> Floats:
        return np.minimum(values[own], values[other])

    # A neighbour lends only the stretch that it owns, so no next beat is drawn into a pause.
    intervals = np.diff(beats, prepend=-np.inf, append=np.inf)
    before = np.minimum(_BEFORE * fs, _INTERVAL_SHARE * intervals)
    after = np.minimum(_AFTER * fs, intervals[1:] - before[1:])
    starts = beats[own] - np.rint(lesser(before) + _FADE * fs / 2).astype(np.intp)
    stops = beats[own] + np.rint(lesser(after) + _FADE * fs / 2).astype(np.intp)
    limits = _OUTLIER * lesser(np.ptp(_cut_out(x, beats, round(_QRS_HALF * fs), 1), axis=1))
    total, count = patches.stack(x, starts, stops, lags, weights, limits, _FADE * fs)
    return total / (count + _TINY), count


def mean_of_nearest(x: Floats, hop: int, matches: Matches) -> tuple[Floats, Floats]:
    """The same for the ST segment and T wave, from the beat itself and the nearest few alone.

    `x` holds one value for each `hop` samples of the matched signal.
    """
    fs, beats, own, other, lags, weights = matches
    near = np.flatnonzero(
        (np.abs(own - other) <= _N_NEAREST) & (beats[own] - beats[other] < _FUTURE * fs)
    )
    starts = beats[own[near]] // hop
    stops = starts + round(_ST_T[-1] * fs / hop) + 1
    unlimited = np.full(len(near), np.inf)
    total, count = patches.stack(x, starts, stops, lags[near] / hop, weights[near], unlimited, 0.5)
    return (total + x) / (count + 1), count + 1


def phases(samples: Integers, matches: Matches) -> tuple[Floats, Floats, Floats]:
    """How far each sample lies in an ST segment or T wave, in diastole, and in irregular rhythm."""
    n_before = np.searchsorted(matches.beats, samples, side="right")
    times, bounds = samples / matches.fs, np.r_[-np.inf, matches.beats / matches.fs, np.inf]
    since, until = times - bounds[n_before], bounds[n_before + 1] - times
    st_t = _ramp(since, *_ST_T[:2]) - _ramp(since, *_ST_T[2:])
    diastole = _ramp(since, *_DIASTOLE_START) * _ramp(until, *_DIASTOLE_END)
    return st_t, diastole, np.r_[0.0, _irregularity(matches)][n_before]


def _irregularity(matches: Matches) -> Floats:
    """The share of recent intervals that are unlike the one before: about 0.7 in fibrillation.

    Only runs of three alike beats count, so ventricular beats and false beats add nothing.
    """
    fs, beats, own, other, _, weights = matches
    follows = np.bincount(own, _ramp(weights, 0, _ALIKE) * (other == own - 1), len(beats))
    counted = follows * np.r_[0.0, follows][:-1]
    changes = np.abs(np.diff(_log_intervals(beats, fs), prepend=0.0))
    sums = np.cumsum(np.pad([counted * _ramp(changes, *_IRREGULAR), counted], [(0, 0), (1, 0)]), 1)
    first, stop = np.searchsorted(beats, [beats - _RHYTHM_PAST * fs, beats + _FUTURE * fs])
    irregular, total = sums[:, stop] - sums[:, first]
    return irregular / (total + _LEAST_WEIGHT)


def _ramp(x: Floats, low: float, high: float) -> Floats:
    return ((x - low) / (high - low)).clip(0, 1)


def _log_intervals(beats: Integers, fs: float) -> Floats:
    return np.log(np.minimum(np.diff(beats, prepend=-np.inf) / fs, _LONGEST_INTERVAL))


def _neighbours(beats: Integers, fs: float) -> tuple[Integers, Integers]:
    """Every pair of a beat and one of its neighbours, as indices."""
    first, stop = np.searchsorted(beats, [beats - round(_PAST * fs), beats + round(_FUTURE * fs)])
    counts = stop - first - 1
    own = np.repeat(np.arange(len(beats)), counts)
    other = np.arange(len(own)) + np.repeat(stop - 1 - np.cumsum(counts), counts)
    return own, other + (other >= own)


def _compare_complexes(
    band: Floats, beats: Integers, own: Integers, other: Integers, fs: float, likeness: Likeness
) -> tuple[Floats, Floats, Floats]:
    """The shift that aligns each pair of complexes, its weight, and each complex's energy."""
    half, max_shift = round(_QRS_HALF * fs), max(1, round(_MAX_SHIFT * fs))
    complexes = _cut_out(band, beats, half + max_shift, 1)
    shifts, distances = patches.align(complexes, own, other, max_shift)

    energies = np.mean(complexes[:, max_shift:-max_shift] ** 2, axis=1)
    probes = beats[:, None] + np.rint(_NOISE_PROBES * fs).astype(np.intp)
    around = np.mean(_cut_out(band, probes, half // 3, 2) ** 2, axis=-1)
    around.sort(axis=1)
    quiet, loud = around[:, 4], around[:, 9]  # the thirds; the probes on beats lie above both

    expected = quiet[own] + quiet[other]
    tolerance = expected + likeness.qrs_variation * (energies[own] + energies[other]) + _TINY
    weights = np.exp(-np.maximum(0.0, distances - expected) / tolerance)
    # Noise that is about as strong as a complex matches one by chance, and would become a beat.
    least = _CLEARANCE * loud[own] + _TINY
    clearance = np.clip(np.minimum(energies[own], energies[other]) - least, 0, least) / least
    # Nor may a small artefact grow into one: most of the neighbour's complex must be there already.
    overlap = (energies[own] + energies[other] - distances) / (2 * energies[other] + _TINY)
    return shifts, weights * clearance**2 * _ramp(overlap, *_OVERLAP), energies


def _compare_waves(
    smooth: Floats, beats: Integers, energies: Floats, own: Integers, other: Integers, fs: float
) -> Floats:
    """The likeness of each pair's P, ST and T, from 0 to 1, beside that of the beat's best match.

    Steady noise keeps every neighbour far away, and so favours none. A quiet beat drops the noisy
    ones, and those from before a change of shape.
    """
    waves = smooth.take(beats[:, None] + np.rint(_WAVE_PROBES * fs).astype(np.intp), mode="clip")
    _, distances = patches.align(waves, own, other, 0)
    nearest = np.full(len(beats), np.inf)
    np.minimum.at(nearest, own, distances)
    far = _WAVE_VARIATION * energies + _WAVE_TOLERANCE * nearest + _TINY
    return np.square(np.square(far[own] / (far[own] + distances)))


def _cut_out(x: Floats, centres: Integers, half: int, step: int) -> Floats:
    return x.take(centres[..., None] + step * np.arange(-half, half + 1), mode="clip")
