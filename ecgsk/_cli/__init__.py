"""The ``ecgsk`` command."""

import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import click

import ecgsk
from ecgsk._cli import console
from ecgsk._cli.demo import demo
from ecgsk._cli.denoise import denoise
from ecgsk._cli.info import info

__all__ = ["main"]


@click.group(
    commands=[demo, info, denoise],
    context_settings={"help_option_names": ["-h", "--help"]},
    invoke_without_command=True,
    subcommand_metavar="COMMAND [ARGS]...",
)
@click.version_option(ecgsk.__version__, message="ecgsk %(version)s")
@click.pass_context
def _commands(context: click.Context) -> None:
    """Denoise ECG recordings in WFDB, EDF, BDF or delimited text."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. An error is one line on standard error."""
    try:
        with _stopping_cleanly(), warnings.catch_warnings():
            warnings.showwarning = console.show_warning
            return _commands.main(arguments, prog_name="ecgsk", standalone_mode=False) or 0
    except _Interrupted as interruption:
        console.complain("interrupted. No partial output was left.")
        return 128 + interruption.args[0]
    except click.ClickException as error:
        console.complain(error.format_message())
        return error.exit_code
    except Exception as error:
        console.complain(console.describe(error))
        return 1


class _Interrupted(BaseException):
    """A signal, whose number is the argument, asked the command to stop."""


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    """Turn the signals that ask to stop into an exception, so that temporary files are removed."""

    def interrupt(number: int, _frame: object) -> None:
        if not isinstance(sys.exception(), _Interrupted):  # else the clean-up is under way
            raise _Interrupted(number)

    previous = {}
    if threading.current_thread() is threading.main_thread():
        for number in signal.Signals:
            asks_to_stop = number.name in ("SIGINT", "SIGTERM", "SIGHUP")
            if asks_to_stop and signal.getsignal(number) is not signal.SIG_IGN:  # as under nohup
                previous[number] = signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
