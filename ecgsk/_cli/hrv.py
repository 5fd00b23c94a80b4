"""``ecgsk hrv``."""

from functools import partial

import click
import pandas as pd

from ecgsk._cli import console
from ecgsk._cli.options import Request, batch_command, split_at_commas
from ecgsk._cli.plan import Job, plan_table
from ecgsk._cli.running import run, writing_one
from ecgsk._cli.work import Input, describe_beats
from ecgsk._files.tables import is_hrv_table, join_by_file, write_table
from ecgsk.neurokit._hrv import USUAL_FEATURES
from ecgsk.neurokit._windows import Windows


@batch_command(
    "The table, a file ending in .csv.",
    "ecgsk hrv night.edf -o hrv.csv --window 60",
    "ecgsk hrv holters -o cohort.csv --features RMSSD,SD1,LFHF --jobs 4",
)
@click.option(
    "--window",
    metavar="SECONDS",
    default=300.0,
    show_default=True,
    type=click.FloatRange(1),
    help="The length of each window. The last may be shorter.",
)
@click.option(
    "--features",
    metavar="A,B",
    default=",".join(USUAL_FEATURES),
    show_default=True,
    callback=split_at_commas,
    help="neurokit2's indices, of any domain.",
)
def hrv(request: Request, window: float, features: list[str]) -> int:
    """Measure heart rate variability by windows, in one file or a cohort.

    Only intervals between two normal beats count. A folder or several inputs give one table, with
    a column that names the file. A bad file is left out of it and listed, and the exit status is 1.
    """
    task = partial(_measure, Windows(window, None, features))
    jobs = plan_table(request, is_hrv_table)
    with writing_one(request.output, request.overwrite) as draft:
        tally = run(request, jobs, task, "measured")
        tables = {
            job.source: tally.values[job.source] for job in jobs if job.source in tally.values
        }
        if not tables:
            raise click.exceptions.Exit(tally.exit_status)
        table = join_by_file(tables) if request.is_batch else tables[jobs[0].source]
        write_table(draft, table)
    console.say(f"{console.count(len(table), 'window')} -> {request.output}")
    return tally.exit_status


def _measure(windows: Windows, source: Input, _job: Job) -> tuple[str, pd.DataFrame]:
    analysis = source.analyse()
    return describe_beats(analysis), windows.measure(analysis)
