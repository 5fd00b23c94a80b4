"""A stand-in for a clean recording: noise to add to it, and the score of what comes back."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import ndimage, signal

from ecgsk import metrics
from ecgsk._analysis.analysis import Analysis
from ecgsk._analysis.inputs import as_leads
from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._dsp.gaps import bridge
from ecgsk._estimator.blind import DECIBEL_LIMIT
from ecgsk._heart.waves.levels import Landmarks, beats_between_gaps, find_landmarks, level_errors
from ecgsk._recording import Recording
from ecgsk._recording.identities import LimbIdentities
from ecgsk._recording.units import millivolts_in
from ecgsk.datasets._noise import draw_noise
from ecgsk.neurokit._peaks import match_f1

# All in seconds.
LONGEST = 300  # more would only take longer
_SHORTEST = 5.0  # to be scored in a lead: a few beats, which a ten-second record has
_LEAST_SHARE = 0.1  # of the time: less may be noise that passed for beats by chance
_EDGE = 1.0  # not scored beside an end or a gap, where the reference's own filter has to guess
_BEAT_TOLERANCE = 0.075

_WANDER = 0.5  # Hz


class Reference:
    """A recording that is taken for clean. Scores are means over the leads that have signal."""

    def __init__(self, recording: Recording) -> None:
        self.recording, self.fs = recording, recording.fs
        self._scored = _away_from_gaps(~np.isnan(recording.signals), self.fs)
        self._leads = np.flatnonzero(self._scored.any(axis=1)).tolist()
        self._truth = np.where(self._scored, recording.signals, np.nan)
        self._limbs = LimbIdentities(recording.leads, recording.units, self.fs)

    def draw_noise(self, kind: str, rng: np.random.Generator, mains: float) -> Floats:
        """Noise at 0 dB. Each lead has its own, but the limb leads share three electrodes'."""
        n_leads, n_times = self._truth.shape
        draws = draw_noise(kind, n_times, self.fs, rng, mains)
        noise, limbs = np.array([next(draws) for _ in range(n_leads)]), self._limbs
        if len(limbs.rows) < 2:
            return self.at_0_db(noise)
        right_arm, left_arm, left_leg = (x / x.std() for x, _ in zip(draws, range(3), strict=False))
        one_and_two = np.array([left_arm, left_leg]) - right_arm
        noise[limbs.rows] = limbs.weights @ one_and_two / limbs.scales
        return self.at_0_db(noise, together=limbs.rows)

    def at_0_db(self, noise: Floats, together: list[int] | None = None) -> Floats:
        """Scale each row to its lead. Rows that go `together` get one gain, right on average."""
        gains = np.zeros(len(noise))
        for lead in self._leads:
            scored = self._scored[lead]
            gains[lead] = self._truth[lead, scored].std() / noise[lead, scored].std()
        if shared := [lead for lead in together or () if gains[lead]]:
            gains[shared] = np.exp(np.log(gains[shared]).mean())
        return gains[:, None] * (noise - noise.mean(axis=1, keepdims=True))

    def with_noise(self, noise: Floats, snr: float) -> Recording:
        """The recording, with a `noise` of 0 dB added at `snr`."""
        return replace(self.recording, signals=self.recording.signals + noise / 10 ** (snr / 20))

    def snr(self, output: Floats) -> float:
        """Limited as a scorer's is, so that one exact lead cannot make a mean infinite."""
        each = [metrics.snr(self._truth[lead], output[lead]) for lead in self._leads]
        return float(np.clip(each, -DECIBEL_LIMIT, DECIBEL_LIMIT).mean())

    def beat_f1(self, output: Floats) -> float:
        """How well the beats found in each lead of `output` match those of the reference."""
        tolerance = _BEAT_TOLERANCE * self.fs
        found = (self._beats_in(output, lead) for lead in self._leads)
        pairs = zip(self._beats, found, strict=True)
        return float(np.mean([match_f1(true, beats, tolerance) for true, beats in pairs]))

    def wave_errors(self, output: Floats) -> Floats:
        """As `metrics.wave_errors`, with levels in the first lead's unit."""
        sizes = [millivolts_in(unit) for unit in self.recording.units]
        errors = []
        for lead, at in zip(self._leads, self.landmarks, strict=True):
            size = own / sizes[0] if (own := sizes[lead]) and sizes[0] else 1.0
            errors.append(
                level_errors(self._truth[lead], output[lead], at, self.fs) * [1, size, size]
            )
        return np.ma.masked_invalid(errors).mean(axis=0).filled(np.nan)

    @cached_property
    def landmarks(self) -> list[Landmarks]:
        return [find_landmarks(self.recording.signals[lead], self.fs) for lead in self._leads]

    @cached_property
    def _beats(self) -> list[Integers]:
        return [self._beats_in(self.recording.signals, lead) for lead in self._leads]

    def _beats_in(self, signals: Floats, lead: int) -> Integers:
        beats = beats_between_gaps(signals[lead], self.fs)
        return beats[self._scored[lead, beats]]


def make_reference(recording: Recording) -> Reference:
    """The usable part of a recording's best five minutes, without its wander."""
    fs, leads = recording.fs, as_leads(recording, None, None)
    analysis = leads.analyse(with_shapes=False)
    start, stop = best_part(analysis)
    span = slice(round(start * fs), min(analysis.n_times, round(stop * fs)))
    raw = np.where(analysis.usable(span.start, span.stop), leads.signals[:, span], np.nan)
    clean = np.array([_steady_part(row, fs) for row in raw])

    seconds = _away_from_gaps(~np.isnan(clean), fs).sum(axis=1) / fs
    needed = max(_SHORTEST, _LEAST_SHARE * (stop - start))
    if seconds.max() < needed:
        raise ValueError(
            "The recording has too little usable signal to stand in for a clean one. It takes "
            f"{needed:.3g} s, and its best lead has {seconds.max():.1f}, without {_EDGE:g} s at "
            "each end of a stretch. See assess_quality, and crop it to a good part."
        )
    clean[seconds < needed] = np.nan
    LimbIdentities(recording.leads, recording.units, fs).restore(raw, clean)
    return Reference(Recording(clean, fs, recording.leads, recording.units))


def best_part(analysis: Analysis) -> tuple[float, float]:
    """The start and stop, in seconds, of the `LONGEST` with the highest quality."""
    duration = analysis.n_times / analysis.fs
    if duration <= LONGEST + 1:
        return 0.0, duration
    totals = np.r_[0, np.cumsum(analysis.score.sum(axis=0))]
    start = float(np.argmax(totals[LONGEST:] - totals[:-LONGEST]))
    return start, min(start + LONGEST, duration)


def without_wander(x: Floats, fs: float) -> Floats:
    """After the textbook's zero-phase high-pass, which is none of the methods compared."""
    high_pass = signal.butter(2, _WANDER, "highpass", fs=fs, output="sos")
    return signal.sosfiltfilt(high_pass, x, padlen=min(round(3 * fs), x.shape[-1] - 1)).copy()


def _steady_part(x: Floats, fs: float) -> Floats:
    """One lead without its wander, and with gaps where that was too steep to remove.

    A sensor that settles, or a jolt, leaves a swing that would outweigh all the heartbeats.
    """
    missing, cycle = np.isnan(x), round(fs / _WANDER)
    if missing.all():
        return x
    clean = without_wander(bridge(np.ascontiguousarray(x[None]), fs)[0], fs)
    known = clean[~missing]
    usual = np.median([part.std() for part in np.array_split(known, 1 + len(known) // cycle)])
    swings = np.abs(clean - without_wander(clean, fs)) > usual
    return np.where(missing | ndimage.maximum_filter1d(swings, cycle // 2), np.nan, clean)


def _away_from_gaps(present: Booleans, fs: float) -> Booleans:
    return ndimage.minimum_filter1d(present, 2 * round(_EDGE * fs) + 1, mode="constant")
