"""What each beat should look like in every lead, going by neighbours that all leads choose."""

import numpy as np

from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._heart.detector import BEAT_HISTORY, BEAT_LOOKAHEAD, find_beats
from ecgsk._heart.neighbours import LONGEST_INTERVAL, NOISE_PROBES, Matches, Neighbours, cut_out
from ecgsk._heart.templates import mean_of_neighbours
from ecgsk._kernels import envelopes, running

# All in seconds.
_PAST, _FUTURE = 10.0, 7.0  # where neighbours are sought: near, so that a change is soon followed
_NEIGHBOURHOOD = (-_PAST, -4.0, 4.0, _FUTURE), (0, 1, 1, 0)  # and their weights there
_QRS_HALF, _MAX_SHIFT = 0.06, 0.04
_WAVES = -0.3, 0.5  # from a beat: where a gap would bend the template
_PROBE_HALF = 0.02

_LEVEL_HALF = 20  # tenths of a second: a lead's level spans a beat even at 15 a minute
_MARGIN = (_LEVEL_HALF + running.MEDIAN_HALF + 2) / 10 + 2 * LONGEST_INTERVAL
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
    neighbours = Neighbours(beats, round(_PAST * fs), round(_FUTURE * fs))
    if not neighbours.exist.any():
        return Matches.none(fs, beats, neighbours)

    shifts, weights = _compare(qrs_band, beats, neighbours, fs)
    lags = neighbours.theirs(beats) - beats
    timing = np.log(np.minimum(np.diff(beats) / fs, LONGEST_INTERVAL))
    timing = np.r_[timing[0], timing]  # the first is unknown
    weights *= np.exp(-_INTERVAL_PENALTY * (timing - neighbours.theirs(timing)) ** 2)
    weights *= np.interp(lags / fs, *_NEIGHBOURHOOD) * neighbours.exist
    return Matches(fs, beats, neighbours, lags + shifts, weights)


def average_like_beats(x: Floats, absent: Booleans, matches: Matches) -> tuple[Floats, Floats]:
    """In each lead, the weighted mean of a beat and its like, and about how many beats that is.

    Where there is no beat, or one that is like no other, these are `x` and 1.
    """
    template, count = x.copy(), np.ones(x.shape)
    if not matches.weights.any():
        return template, count
    waves = matches.beats[:, None] + np.arange(*(round(edge * matches.fs) for edge in _WAVES))
    for lead, gaps, mean, number in zip(x, absent, template, count, strict=True):
        weights = matches.weights
        if gaps.any():
            whole = gaps.take(waves, mode="clip").mean(axis=1) <= _MOST_ABSENT
            weights = weights * whole * matches.neighbours.theirs(whole)
        others, n_others = mean_of_neighbours(lead, matches._replace(weights=weights))
        number += n_others
        mean += (others - lead) * (n_others / number)
    return template, count


def _compare(
    band: Floats, beats: Integers, neighbours: Neighbours, fs: float
) -> tuple[Floats, Floats]:
    """The shift that aligns each pair of complexes, and their likeness from 0 to 1."""
    max_shift = round(_MAX_SHIFT * fs)
    complexes = cut_out(band, beats, round(_QRS_HALF * fs) + max_shift)
    shifts, distances = np.stack([neighbours.align(lead, max_shift) for lead in complexes], axis=1)
    energies = np.mean(complexes[..., max_shift:-max_shift] ** 2, axis=-1)
    places = beats[:, None] + np.rint(NOISE_PROBES * fs).astype(np.intp)
    probes = cut_out(band, places, round(_PROBE_HALF * fs))
    noise = np.sort(np.vecdot(probes, probes))[..., len(NOISE_PROBES) // 2] / probes.shape[-1]

    mine, theirs = energies[:, None], neighbours.theirs(energies)
    slack = 2 * noise + _VARIATION * energies + _TINY
    tolerance = slack[:, None] + neighbours.theirs(slack)
    clarity = np.minimum(mine, theirs) / tolerance + 1e-9  # how clearly each lead shows both
    difference = np.average(
        np.minimum(distances, _VETO * tolerance) / tolerance, 0, np.minimum(clarity, 1)
    )
    # A small artefact may not grow into a beat: most of the neighbour must be there already.
    overlaps = (mine + theirs - distances).clip(0, 4 * theirs) / (2 * theirs + _TINY)
    likeness = np.interp(np.average(overlaps, 0, clarity), _OVERLAP, (0, 1)) / (1 + difference**4)
    return np.average(shifts, 0, clarity**2), likeness
