"""Doing a command's task on one file, here or on a worker."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from ecgsk._analysis.analysis import Analysis
from ecgsk._checks.caught import caught_warnings
from ecgsk._checks.types import Floats
from ecgsk._cli import console, finding
from ecgsk._cli.plan import Job
from ecgsk._files.analysis import analyse_file
from ecgsk.io._reading import Reader


class Input:
    """The open recording of a job, and what its user should be warned of."""

    def __init__(self, job: Job, fs: float | None, leads: list[str] | None, show_progress: bool):
        self.warnings: list[str] = []
        self._show_progress = show_progress
        with self.noting_warnings():
            self.reader = Reader(job.source, fs, leads)

    def read(self) -> Iterator[Floats]:
        """Yield the pieces from start to end."""
        # Even a hidden bar takes a semaphore, which a worker that is stopped would leak.
        if self._show_progress:
            return console.read_with_progress(self.reader)
        return self.reader.pieces()

    def analyse(self) -> Analysis:
        """Read the quality and the beats."""
        analysis = analyse_file(self.reader, self.read)
        with self.noting_warnings():
            analysis.warn_of_rate()
        return analysis

    @contextmanager
    def noting_warnings(self) -> Iterator[None]:
        """Keep a block's warnings. A worker's threads take turns here, so keep it short."""
        with caught_warnings() as caught:
            yield
        self.warnings += [str(each.message) for each in caught if each.category is UserWarning]


# It writes the job's outputs, in memory that does not grow with the recording's length. It returns
# a few words on the result, and any value that the command collects. It must pickle.
Task = Callable[[Input, Job], tuple[str, Any]]


@dataclass(frozen=True)
class Result:
    """What comes back of a job that was done."""

    summary: str
    value: Any
    left_out: list[str]
    warnings: list[str]


def do_job(
    task: Task, fs: float | None, leads: list[str] | None, job: Job, show_progress: bool = False
) -> Result:
    if job.output and not job.output.parent.is_dir():
        raise ValueError("the worker cannot see the output folder. It must share the file system.")
    source = Input(job, fs, leads, show_progress)
    if job.skipped_on:
        finding.check_is_signal(source.reader)
    summary, value = task(source, job)
    return Result(summary, value, [] if job.copies else source.reader.left_out, source.warnings)


def describe_beats(analysis: Analysis) -> str:
    n_usable = analysis.beats["usable"].sum()
    beats = console.count(len(analysis.samples), "beat")
    return f"{beats}, {n_usable} usable, {analysis.normal.sum()} normal"
