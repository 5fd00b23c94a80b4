"""The arguments that commands share."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import click

PATH = click.Path(path_type=Path, readable=False)

rate_option = click.option(
    "--fs",
    metavar="HZ",
    type=click.FloatRange(0, min_open=True),
    help="The sampling rate, if the file gives none or a wrong one.",
)


def split_at_commas(_context: click.Context, _option: Any, text: str | None) -> list[str] | None:
    return None if text is None else [word.strip() for word in text.split(",")]


leads_option = click.option(
    "--leads",
    metavar="A,B",
    callback=split_at_commas,
    help="The channels to use, by name or by position from 0.  [default: the ECG leads]",
)
overwrite_option = click.option(
    "--overwrite", is_flag=True, help="Replace outputs that exist; never an input."
)


def list_examples(*lines: str) -> str:
    """Return the end of a command's help, which click leaves unwrapped."""
    return "\n  ".join(["\b\nExamples:", *lines])


@dataclass(frozen=True)
class Request:
    """The arguments of every command that takes files or folders."""

    inputs: tuple[Path, ...]
    output: Path
    fs: float | None
    leads: list[str] | None
    n_jobs: int
    scheduler: str | None
    overwrite: bool

    @property
    def is_batch(self) -> bool:
        return len(self.inputs) > 1 or self.inputs[0].is_dir()


def batch_command(
    output_help: str, *examples: str
) -> Callable[[Callable[..., int]], click.Command]:
    """Make a command of a function that takes a `Request`, and then its own options."""

    def decorate(function: Callable[..., int]) -> click.Command:
        @click.command(epilog=list_examples(*examples))
        @click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=PATH)
        @click.option(
            "-o", "--output", metavar="OUTPUT", required=True, type=PATH, help=output_help
        )
        @rate_option
        @leads_option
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
        @overwrite_option
        @functools.wraps(function)
        def command(**arguments: Any) -> int:
            request = Request(*(arguments.pop(field.name) for field in fields(Request)))
            if request.n_jobs == 0:
                raise click.UsageError("--jobs must not be 0.")
            return function(request, **arguments)

        return command

    return decorate
