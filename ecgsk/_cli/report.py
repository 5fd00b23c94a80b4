"""``ecgsk report``."""

from ecgsk._cli.options import Request, batch_command
from ecgsk._cli.plan import Job, plan_results
from ecgsk._cli.running import run
from ecgsk._cli.work import Input, describe_beats
from ecgsk._report.page import render


@batch_command(
    "For one input file, a file ending in .html. Otherwise a folder.",
    "ecgsk report night.edf -o night.html",
    "ecgsk report holters -o reports --jobs 4",
)
def report(request: Request) -> int:
    """Write a page that tells whether a recording is any good, and where.

    It shows quality and heart rate along the recording, the best and worst ten seconds before and
    after cleaning, HRV, and the median beat. It needs no other file and no network. It holds the
    file's name, but no date or patient's details from inside it.
    """
    return run(request, plan_results(request, [".html"]), _write_page, "done").exit_status


def _write_page(source: Input, job: Job) -> tuple[str, None]:
    assert job.output
    analysis = source.analyse()
    page = render(source.reader, analysis, source.read, source.warnings)
    job.output.write_text(page, encoding="utf-8")
    return describe_beats(analysis), None
