"""``ecgsk denoise``."""

import ast
import inspect
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

import ecgsk
from ecgsk._checks.wording import percent
from ecgsk._cli.options import PATH, Request, batch_command
from ecgsk._cli.plan import Job, plan_recordings
from ecgsk._cli.preview import Preview
from ecgsk._cli.running import run
from ecgsk._cli.work import Input
from ecgsk._estimator.base import BaseDenoiser
from ecgsk._files.denoising import write_and_assess
from ecgsk.io._formats import WRITTEN

METHODS = {
    name: member
    for name in ecgsk.__all__
    if isinstance(member := getattr(ecgsk, name), type) and issubclass(member, BaseDenoiser)
}


@batch_command(
    "For one input file, a file ending in .hea, .edf or .csv. Otherwise a folder.",
    "ecgsk denoise watch.csv -o clean.csv --plot clean.png",
    "ecgsk denoise 100.hea -o clean.edf --method TikhonovSmoother --set cutoff=30",
    "ecgsk denoise holters -o cleaned --jobs 4",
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
@click.option(
    "--format",
    "format_name",
    type=click.Choice(list(WRITTEN), case_sensitive=False),
    help="The format of a batch's outputs.  [default: that of each input]",
)
@click.option(
    "--plot",
    metavar="PATH",
    type=PATH,
    help="Draw the first 10 s, before and after: a file for one input file, otherwise a folder.",
)
@click.option("--mask", is_flag=True, help="Make gaps of the stretches that are not usable.")
def denoise(
    request: Request,
    method: str,
    assignments: tuple[str, ...],
    format_name: str | None,
    plot: Path | None,
    mask: bool,
) -> int:
    """Denoise files, or all the recordings in folders.

    The output looks like an ECG even where the input held none, so the command says how much of
    the input was usable. A batch skips the outputs that exist, so running it again resumes it. A
    bad file does not stop the rest: it is listed at the end, and the exit status is 1.
    """
    denoiser = _find_method(method)
    task = partial(_denoise_one, denoiser, _parse_parameters(denoiser, assignments), mask)
    return run(request, plan_recordings(request, format_name, plot), task, "denoised").exit_status


def _denoise_one(
    method: type[BaseDenoiser], parameters: dict[str, Any], mask: bool, source: Input, job: Job
) -> tuple[str, None]:
    assert job.output
    reader = source.reader
    denoiser = method(reader.header.fs, **{"n_jobs": job.n_threads} | parameters)
    preview = Preview(reader)
    analysis = write_and_assess(reader, job.output, denoiser, mask, source.read, preview.add)
    if job.plot:
        preview.save(job.plot, method.__name__)
    return _describe_quality(analysis.usable_share.mean(), mask) if analysis else "", None


def _describe_quality(share: float, mask: bool) -> str:
    if share == 1:
        return "100% usable"
    fate = "now gaps" if mask else "--mask would make it gaps"
    return f"{percent(share)} usable, {percent(1 - share)} unusable ({fate})"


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
