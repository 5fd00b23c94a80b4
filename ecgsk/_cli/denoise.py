"""``ecgsk denoise``."""

import ast
import errno
import inspect
from collections.abc import Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

import ecgsk
from ecgsk._checks.parameters import check_n_jobs
from ecgsk._cli import batch, console
from ecgsk._cli.info import rate_option
from ecgsk._cli.plan import Job, plan_batch, plan_file
from ecgsk._cli.work import Settings
from ecgsk._estimator.base import BaseDenoiser
from ecgsk.io._atomic import discard_leftovers, without_staging
from ecgsk.io._formats import WRITTEN

METHODS = {
    name: member
    for name in ecgsk.__all__
    if isinstance(member := getattr(ecgsk, name), type) and issubclass(member, BaseDenoiser)
}
_PATH = click.Path(path_type=Path, readable=False)
_EXAMPLES = """\b
Examples:
  ecgsk denoise watch.csv -o clean.csv --plot clean.png
  ecgsk denoise 100.hea -o clean.edf --method TikhonovSmoother --set cutoff=30
  ecgsk denoise holters -o cleaned --jobs 4
"""


@click.command(epilog=_EXAMPLES)
@click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=_PATH)
@click.option(
    "-o",
    "--output",
    metavar="OUTPUT",
    required=True,
    type=_PATH,
    help="For one input file, a file ending in .hea, .edf or .csv. Otherwise a folder.",
)
@click.option(
    "--method",
    metavar="CLASS",
    default="ECGDenoiser",
    show_default=True,
    help=f"The denoiser: {', '.join(METHODS)}.",
)
@click.option(
    "--set",
    "assignments",
    metavar="KEY=VALUE",
    multiple=True,
    help="A parameter of the denoiser, such as cutoff=30 or mains=None. May be repeated.",
)
@rate_option
@click.option(
    "--leads",
    metavar="A,B",
    help="The channels to denoise, by name or by position from 0.  [default: the ECG leads]",
)
@click.option(
    "--format",
    "format_name",
    type=click.Choice(list(WRITTEN), case_sensitive=False),
    help="The format of a batch's outputs.  [default: that of each input]",
)
@click.option(
    "--plot",
    metavar="PATH",
    type=_PATH,
    help="Draw the first 10 s, before and after: a file for one input file, otherwise a folder.",
)
@click.option(
    "--jobs",
    "n_jobs",
    metavar="N",
    default=1,
    show_default=True,
    help="How many processors to use; -1 is all.",
)
@click.option(
    "--scheduler",
    metavar="ADDRESS",
    help="Spread the files over this Dask cluster, whose workers see the same file system.",
)
@click.option("--overwrite", is_flag=True, help="Replace outputs that exist; never an input.")
def denoise(
    inputs: tuple[Path, ...],
    output: Path,
    method: str,
    assignments: tuple[str, ...],
    fs: float | None,
    leads: str | None,
    format_name: str | None,
    plot: Path | None,
    n_jobs: int,
    scheduler: str | None,
    overwrite: bool,
) -> int:
    """Denoise files, or all the recordings in folders.

    A batch skips the outputs that exist, so running it again resumes it. A bad file does not stop
    the rest: it is listed at the end, and the exit status is 1.
    """
    if n_jobs == 0:
        raise click.UsageError("--jobs must not be 0.")
    denoiser = _find_method(method)
    chosen = None if leads is None else [lead.strip() for lead in leads.split(",")]
    settings = Settings(denoiser, _parse_parameters(denoiser, assignments), fs, chosen)
    is_batch = len(inputs) > 1 or inputs[0].is_dir()
    if is_batch:
        planned = plan_batch(inputs, output, plot, format_name, overwrite)
    else:
        planned = [plan_file(Job(inputs[0], output, plot, overwrite), format_name)]
    jobs = [job for job in planned if not job.is_done]
    discard_leftovers([target for job in planned for target in job.targets])

    n_written, failures = _follow(_start(jobs, settings, n_jobs, scheduler), len(jobs))
    if is_batch:
        skipped = len(planned) - n_written - len(failures)
        console.say(
            f"{n_written} denoised, {len(failures)} failed"
            + (f", {skipped} skipped as done (--overwrite does them again)." if skipped else ".")
        )
    for failure in sorted(failures):
        console.complain(failure)
    return 1 if failures else 0


def _start(
    jobs: Sequence[Job], settings: Settings, n_jobs: int, scheduler: str | None
) -> batch.Outcomes:
    """Give the processors to separate files if there are several here, or else to threads."""
    n_processes = min(check_n_jobs(n_jobs), len(jobs))
    if n_processes > 1 and not scheduler:
        return batch.run_in_processes(jobs, settings, n_processes)
    settings = replace(settings, parameters={"n_jobs": n_jobs} | settings.parameters)
    if scheduler:
        return batch.run_on_cluster(jobs, settings, scheduler)
    return batch.run_here(jobs, settings)


def _follow(outcomes: batch.Outcomes, total: int) -> tuple[int, list[str]]:
    """Print each success as it comes. Return their number, and a line for each failure."""
    n_written, failures = 0, []
    with closing(outcomes), console.progress_bar(total, "files", visible=total > 1) as bar:
        for job, outcome in outcomes:
            bar.update()
            if isinstance(outcome, FileExistsError) and job.is_done:
                console.complain(f"{job.output} appeared meanwhile, and was kept.", "warning")
                continue
            if isinstance(outcome, Exception):
                failures.append(_explain(job, outcome))
                continue
            n_written += 1
            left_out = f" (left out: {', '.join(outcome.left_out)})" if outcome.left_out else ""
            console.say(f"{job.source} -> {job.output}{left_out}")
            for warning in outcome.warnings:
                console.complain(f"{job.source}: {warning}", "warning")
    return n_written, failures


def _explain(job: Job, error: Exception) -> str:
    """Return why a job failed, with its paths as the user gave them."""
    cause = without_staging(console.describe(error))
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        cause = f"cannot write {job.output}: {error.strerror}."
    if isinstance(error, FileExistsError) and Path(error.filename) in job.targets:
        cause = f"{error.filename} exists. Remove it, or pass --overwrite to replace it."
    for path in (job.source, job.output):
        cause = cause.replace(str(path.absolute()), str(path))
    return f"{job.source}: {cause.removeprefix(f'{job.source}: ')}"


def _find_method(name: str) -> type[BaseDenoiser]:
    for known, method in METHODS.items():
        if known.lower() == name.lower():
            return method
    raise click.UsageError(f"there is no method {name!r}. Choose from {', '.join(METHODS)}.")


def _parse_parameters(method: type[BaseDenoiser], assignments: Sequence[str]) -> dict[str, Any]:
    known = [name for name in inspect.signature(method).parameters if name != "fs"]
    parameters = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        if key == "fs":
            raise click.UsageError("give the rate as --fs HZ.")
        if key not in known or not equals:
            raise click.UsageError(
                f"cannot --set {assignment}. It takes KEY=VALUE, and the keys of "
                f"{method.__name__} are {', '.join(known)}."
            )
        try:
            is_constant = text.lower() in ("none", "true", "false")
            parameters[key] = ast.literal_eval(text.capitalize() if is_constant else text)
        except (ValueError, SyntaxError):
            parameters[key] = text
    return parameters
