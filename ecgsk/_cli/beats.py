"""``ecgsk beats``."""

import click

from ecgsk._cli.options import Request, batch_command
from ecgsk._cli.plan import Job, plan_results
from ecgsk._cli.running import run
from ecgsk._cli.work import Input, describe_beats
from ecgsk._files.tables import write_annotations, write_table

_FORMATS = ("csv", "qrs")


@batch_command(
    "For one input file, a file ending in .csv or .qrs. Otherwise a folder.",
    "ecgsk beats night.edf -o beats.csv",
    "ecgsk beats holters -o beats --format qrs --jobs 4",
)
@click.option(
    "--format",
    "format_name",
    type=click.Choice(_FORMATS, case_sensitive=False),
    help="The format of a batch's outputs.  [default: csv]",
)
def beats(request: Request, format_name: str | None) -> int:
    """Find the heartbeats of files, or of all the recordings in folders.

    A .csv file gets a row for each beat: its sample and time, whether it is usable, the seconds
    since the last, and whether it is normal. A .qrs file gets WFDB annotations: N if normal, else
    Q. A batch skips the outputs that exist, and goes on past a bad file.
    """
    suffixes = [f".{name}" for name in _FORMATS if format_name in (None, name)]
    return run(request, plan_results(request, suffixes), _write_beats, "done").exit_status


def _write_beats(source: Input, job: Job) -> tuple[str, None]:
    assert job.output
    analysis = source.analyse()
    if job.output.suffix.lower() == ".qrs":
        write_annotations(job.output, analysis.beats, analysis.fs)
    else:
        write_table(job.output, analysis.beats)
    return describe_beats(analysis), None
