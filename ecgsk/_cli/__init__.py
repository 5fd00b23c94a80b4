"""The ``ecgsk`` command. It imports little up here, so that Ctrl-C is handled from the start."""

import sys

__all__ = ["main"]


def main(arguments: list[str] | None = None) -> int:
    """Run the command and return its exit status. An error is one line on standard error."""
    try:
        import warnings

        from ecgsk._cli import stopping

        with stopping.at_once():
            import click

            from ecgsk._cli import console
            from ecgsk._cli.commands import commands
    except KeyboardInterrupt:
        sys.stderr.write("ecgsk: error: interrupted.\n")
        return 130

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
