"""The trust flag and the heart rate of this moment, from what the analyser has found so far."""

import math
from bisect import bisect_left

import numpy as np

from ecgsk._analysis.analysis import USABLE_SCORE
from ecgsk._analysis.spans import merged, shared_by_all
from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._heart.detector import BEAT_LOOKAHEAD
from ecgsk._heart.faults import Reason, runs_of
from ecgsk._heart.rate import SLOWEST

_CALM_SECONDS = 1.0  # of good signal since a lead's last fault or poor second: it is usable again
_N_INTERVALS = 6
_KEPT_SECONDS = (_N_INTERVALS + 2) * 60 / SLOWEST  # of gaps: as far back as those intervals reach


class LiveStatus:
    """Positions count samples. The newest `delay` are still to be judged for faults."""

    def __init__(self, fs: float, n_leads: int, delay: int) -> None:
        self.fs, self.delay = fs, delay
        self._trouble_ends = np.zeros(n_leads)  # for each lead
        self._calm_since = 0.0  # the earliest of those
        self._n_scored = 0  # seconds
        self._gaps = np.empty((0, 4), np.intp)
        self._beats: list[int] = []

    def note_gaps(self, missing: Booleans, start: int) -> None:
        """A gap is known at once. As offline, it spoils a second only if it takes most of it."""
        new = runs_of(missing, Reason.GAP)
        new[:, 1:3] += start
        recent = self._gaps[self._gaps[:, 2] > start - _KEPT_SECONDS * self.fs]
        self._gaps = gaps = merged(np.concatenate([recent, new]))
        for lead, _, stop, _ in new.tolist():
            own = gaps[gaps[:, 0] == lead, 1:3].clip(stop - round(self.fs), stop)
            if np.diff(own).sum() > (1 - USABLE_SCORE) * self.fs:
                self._note_trouble(lead, stop)

    def note_findings(self, beats: Integers, scores: Floats, faults: Integers) -> None:
        if len(beats):
            self._beats = [*self._beats, *beats.tolist()][-_N_INTERVALS - 1 :]
        if scores.size:
            for lead, second in zip(*np.nonzero(scores < USABLE_SCORE), strict=True):
                self._note_trouble(lead, (self._n_scored + second + 1) * self.fs)
            self._n_scored += scores.shape[1]
        for lead, _, stop, reason in faults.tolist():
            if reason != Reason.GAP:
                self._note_trouble(lead, stop)

    def is_usable(self, now: int) -> bool:
        judged = min(self._n_scored * self.fs, now - self.delay)
        return judged - self._calm_since >= _CALM_SECONDS * self.fs

    def heart_rate(self, now: int) -> float:
        """Beats a minute, over the last intervals in which some lead was usable."""
        beats = self._beats[bisect_left(self._beats, self._calm_since) :]
        wait = (now - (beats[-1] if beats else self._calm_since)) / self.fs - BEAT_LOOKAHEAD
        if wait > 60 / SLOWEST:  # the heart has paused, and the earlier rate would hide that
            return 60 / wait
        if len(beats) < 2:
            return math.nan
        if not (len(self._gaps) and self._gaps[:, 2].max() > beats[0]):
            return 60 * self.fs * (len(beats) - 1) / (beats[-1] - beats[0])
        starts, stops = shared_by_all(self._gaps, len(self._trouble_ends)).T
        is_whole = np.searchsorted(starts, beats[1:]) == np.searchsorted(stops, beats[:-1])
        return 60 * self.fs / np.diff(beats)[is_whole].mean() if is_whole.any() else math.nan

    def _note_trouble(self, lead: int, stop: float) -> None:
        self._trouble_ends[lead] = max(self._trouble_ends[lead], stop)
        self._calm_since = float(self._trouble_ends.min())
