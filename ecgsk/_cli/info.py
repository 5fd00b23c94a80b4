"""``ecgsk info``."""

import statistics
from collections.abc import Iterable, Iterator
from datetime import timedelta
from pathlib import Path

import click
import numpy as np

from ecgsk._checks.types import Floats
from ecgsk._cli import console
from ecgsk._cli.options import PATH, rate_option
from ecgsk._dsp.noise import noise_level
from ecgsk._engine.overlap import windows
from ecgsk._filters.powerline import find_mains
from ecgsk.denoisers._powerline import PowerlineRemover
from ecgsk.io._reading import Reader

_N_EXCERPTS, _EXCERPT_SECONDS = 12, 30.0


@click.command()
@click.argument("file", type=PATH)
@rate_option
def info(file: Path, fs: float | None) -> None:
    """Show a file's rate, length, channels, gaps, noise and mains.

    The noise is the standard deviation of the broadband noise. In a long recording, it and the
    mains are measured on evenly spaced excerpts.
    """
    reader = Reader(file, fs)
    fs, n_times = reader.header.fs, reader.n_times
    gaps = _GapCounter(len(reader.indices))
    excerpts = windows(gaps.watch(console.read_with_progress(reader)), _excerpts(n_times, fs))
    measures = [[_measure(signal, fs) for signal in excerpt] for excerpt in excerpts]

    rows = [("", "Channel", "Unit", "Gaps", "Noise", "Mains")]
    for index, channel in enumerate(reader.channels):
        if index not in reader.indices:
            rate = f", at {channel.fs:.7g} Hz" if channel.fs else ""
            rows.append((str(index), channel.name, channel.unit, f"(left out{rate})", "", ""))
            continue
        row = reader.indices.index(index)
        count, seconds = gaps.counts[row], gaps.samples[row] / fs
        noise, mains = (_median(values) for values in zip(*(m[row] for m in measures), strict=True))
        rows.append(
            (
                str(index),
                channel.name,
                channel.unit,
                f"{count} ({seconds:.6g} s)" if count else "none",
                "unknown" if noise is None else f"{noise:.3g} {channel.unit}",
                "none" if mains is None else f"{mains:.1f} Hz",
            )
        )
    seconds = n_times / fs
    length = f"{seconds:.4g} s" if seconds < 60 else str(timedelta(seconds=round(seconds)))
    summary = [("File", str(reader.path)), ("Rate", f"{fs:.7g} Hz")]
    console.print_table([*summary, ("Length", f"{length} ({n_times} samples)")], "<<")
    console.say()
    console.print_table(rows, "><<<<<")


class _GapCounter:
    """How many gaps each lead has, and how many samples they cover."""

    def __init__(self, n_leads: int):
        self.counts = np.zeros(n_leads, dtype=np.int64)
        self.samples = np.zeros(n_leads, dtype=np.int64)

    def watch(self, pieces: Iterable[Floats]) -> Iterator[Floats]:
        missing = np.zeros((len(self.counts), 1), dtype=bool)
        for piece in pieces:
            missing = np.concatenate([missing[:, -1:], np.isnan(piece)], axis=1)
            self.counts += np.count_nonzero(missing[:, 1:] > missing[:, :-1], axis=1)
            self.samples += np.count_nonzero(missing[:, 1:], axis=1)
            yield piece


def _excerpts(n_times: int, fs: float) -> list[slice]:
    size = min(n_times, max(1, round(_EXCERPT_SECONDS * fs)))
    starts = np.linspace(0, n_times - size, min(_N_EXCERPTS, -(-n_times // size)), dtype=int)
    return [slice(start, start + size) for start in starts.tolist()]


def _measure(signal: Floats, fs: float) -> tuple[float | None, float | None]:
    """Return the level of the noise and the frequency of the mains, where there are any."""
    if np.isnan(signal).all():
        return None, None
    mains = find_mains(signal, fs)
    if mains is not None:  # or the hum would count as noise
        signal = PowerlineRemover(fs).denoise(signal)
    return noise_level(signal, fs), mains


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None and np.isfinite(value)]
    return statistics.median_low(known) if known else None
