"""``ecgsk info``."""

import math
from datetime import timedelta
from functools import partial
from pathlib import Path

import click

from ecgsk._checks.wording import percent
from ecgsk._cli import console
from ecgsk._cli.options import PATH, leads_option, rate_option
from ecgsk._files.overview import Overview, overview_of_leads
from ecgsk.io._reading import Reader
from ecgsk.neurokit._windows import mean_heart_rate

_HEADINGS = ("", "Channel", "Unit", "Gaps", "Noise", "Mains", "Usable", "Heart rate")


@click.command()
@click.argument("file", type=PATH)
@rate_option
@leads_option
def info(file: Path, fs: float | None, leads: list[str] | None) -> None:
    """Show a file's rate and length, and each lead's quality and heart rate.

    A flat stretch counts as a gap. The heart rate is the mean over the lead's usable time. The
    noise is the standard deviation of the broadband noise. In a long recording, it and the mains
    are measured on evenly spaced excerpts.
    """
    reader = Reader(file, fs, leads)
    fs, n_times = reader.header.fs, reader.n_times
    overviews = overview_of_leads(reader, partial(console.read_with_progress, reader))

    rows: list[tuple[str, ...]] = [_HEADINGS]
    for index, channel in enumerate(reader.channels):
        if index in reader.indices:
            cells = _describe(overviews[reader.indices.index(index)], channel.unit)
        else:
            cells = [f"(left out, at {channel.fs:.7g} Hz)" if channel.fs else "(left out)"]
        rows.append((str(index), channel.name, channel.unit, *cells, *[""] * (5 - len(cells))))
    seconds = n_times / fs
    length = f"{seconds:.4g} s" if seconds < 60 else str(timedelta(seconds=round(seconds)))
    summary = [("File", str(reader.path)), ("Rate", f"{fs:.7g} Hz")]
    console.print_table([*summary, ("Length", f"{length} ({n_times} samples)")], "<<")
    console.say()
    console.print_table(rows, "><<<<<><")
    for overview in overviews:
        if overview.analysis:
            overview.analysis.warn_of_rate()


def _describe(lead: Overview, unit: str) -> list[str]:
    rate = mean_heart_rate(lead.analysis.rr) if lead.analysis else math.nan
    return [
        f"{lead.n_gaps} ({lead.gap_seconds:.6g} s)" if lead.n_gaps else "none",
        "unknown" if lead.noise is None else f"{lead.noise:.3g} {unit}",
        "none" if lead.mains is None else f"{lead.mains:.1f} Hz",
        percent(lead.analysis.usable_share[0]) if lead.analysis else "unknown",
        "unknown" if math.isnan(rate) else f"{rate:.0f} bpm",
    ]
