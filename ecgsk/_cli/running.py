"""Running a command's jobs where the user asked, and telling how each went."""

import errno
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import click

from ecgsk._checks.parameters import check_n_jobs
from ecgsk._checks.progress import progress_bar
from ecgsk._cli import batch, console, finding
from ecgsk._cli.options import Request
from ecgsk._cli.plan import Job
from ecgsk._cli.work import Result, Task, do_job
from ecgsk.io._atomic import discard_leftovers, staged, without_staging


@dataclass
class Tally:
    """The value of each job that was done, by its source, and a line for each that failed."""

    values: dict[Path, Any] = field(default_factory=dict)
    failures: list[str] = field(default_factory=list)
    n_passed_over: int = 0  # as no recordings

    @property
    def exit_status(self) -> int:
        return 1 if self.failures else 0


def run(request: Request, planned: Sequence[Job], task: Task, verb: str) -> Tally:
    """Do the jobs that are not done yet. `verb` says what became of a file, as in "3 denoised"."""
    jobs = [job for job in planned if not job.is_done]
    discard_leftovers([target for job in planned for target in job.targets])
    tally = _follow(_start(request, jobs, task), len(jobs))
    if planned and tally.n_passed_over == len(planned):
        raise ValueError(finding.nothing_found(request))
    if request.is_batch:
        skipped = len(planned) - len(tally.values) - len(tally.failures) - tally.n_passed_over
        console.say(
            f"{len(tally.values)} {verb}, {len(tally.failures)} failed"
            + (f", {skipped} skipped as done (--overwrite does them again)." if skipped else ".")
        )
    for failure in sorted(tally.failures):
        console.complain(failure)
    return tally


@contextmanager
def writing_one(output: Path, overwrite: bool) -> Iterator[Path]:
    """Yield a draft of an output that is no job's, and refuse before any work if that exists."""
    output.parent.mkdir(parents=True, exist_ok=True)
    discard_leftovers([output])
    try:
        with staged([output], overwrite) as folder:
            yield folder / output.name
    except OSError as error:
        raise click.ClickException(_describe(Job(output, output), error)) from error


def _start(request: Request, jobs: Sequence[Job], task: Task) -> batch.Outcomes:
    """Give the processors to separate files if there are several here, or else to threads."""
    work = partial(do_job, task, request.fs, request.leads)
    n_processes = min(check_n_jobs(request.n_jobs), len(jobs))
    if n_processes > 1 and not request.scheduler:
        return batch.run_in_processes(jobs, work, n_processes)
    jobs = [replace(job, n_threads=request.n_jobs) for job in jobs]
    if request.scheduler:
        return batch.run_on_cluster(jobs, work, request.scheduler)
    return batch.run_here(jobs, work)


def _follow(outcomes: batch.Outcomes, total: int) -> Tally:
    tally = Tally()
    with closing(outcomes), progress_bar(total, "files", visible=total > 1) as bar:
        for job, outcome in outcomes:
            bar.update()
            if isinstance(outcome, FileExistsError) and job.is_done:
                console.complain(f"{job.output} appeared meanwhile, and was kept.", "warning")
            elif isinstance(outcome, job.skipped_on):
                tally.n_passed_over += 1
                console.complain(f"skipped {job.source}: {_cause(job, outcome)}", "warning")
            elif isinstance(outcome, Exception):
                tally.failures.append(f"{job.source}: {_cause(job, outcome)}")
            else:
                tally.values[job.source] = outcome.value
                _announce(job, outcome)
    return tally


def _announce(job: Job, result: Result) -> None:
    line = f"{job.source} -> {job.output}" if job.output else str(job.source)
    if result.left_out:
        line += f" (left out: {', '.join(result.left_out)})"
    console.say(f"{line}: {result.summary}" if result.summary else line)
    for warning in result.warnings:
        console.complain(f"{job.source}: {warning}", "warning")


def _cause(job: Job, error: Exception) -> str:
    """Return why a job failed, for a line that already names its source."""
    return _describe(job, error).removeprefix(f"{job.source}: ")


def _describe(job: Job, error: Exception) -> str:
    """Return a job's error, with its paths as the user gave them."""
    cause = without_staging(console.describe(error))
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause = f"cannot write {job.output or 'a temporary file'}: {error.strerror}."
    if isinstance(error, FileExistsError) and Path(error.filename) in job.targets:
        cause = f"{error.filename} exists. Remove it, or pass --overwrite to replace it."
    for path in filter(None, (job.source, job.output)):
        cause = cause.replace(str(path.absolute()), str(path))
    return cause
