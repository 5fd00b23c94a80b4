"""``ecgsk compare``."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import click

import ecgsk
from ecgsk._cli import console
from ecgsk._cli.methods import FUNCTION_HELP, parse_method
from ecgsk._cli.options import (
    PATH,
    leads_option,
    list_examples,
    overwrite_option,
    rate_option,
    split_at_commas,
)
from ecgsk._cli.plan import check_plot_suffix, check_suffix
from ecgsk._cli.ranking import print_ranking, usual_methods
from ecgsk._cli.running import writing_one
from ecgsk._compare.reference import best_part
from ecgsk._compare.table import NOISES, SNRS
from ecgsk._files.analysis import analyse_file
from ecgsk._files.protection import protect_inputs
from ecgsk._recording import Recording
from ecgsk.datasets._noise import KINDS
from ecgsk.io._reading import Reader
from ecgsk.plotting import plot_comparison

_STAND_IN = (
    "The recording is only a stand-in for a clean one. Its usable part was taken, without wander.\n"
    "Its other noise stays in, and a method that removes that is marked down."
)


@click.command(
    epilog=list_examples(
        "ecgsk compare night.edf --plot methods.png",
        "ecgsk compare 100.hea --method mine:clean --noises muscle,motion -o table.csv",
    )
)
@click.argument("file", type=PATH, required=False)
@click.option(
    "--method",
    "names",
    metavar="NAME",
    multiple=True,
    help=f"One more method: {FUNCTION_HELP}. May be repeated.",
)
@click.option(
    "--noises",
    metavar="A,B",
    default=",".join(NOISES),
    show_default=True,
    callback=split_at_commas,
    help=f"Any of {', '.join(KINDS)}. The last three are fetched from PhysioNet.",
)
@click.option(
    "--snrs",
    metavar="DB,DB",
    default=",".join(map(str, SNRS)),
    show_default=True,
    callback=split_at_commas,
    help="The levels at which each noise is added.",
)
@click.option("--mains", metavar="HZ", default=50.0, show_default=True, help="Of the added hum.")
@click.option("--plot", metavar="PATH", type=PATH, help="Draw gain against harm.")
@click.option("-o", "--output", metavar="TABLE.csv", type=PATH, help="Save every run's figures.")
@rate_option
@leads_option
@overwrite_option
def compare(
    file: Path | None,
    names: tuple[str, ...],
    noises: list[str],
    snrs: list[str],
    mains: float,
    plot: Path | None,
    output: Path | None,
    fs: float | None,
    leads: list[str] | None,
    overwrite: bool,
) -> None:
    """Rank our denoisers, neurokit2's and your own on a file, by gain and harm.

    Noise is added to the usable part of FILE, or of the example ECG, and every method gets the
    same. Of a long file, the best five minutes are taken.
    """
    own = [parse_method(name) for name in names]
    try:
        levels = [float(snr) for snr in snrs]
    except ValueError:
        raise click.UsageError(f"--snrs takes numbers of dB; got {','.join(snrs)}.") from None
    if not set(noises) - {"none"}:
        raise click.UsageError("--noises needs a noise to rank the methods by.")
    if not file and (fs or leads):
        raise click.UsageError("--fs and --leads need a FILE.")
    if plot:
        check_plot_suffix(plot)
    if output:
        check_suffix(output, [".csv"])
    targets = [path for path in (plot, output) if path]
    reader = Reader(file, fs, leads) if file else None
    protect_inputs(targets, [reader.path] if reader else [])

    with ExitStack() as stack:
        drafts = {path: stack.enter_context(writing_one(path, overwrite)) for path in targets}
        recording, title = _load(reader, fs, leads)
        methods = usual_methods(len(recording.leads), mains)
        methods |= {each.name: each.make(recording.fs) for each in own}
        table = ecgsk.compare(methods, recording, noises, levels, mains=mains)
        console.say(f"{title}: {', '.join(recording.leads)} at {recording.fs:.7g} Hz\n")
        print_ranking(table, recording.units[0])
        console.say(f"\n{_STAND_IN}")
        if plot:
            plot_comparison(table, unit=recording.units[0], title=title).savefig(drafts[plot])
        if output:
            table.to_csv(drafts[output], index=False, float_format="%.6g")
    for path in targets:
        console.say(f"Saved {path}")


def _load(
    reader: Reader | None, fs: float | None, leads: list[str] | None
) -> tuple[Recording, str]:
    """Return the part to compare on, and its name."""
    if reader is None:
        return ecgsk.datasets.load_example(), "The example, from MIT-BIH record 208"
    read = partial(console.read_with_progress, reader)
    start, stop = best_part(analyse_file(reader, read, with_shapes=False))
    recording = ecgsk.read(reader.path, fs, leads, start=start, stop=stop)
    return recording, f"{reader.name}, {start:.0f} to {stop:.0f} s"
