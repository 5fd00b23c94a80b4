"""The ``ecgsk`` command. It imports little here, so that Ctrl-C is handled from the start."""

import warnings
from collections.abc import Sequence

from ecgsk._cli import stopping

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command and return its exit status. An error is one line on standard error."""
    with stopping.at_once():
        import click

        from ecgsk._cli import console
        from ecgsk._cli.commands import commands

    try:
        with stopping.cleanly(), warnings.catch_warnings():
            warnings.showwarning = console.show_warning
            return commands.main(arguments, prog_name="ecgsk", standalone_mode=False) or 0
    except stopping.Interrupted as interruption:
        console.complain(stopping.MESSAGE)
        return 128 + interruption.args[0]
    except click.ClickException as error:
        console.complain(error.format_message())
        return error.exit_code
    except Exception as error:
        console.complain(console.describe(error))
        return 1
