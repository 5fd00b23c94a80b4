"""A neurokit2 detector proposes beats, and the stage that it shares with `find_beats` decides."""

import numpy as np
from scipy import ndimage

from ecgsk._checks.types import Floats, Integers
from ecgsk._dsp.gaps import bridge
from ecgsk._dsp.rounding import ROUNDING
from ecgsk._heart.detector import vet_beats
from ecgsk._heart.faults import Reason, runs_of
from ecgsk.neurokit._peaks import SHORTEST_SIGNAL, detect, polarity, qrs_band

# In seconds.
_WIDEST_QRS = 0.2
_SHORTEST_HIDING = 0.025  # beside a shorter gap, the R wave still shows
_BLOCK = 1.0

_N_BLOCKS = 7  # those that set a beat's expected size: three of them may be artefacts
_TALLEST = 2.0  # of that size: a taller artefact would raise the detectors' thresholds for long
_NEUROKIT = ("neurokit", "neurokit2", "nk", "nk2")


def vetted_peaks(x: Floats, fs: float, method: str = "neurokit") -> Integers:
    """The peaks of one signal, whose flat stretches are gaps already."""
    if len(x) < SHORTEST_SIGNAL * fs or np.isnan(x).all():
        return np.empty(0, np.intp)
    band = qrs_band(bridge(x[None], fs)[0], fs)
    candidates = _propose(band, fs, method)
    peaks = vet_beats(x, fs, candidates)
    # A spike or a glitch hides the beats beside it from the detector, so look again without it.
    if len(artefacts := _artefacts(band, fs, candidates, peaks)):
        rest = x.copy()
        rest[_around(artefacts, fs, len(x))] = np.nan
        band = qrs_band(bridge(rest[None], fs)[0], fs)
        peaks = vet_beats(x, fs, np.union1d(candidates, _propose(band, fs, method)))
    starts, stops = hiding_gaps(x, fs)
    return np.setdiff1d(peaks, np.r_[starts - 1, stops])  # the true peak is in the gap


def hiding_gaps(x: Floats, fs: float) -> tuple[Integers, Integers]:
    """Starts and stops of the gaps that could hide an R wave."""
    _, starts, stops, _ = runs_of(np.isnan(x)[None], Reason.GAP).T
    is_long = stops - starts > _SHORTEST_HIDING * fs
    return starts[is_long], stops[is_long]


def _propose(band: Floats, fs: float, method: str) -> Integers:
    if not np.abs(band).max() > 0:  # or it is NaN
        return np.empty(0, np.intp)
    band = _even_out(band, fs)
    if method.lower() not in _NEUROKIT:
        return detect(polarity(band, fs) * band, fs, method)
    # Squaring lifts beats of either sign over the noise. Left to itself, this detector keeps the
    # first of two close peaks, and no rate over 200 beats a minute.
    return detect(band**2, fs, method, mindelay=0.05, minlenweight=0.0, gradthreshweight=1.0)


def _even_out(band: Floats, fs: float) -> Floats:
    """Give beats a size near 1 everywhere, so that none is lost to something louder elsewhere."""
    starts = np.arange(0, len(band), round(_BLOCK * fs))
    tallest = ndimage.maximum_filter1d(np.maximum.reduceat(np.abs(band), starts), 2)
    sizes = ndimage.median_filter(tallest, _N_BLOCKS, mode="mirror")
    sizes = np.maximum(sizes, ROUNDING * tallest.max())  # a bridge has no size
    return np.clip(band / np.interp(np.arange(len(band)), starts, sizes), -_TALLEST, _TALLEST)


def _artefacts(band: Floats, fs: float, candidates: Integers, peaks: Integers) -> Integers:
    """The candidates that were refused, although they are taller than the beats around them."""
    if not len(peaks):
        return candidates
    heights, beats = (np.abs(band[_around(p, fs, len(band))]).max(1) for p in (candidates, peaks))
    following = np.searchsorted(peaks, candidates)
    tallest = np.maximum(beats.take(following - 1, mode="clip"), beats.take(following, mode="clip"))
    return candidates[heights > tallest]


def _around(positions: Integers, fs: float, n_times: int) -> Integers:
    reach = round(_WIDEST_QRS / 2 * fs)
    return np.clip(positions[:, None] + np.arange(-reach, reach + 1), 0, n_times - 1)
