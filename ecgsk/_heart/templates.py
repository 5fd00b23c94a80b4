"""What each beat should look like, going by the neighbours that resemble it."""

import numpy as np

from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.detector import BEAT_HISTORY, BEAT_LOOKAHEAD, find_beats
from ecgsk._kernels import patches

# All in seconds.
_PAST, _FUTURE = 30.0, 3.4  # where neighbours are sought
_QRS_HALF, _MAX_SHIFT = 0.055, 0.022
_BEFORE, _AFTER, _FADE = 0.3, 1.1, 0.2  # the most that a beat owns
_LONGEST_INTERVAL = 2.0  # longer ones count as equal
_NOISE_PROBES = np.linspace(-0.7, 0.7, 15)
_WAVE_PROBES = np.r_[-0.21:-0.06:0.02, 0.07:0.36:0.02]
_PATCH_RATE = 180.0  # Hz: enough for the band in which complexes are compared

_OWN_BEAT = _BEFORE + _AFTER + _FADE
TEMPLATE_HISTORY = _PAST + _LONGEST_INTERVAL + BEAT_HISTORY + _OWN_BEAT
TEMPLATE_LOOKAHEAD = _FUTURE + BEAT_LOOKAHEAD + 2 * _OWN_BEAT

_INTERVAL_SHARE = 0.37  # of an interval: the most that the later beat owns
_VARIATION = 0.012  # of two complexes' energy: how much they may differ and still be alike
_WAVE_VARIATION = 3e-4  # of the squared QRS height: the same for the other waves
_WAVE_TOLERANCE = 4.5  # times the distance to the best match
_CLEARANCE = 2.5  # times the energy around it: a complex under this is not trusted to be one
_OVERLAP = 0.65, 0.8  # the share of a neighbour's complex in a beat: too little, and enough
_INTERVAL_PENALTY = 2.5  # the T wave moves with the interval before its beat
_OUTLIER = 2.5  # QRS heights: a neighbour that differs by this much holds an artefact there
_LEAST_WEIGHT = 1e-3
_TINY = np.finfo(float).tiny


def stack_beats(x: Floats, smooth: Floats, qrs_band: Floats, fs: float) -> tuple[Floats, Floats]:
    """Sum, under each beat of one signal, the aligned neighbours that resemble it.

    Returns the weighted sum and the sum of the weights, which is about the number of neighbours.
    A beat takes no part in its own sum. Both are 0 under a beat that is like no other, and where
    there is no beat. Beats are compared in low-passed and band-passed copies of `x`.
    """
    beats = find_beats(x, fs)
    own, other = _neighbours(beats, fs)
    if not len(own):
        return np.zeros_like(x), np.zeros_like(x)
    heights = np.ptp(_cut_out(x, beats, round(_QRS_HALF * fs), 1), axis=1)
    shifts, weights = _compare_complexes(qrs_band, beats, own, other, fs)
    weights *= _compare_waves(smooth, beats, heights, own, other, fs)

    intervals = np.diff(beats, prepend=-np.inf, append=np.inf)
    log_intervals = np.log(np.minimum(intervals, _LONGEST_INTERVAL * fs))
    weights *= np.exp(-_INTERVAL_PENALTY * (log_intervals[own] - log_intervals[other]) ** 2)
    alike = weights > _LEAST_WEIGHT
    own, other, shifts, weights = own[alike], other[alike], shifts[alike], weights[alike]

    def lesser(values: Floats) -> Floats:
        return np.minimum(values[own], values[other])

    # A neighbour lends only the stretch that it owns, so no next beat is drawn into a pause.
    before = np.minimum(_BEFORE * fs, _INTERVAL_SHARE * intervals)
    after = np.minimum(_AFTER * fs, intervals[1:] - before[1:])
    starts = beats[own] - np.rint(lesser(before) + _FADE * fs / 2).astype(np.intp)
    stops = beats[own] + np.rint(lesser(after) + _FADE * fs / 2).astype(np.intp)
    shifts += beats[other] - beats[own]
    limits = _OUTLIER * lesser(heights)
    total, count = patches.stack(x, starts, stops, shifts, weights, limits, _FADE * fs)
    return total, count


def _neighbours(beats: Integers, fs: float) -> tuple[Integers, Integers]:
    """Every pair of a beat and one of its neighbours, as indices."""
    first, stop = np.searchsorted(beats, [beats - round(_PAST * fs), beats + round(_FUTURE * fs)])
    counts = stop - first
    own = np.repeat(np.arange(len(beats)), counts)
    other = np.arange(len(own)) + (stop - np.cumsum(counts))[own]
    return own[own != other], other[own != other]


def _compare_complexes(
    band: Floats, beats: Integers, own: Integers, other: Integers, fs: float
) -> tuple[Floats, Floats]:
    """The shift that aligns each pair of complexes, and their likeness from 0 to 1."""
    step = max(1, round(fs / _PATCH_RATE))
    half, max_shift = round(_QRS_HALF * fs / step), max(1, round(_MAX_SHIFT * fs / step))
    complexes = _cut_out(band, beats, half + max_shift, step)
    shifts, distances = patches.align(complexes, own, other, max_shift)

    energies = np.mean(complexes[:, max_shift:-max_shift] ** 2, axis=1)
    probes = beats[:, None] + np.rint(_NOISE_PROBES * fs).astype(np.intp)
    around = np.mean(_cut_out(band, probes, half // 3, 2 * step) ** 2, axis=-1)
    around.sort(axis=1)
    quiet, loud = around[:, 4], around[:, 9]

    expected = quiet[own] + quiet[other]
    tolerance = expected + _VARIATION * (energies[own] + energies[other]) + _TINY
    likeness = np.exp(-np.maximum(0.0, distances - expected) / tolerance)
    # Noise that is about as strong as a complex matches one by chance, and would become a beat.
    least = _CLEARANCE * loud[own] + _TINY
    clearance = np.clip(np.minimum(energies[own], energies[other]) - least, 0, least) / least
    # Nor may a small artefact grow into one: most of the neighbour's complex must be there already.
    overlap = (energies[own] + energies[other] - distances) / (2 * energies[other] + _TINY)
    return step * shifts, likeness * clearance**2 * np.interp(overlap, _OVERLAP, (0, 1))


def _compare_waves(
    smooth: Floats, beats: Integers, heights: Floats, own: Integers, other: Integers, fs: float
) -> Floats:
    """The likeness of each pair's P, ST and T, from 0 to 1, beside that of the beat's best match.

    Noise keeps every neighbour far away, and so favours none. After a change of shape, such as a
    rise of the ST segment, the beats from before it drop out.
    """
    waves = smooth.take(beats[:, None] + np.rint(_WAVE_PROBES * fs).astype(np.intp), mode="clip")
    _, distances = patches.align(waves, own, other, 0)
    nearest = np.full(len(beats), np.inf)
    np.minimum.at(nearest, own, distances)
    natural = _WAVE_VARIATION * (heights[own] ** 2 + nearest[own]) + _TINY
    return np.exp(-distances / (natural * (1 + _WAVE_TOLERANCE * nearest[own] / natural) ** 2))


def _cut_out(x: Floats, centres: Integers, half: int, step: int) -> Floats:
    return x.take(centres[..., None] + step * np.arange(-half, half + 1), mode="clip")
