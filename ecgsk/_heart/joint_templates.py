"""What each beat should look like in every lead, going by neighbours that all leads choose."""

import numpy as np

from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._heart.detector import BEAT_HISTORY, BEAT_LOOKAHEAD, find_beats
from ecgsk._heart.templates import Matches, mean_of_neighbours
from ecgsk._kernels import envelopes, patches, running

# All in seconds.
_PAST, _FUTURE = 10.0, 7.0  # where neighbours are sought: near, so that a change is soon followed
_NEIGHBOURHOOD = (-_PAST, -4.0, 4.0, _FUTURE), (0, 1, 1, 0)  # and their weights there
_QRS_HALF, _MAX_SHIFT = 0.06, 0.04
_WAVES = -0.3, 0.5  # from a beat: where a gap would bend the template
_LONGEST_INTERVAL = 2.0  # longer ones count as equal
_NOISE_PROBES, _PROBE_HALF = np.linspace(-0.7, 0.7, 15), 0.02

_LEVEL_HALF = 20  # tenths of a second: a lead's level spans a beat even at 15 a minute
_MARGIN = (_LEVEL_HALF + running.MEDIAN_HALF + 2) / 10 + 2 * _LONGEST_INTERVAL
JOINT_HISTORY = _PAST + BEAT_HISTORY + _MARGIN
JOINT_LOOKAHEAD = _FUTURE + BEAT_LOOKAHEAD + _MARGIN

_CLEAR = 5.0  # times the power between the beats: a lead of this mean power is half clear
_VARIATION = 0.02  # of two complexes' energy: how much they may differ and still be alike
_VETO = 6.0  # the most that one lead's difference counts, as an electrode may pop on a beat
_OVERLAP = 0.5, 0.75  # the share of a neighbour's complex in a beat: too little, and enough
_INTERVAL_PENALTY = 2.5  # the T wave moves with the interval before its beat
_MOST_ABSENT = 0.05  # of a beat's waves: a bridge this short does no harm
_TINY = np.finfo(float).tiny


def find_joint_beats(qrs_band: Floats, absent: Booleans, fs: float, hop: int) -> Integers:
    """The beats in a sum of the leads' magnitudes, each weighted by how clear its own are.

    The weights change every `hop` samples, which is about 0.1 s. The detector's own vote among
    leads would not do: it remembers its best lead, so it depends on where a recording is cut.
    """
    magnitudes = np.where(absent, 0, abs(qrs_band))
    powers = envelopes.mean_square(magnitudes, hop)
    level, background = (running.mean(p, _LEVEL_HALF) for p in (powers, running.median(powers)))
    clarity = level / (level + _CLEAR * background + _TINY)
    # In a sum of roots, a pop in one lead counts little beside a beat in all.
    total = envelopes.mix(np.sqrt(magnitudes), clarity**2 / (level + _TINY) ** 0.25, hop)
    return find_beats(total**2, fs)


def match_jointly(qrs_band: Floats, beats: Integers, fs: float) -> Matches:
    """Align and weigh each beat's neighbours, once for all leads."""
    first, stop = np.searchsorted(beats, [beats - round(_PAST * fs), beats + round(_FUTURE * fs)])
    own = np.repeat(np.arange(len(beats)), stop - first)
    other = np.arange(len(own)) + (stop - np.cumsum(stop - first))[own]
    own, other = own[own != other], other[own != other]
    if not len(own):
        return Matches(fs, beats, own, other, np.empty(0), np.empty(0))

    shifts, weights = _compare(qrs_band, beats, own, other, fs)
    lags = beats[other] - beats[own]
    timing = np.log(np.minimum(np.diff(beats) / fs, _LONGEST_INTERVAL))
    timing = np.r_[timing[0], timing]  # the first is unknown
    weights *= np.exp(-_INTERVAL_PENALTY * (timing[own] - timing[other]) ** 2)
    weights *= np.interp(lags / fs, *_NEIGHBOURHOOD)
    return Matches(fs, beats, own, other, lags + shifts, weights)


def average_like_beats(x: Floats, absent: Booleans, matches: Matches) -> tuple[Floats, Floats]:
    """In each lead, the weighted mean of a beat and its like, and about how many beats that is.

    Where there is no beat, or one that is like no other, these are `x` and 1.
    """
    template, count = x.copy(), np.ones(x.shape)
    if not len(matches.own):
        return template, count
    waves = matches.beats[:, None] + np.arange(*(round(edge * matches.fs) for edge in _WAVES))
    for lead, gaps, mean, number in zip(x, absent, template, count, strict=True):
        weights = matches.weights
        if gaps.any():
            whole = gaps.take(waves, mode="clip").mean(axis=1) <= _MOST_ABSENT
            weights = weights * whole[matches.own] * whole[matches.other]
        others, n_others = mean_of_neighbours(lead, matches._replace(weights=weights))
        number += n_others
        mean += (others - lead) * (n_others / number)
    return template, count


def _compare(
    band: Floats, beats: Integers, own: Integers, other: Integers, fs: float
) -> tuple[Floats, Floats]:
    """The shift that aligns each pair of complexes, and their likeness from 0 to 1."""

    def around(centres: Integers, half: int) -> Floats:
        return band.take(centres[..., None] + np.arange(-half, half + 1), axis=1, mode="clip")

    max_shift = round(_MAX_SHIFT * fs)
    complexes = around(beats, round(_QRS_HALF * fs) + max_shift)
    shifts, distances = np.stack(
        [patches.align(lead, own, other, max_shift) for lead in complexes], axis=1
    )
    energies = np.mean(complexes[..., max_shift:-max_shift] ** 2, axis=-1)
    probes = around(
        beats[:, None] + np.rint(_NOISE_PROBES * fs).astype(np.intp), round(_PROBE_HALF * fs)
    )
    noise = np.sort(np.vecdot(probes, probes))[..., len(_NOISE_PROBES) // 2] / probes.shape[-1]

    mine, theirs = energies[:, own], energies[:, other]
    tolerance = 2 * (noise[:, own] + noise[:, other]) + _VARIATION * (mine + theirs) + _TINY
    say = np.minimum(mine, theirs) / tolerance + 1e-9  # how clearly each lead shows both
    difference = np.average(
        np.minimum(distances, _VETO * tolerance) / tolerance, 0, np.minimum(say, 1)
    )
    # A small artefact may not grow into a beat: most of the neighbour must be there already.
    overlaps = (mine + theirs - distances).clip(0, 4 * theirs) / (2 * theirs + _TINY)
    likeness = np.interp(np.average(overlaps, 0, say), _OVERLAP, (0, 1)) / (1 + difference**4)
    return np.average(shifts, 0, say**2), likeness
