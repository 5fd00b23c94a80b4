"""All that one pass over a recording found: its quality, and its table of beats."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ecgsk._analysis.analyser import Analyser, Findings
from ecgsk._analysis.spans import covers, merged, painted, shared_by_all, without
from ecgsk._checks.types import Booleans, Floats, Integers
from ecgsk._heart import rate, rhythm
from ecgsk._heart.detector import MARK, SIGN
from ecgsk._heart.faults import Reason, runs_of

if TYPE_CHECKING:
    import pandas as pd

USABLE_SCORE = 0.5
_SHORTEST_CALM = 3  # seconds: a briefer pause in the motion holds many wrong beats
_PIECE_SIZE = 1 << 16  # values: stays in the cache


def analyse(
    pieces: Iterable[NDArray[Any]],
    fs: float,
    names: Sequence[Any],
    threshold: float = USABLE_SCORE,
    with_shapes: bool = True,
) -> "Analysis":
    """Read the ``(n_leads, n)`` pieces of a recording, of any lengths and any real dtype."""
    scan = Scan(fs, names, threshold, with_shapes)
    for piece in pieces:
        scan.push(piece)
    return scan.finish()


class Scan:
    """`analyse`, for a caller who has a loop over the pieces already.

    The beats' shapes take most of the memory, and only `normal` and `prevailing` need them.
    """

    def __init__(
        self,
        fs: float,
        names: Sequence[Any],
        threshold: float = USABLE_SCORE,
        with_shapes: bool = True,
    ) -> None:
        self.fs, self.names, self.threshold, self.with_shapes = fs, names, threshold, with_shapes
        self._analyser, self._excerpts = Analyser(fs, len(names)), rate.Excerpts(fs)
        self._findings: list[Findings] = []

    def push(self, piece: NDArray[Any]) -> None:
        width = max(_PIECE_SIZE // len(self.names), round(30 * self.fs))
        for start in range(0, piece.shape[1], width):
            part = np.asarray(piece[:, start : start + width], float)
            self._keep(self._analyser.push(part))
            self._excerpts.push(part)

    def finish(self) -> "Analysis":
        self._keep(self._analyser.finish())
        return Analysis(self._findings, self._excerpts, self.names, self.threshold)

    def _keep(self, found: Findings) -> None:
        if not self.with_shapes:
            found = found._replace(beats=found.beats[:, : SIGN + 1].copy())
        self._findings.append(found)


class Analysis:
    """Holds nothing for each sample. Tables are made when they are first asked for."""

    def __init__(
        self,
        findings: Sequence[Findings],
        excerpts: rate.Excerpts,
        names: Sequence[Any],
        threshold: float,
    ) -> None:
        self.fs, self.n_times, self.names = excerpts.fs, excerpts.n_times, tuple(names)
        self._excerpts = excerpts
        self._rows = np.concatenate([found.beats for found in findings])
        self.samples: Integers = self._rows[:, MARK].astype(np.intp)
        self.score = _without_brief_rises(np.hstack([found.scores for found in findings]))
        self._spans = merged(np.concatenate([found.faults for found in findings]))
        self._add_poor_seconds(threshold)

    def usable(self, start: int = 0, stop: int | None = None) -> Booleans:
        """The ``(n_leads, stop - start)`` mask of these samples."""
        return ~painted(self._spans, len(self.names), start, self.n_times if stop is None else stop)

    def usable_at(self, samples: Integers) -> Booleans:
        """Whether each lead is usable at each of these positions."""
        return ~np.array([covers(self.spans_of(lead), samples) for lead in range(len(self.names))])

    def spans_of(self, lead: int) -> Integers:
        """One lead's rows of lead, start, stop and `Reason`, in samples and in order."""
        return self._spans[slice(*np.searchsorted(self._spans[:, 0], [lead, lead + 1]))]

    @property
    def usable_share(self) -> Floats:
        """For each lead, from 0 to 1."""
        leads, starts, stops, _ = self._spans.T
        return 1 - np.bincount(leads, stops - starts, len(self.names)) / max(1, self.n_times)

    @cached_property
    def spans(self) -> "pd.DataFrame":
        """The table of `Quality.spans`."""
        import pandas as pd

        leads, starts, stops, reasons = self._spans.T
        words = np.array([reason.name.lower() for reason in Reason])
        names = pd.Index(self.names, tupleize_cols=False)
        columns = names[leads], starts / self.fs, stops / self.fs, words[reasons]
        return pd.DataFrame(dict(zip(("lead", "start", "stop", "reason"), columns, strict=True)))

    @cached_property
    def rr(self) -> Floats:
        """Seconds since the last beat; NaN where no lead was usable at some time in between."""
        starts, stops = shared_by_all(self._spans, len(self.names)).T
        begun = np.searchsorted(starts, self.samples[1:], side="right")
        ended = np.searchsorted(stops, self.samples[:-1], side="right")
        intervals = np.where(begun > ended, np.nan, np.diff(self.samples) / self.fs)
        return np.r_[np.nan, intervals][: len(self.samples)]

    @property
    def prevailing(self) -> Booleans:
        """For each beat: usable and of the prevailing shape, whether premature or not."""
        return self._kinds[0]

    @property
    def normal(self) -> Booleans:
        """For each beat: usable, of the prevailing shape and not premature."""
        return self._kinds[1]

    def classify(self, limits: rhythm.Limits) -> tuple[Booleans, Booleans]:
        """`prevailing` and `normal` by other limits, for the script that fits them."""
        if not len(self.samples):
            return np.empty(0, bool), np.empty(0, bool)
        shapes = self._rows[:, SIGN + 1 :].T.reshape(len(self.names), -1, len(self.samples))
        return rhythm.classify(self.samples / self.fs, shapes, self._usable_at_beats, limits)

    @cached_property
    def beats(self) -> "pd.DataFrame":
        """The table of `find_beats`."""
        import pandas as pd

        return pd.DataFrame(
            {
                "sample": self.samples,
                "time": self.samples / self.fs,
                "usable": self._usable_at_beats.any(axis=0),
                "rr": self.rr,
                "normal": self.normal,
            }
        )

    def warn_of_rate(self) -> None:
        """Warn if the heart is too fast or too slow for the detector."""
        rate.warn_of_intervals(self.rr, self._excerpts)

    @cached_property
    def _kinds(self) -> tuple[Booleans, Booleans]:
        return self.classify(rhythm.Limits())

    @cached_property
    def _usable_at_beats(self) -> Booleans:
        return self.usable_at(self.samples)

    def _add_poor_seconds(self, threshold: float) -> None:
        """Cap each score at the share that has no fault, and make spans of the low ones."""
        edges = np.ceil(np.arange(self.score.shape[1] + 1) * self.fs).astype(np.intp)
        edges, faults = edges.clip(max=self.n_times), self._spans
        for lead in np.unique(faults[:, 0]):
            intact = 1 - _lengths_within(self.spans_of(lead), edges) / np.diff(edges)
            self.score[lead] = np.minimum(self.score[lead], intact)
        is_poor = self.score < threshold
        if is_poor.any():
            poor = runs_of(is_poor, Reason.NOISE)
            poor[:, 1:3] = edges[poor[:, 1:3]]
            self._spans = merged(np.concatenate([faults, without(poor, faults)]))


def _without_brief_rises(score: Floats) -> Floats:
    """Lower each brief rise to the scores beside it. One at an end of the recording may go on."""
    margin = _SHORTEST_CALM - 1
    padded = np.ones((len(score), score.shape[1] + 2 * margin))
    padded[:, margin:-margin] = score
    lows = ndimage.minimum_filter1d(padded, _SHORTEST_CALM)
    return ndimage.maximum_filter1d(lows, _SHORTEST_CALM)[:, margin:-margin].copy()


def _lengths_within(spans: Integers, edges: Integers) -> Floats:
    """How many samples of one lead's spans lie between each two edges."""
    totals = np.r_[0, np.cumsum(spans[:, 2] - spans[:, 1])]
    return np.diff(np.interp(edges, spans[:, 1:3].ravel(), totals.repeat(2)[1:-1]))
