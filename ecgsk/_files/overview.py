"""What each lead of a file is like, from one pass over it."""

import statistics
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from ecgsk._analysis.analysis import Analysis, Scan
from ecgsk._checks.types import Floats
from ecgsk._dsp.noise import noise_level
from ecgsk._engine.overlap import ceil_div, windows
from ecgsk._files import Read
from ecgsk._files.analysis import can_analyse
from ecgsk._filters.powerline import find_mains
from ecgsk._heart.faults import is_flat
from ecgsk.denoisers._powerline import PowerlineRemover
from ecgsk.io._reading import Reader, naming

_N_EXCERPTS, _EXCERPT_SECONDS = 12, 30.0


@dataclass(frozen=True)
class Overview:
    """One lead. A flat stretch counts as a gap."""

    n_gaps: int
    gap_seconds: float
    noise: float | None
    mains: float | None
    analysis: Analysis | None  # of this lead by itself, if heartbeats could show at its rate


def overview_of_leads(reader: Reader, read: Read) -> list[Overview]:
    fs, names = reader.header.fs, reader.header.leads
    scans = [Scan(fs, [name], with_shapes=False) for name in names] if can_analyse(reader) else []
    gaps = _GapCounter(len(names))

    def watched() -> Iterator[Floats]:
        for piece in read():
            gaps.push(piece)
            for scan, lead in zip(scans, piece, strict=False):
                scan.push(lead[None])
            yield piece

    with naming(reader.path):
        excerpts = windows(watched(), _excerpts(reader.n_times, fs))
        measures = [[_measure(signal, fs) for signal in excerpt] for excerpt in excerpts]
    overviews = []
    for lead, of_excerpts in enumerate(zip(*measures, strict=True)):
        analysis = scans[lead].finish() if scans else None
        flat = _flat_seconds(analysis) if analysis else np.empty(0)
        n_gaps, seconds = gaps.counts[lead] + len(flat), gaps.samples[lead] / fs + flat.sum()
        noise, mains = map(_median, zip(*of_excerpts, strict=True))
        overviews.append(Overview(n_gaps, seconds, noise, mains, analysis))
    return overviews


class _GapCounter:
    """How many runs of NaN each lead has, and how many samples they cover."""

    def __init__(self, n_leads: int):
        self.counts = np.zeros(n_leads, dtype=np.int64)
        self.samples = np.zeros(n_leads, dtype=np.int64)
        self._was_missing = np.zeros((n_leads, 1), dtype=bool)

    def push(self, piece: Floats) -> None:
        missing = np.concatenate([self._was_missing, np.isnan(piece)], axis=1)
        self.counts += np.count_nonzero(missing[:, 1:] > missing[:, :-1], axis=1)
        self.samples += np.count_nonzero(missing[:, 1:], axis=1)
        self._was_missing = missing[:, -1:]


def _flat_seconds(analysis: Analysis) -> Floats:
    flat = analysis.spans[analysis.spans["reason"] == "flat"]
    return (flat["stop"] - flat["start"]).to_numpy()


def _excerpts(n_times: int, fs: float) -> list[slice]:
    size = min(n_times, max(1, round(_EXCERPT_SECONDS * fs)))
    starts = np.linspace(0, n_times - size, min(_N_EXCERPTS, ceil_div(n_times, size)), dtype=int)
    return [slice(start, start + size) for start in starts.tolist()]


def _measure(signal: Floats, fs: float) -> tuple[float | None, float | None]:
    """Return the level of the noise and the frequency of the mains, where there are any."""
    signal = np.where(is_flat(signal, fs), np.nan, signal)
    if np.isnan(signal).all():
        return None, None
    mains = find_mains(signal, fs)
    if mains is not None:  # or the hum would count as noise
        signal = PowerlineRemover(fs).denoise(signal)
    return noise_level(signal, fs), mains


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None and np.isfinite(value)]
    return statistics.median_low(known) if known else None
