"""``ecgsk denoise``."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import click

from ecgsk._checks.wording import percent
from ecgsk._cli.methods import FUNCTION_HELP, Method, parse_method
from ecgsk._cli.options import PATH, Request, batch_command
from ecgsk._cli.plan import Job, plan_copies, plan_recordings
from ecgsk._cli.preview import Preview
from ecgsk._cli.running import run
from ecgsk._cli.work import Input
from ecgsk._files.denoising import write_and_assess
from ecgsk.denoisers._all import METHODS
from ecgsk.io import _copying
from ecgsk.io._formats import TEXT, WRITTEN
from ecgsk.io._interface import Header
from ecgsk.io._reading import Reader
from ecgsk.io._writing import write_pieces


@batch_command(
    "For one input file, a file ending in .hea, .edf or .csv. Otherwise a folder.",
    "ecgsk denoise watch.csv -o clean.csv --plot clean.png",
    "ecgsk denoise 100.hea -o clean.edf --method TikhonovSmoother --set cutoff=30",
    "ecgsk denoise night.edf -o clean.edf --all-channels",
    "ecgsk denoise holters -o cleaned --jobs 4",
)
@click.option(
    "--method",
    metavar="NAME",
    default="ECGDenoiser",
    show_default=True,
    help=f"The denoiser: {', '.join(METHODS)}; or {FUNCTION_HELP}.",
)
@click.option(
    "--set",
    "assignments",
    metavar="KEY=VALUE",
    multiple=True,
    help="A parameter of the method, such as cutoff=30 or mains=None. May be repeated.",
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
@click.option(
    "--keep-metadata", is_flag=True, help="Keep the start time and annotations, in EDF and WFDB."
)
@click.option(
    "--all-channels",
    is_flag=True,
    help="Write the whole file again, in its own format (EDF, BDF or WFDB), with only the chosen "
    "leads changed. This copies the patient's details too.",
)
def denoise(
    request: Request,
    method: str,
    assignments: tuple[str, ...],
    format_name: str | None,
    plot: Path | None,
    mask: bool,
    keep_metadata: bool,
    all_channels: bool,
) -> int:
    """Denoise files, or all the recordings in folders.

    The output looks like an ECG even where the input held none, so the command says how much of
    the input was usable. A batch skips the outputs that exist, so running it again resumes it. A
    bad file does not stop the rest: it is listed at the end, and the exit status is 1.
    """
    chosen = parse_method(method, assignments)
    if all_channels and format_name:
        raise click.UsageError("--all-channels keeps each file's own format. Leave --format out.")
    jobs = (
        plan_copies(request, plot) if all_channels else plan_recordings(request, format_name, plot)
    )
    task = _Denoising(chosen, mask, keep_metadata, all_channels)
    return run(request, jobs, task, "denoised").exit_status


@dataclass(frozen=True)
class _Denoising:
    """The task for one file."""

    method: Method
    mask: bool
    keep_metadata: bool
    all_channels: bool

    def __call__(self, source: Input, job: Job) -> tuple[str, None]:
        assert job.output
        reader = source.reader
        denoiser = self.method.make(reader.header.fs, job.n_threads)
        if self.all_channels:
            write = partial(_copying.write_copy, reader, job.output)
            remarks = [f"only {', '.join(reader.header.leads)} changed"]
        else:
            with source.noting_warnings():
                header, remarks = self._header_and_remarks(reader, job)
            write = partial(write_pieces, job.output, header)
        preview = Preview(reader)
        analysis = write_and_assess(reader, write, denoiser, self.mask, source.read, preview.add)
        if job.plot:
            preview.save(job.plot, self.method.name)
        if analysis:
            remarks.insert(0, _describe_quality(analysis.usable_share.mean(), self.mask))
        return "; ".join(remarks), None

    def _header_and_remarks(self, reader: Reader, job: Job) -> tuple[Header, list[str]]:
        """Return the output's header, and the way to keep each thing that it leaves out."""
        header, remarks = reader.header, []
        if reader.left_out:
            flag = "--all-channels" if _copying.can_copy(reader.format) else "--leads"
            remarks.append(f"{flag} can keep the other channels")
        try:
            start_time, annotations = reader.read_metadata()
        except (OSError, ValueError):
            if self.keep_metadata:
                raise
            start_time, annotations = None, ()
        found = {"start time": start_time, "annotations": annotations}
        what = " and ".join(name for name, value in found.items() if value)
        if what and job.format is TEXT:
            remarks.append(f"only an .edf or a .hea, with --keep-metadata, can keep the {what}")
        elif self.keep_metadata:
            header = replace(header, start_time=start_time, annotations=annotations)
        elif what:
            remarks.append(f"--keep-metadata can keep the {what}")
        if others := _copying.annotation_files(reader):
            remarks.append(f"--all-channels can keep {', '.join(path.name for path in others)}")
        return header, remarks


def _describe_quality(share: float, mask: bool) -> str:
    if share == 1:
        return "100% usable"
    fate = "now gaps" if mask else "--mask would make it gaps"
    return f"{percent(share)} usable, {percent(1 - share)} unusable ({fate})"
