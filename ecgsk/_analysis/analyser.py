"""Beats, scores and faults of a recording that comes in pieces, in bounded memory."""

from typing import NamedTuple

from ecgsk._checks.types import Floats, Integers
from ecgsk._heart.detector import make_tracker
from ecgsk._heart.faults import FaultFinder


class Findings(NamedTuple):
    """What has become certain since the last piece. Positions count from the first sample."""

    beats: Floats  # the tracker's rows, each within 1 s of its time; column 0 is the position
    scores: Floats  # (n_leads, n_seconds), each 1.3 s after its end; faults are not counted in
    faults: Integers  # rows of lead, start, stop and reason, up to 2.5 s ago


class Analyser:
    """One pass over a recording's leads. It pickles, and ignores how the pieces were cut."""

    def __init__(self, fs: float, n_leads: int) -> None:
        self._tracker = make_tracker(fs, n_leads)
        self._faults = FaultFinder(fs, n_leads)
        self.fault_delay = self._faults.delay

    def push(self, piece: Floats) -> Findings:
        """Take ``(n_leads, n)`` more samples of float64. A bad piece raises and changes nothing."""
        faults = self._faults.push(piece)
        return Findings(*self._tracker.push(piece), faults)

    def finish(self) -> Findings:
        """End the recording, and return the rest."""
        return Findings(*self._tracker.finish(), self._faults.finish())
