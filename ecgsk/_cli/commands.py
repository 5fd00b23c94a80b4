"""The list of commands. Each is imported only when it is run."""

from importlib import import_module

import click

import ecgsk
from ecgsk._cli import stopping

# The command NAME is the function NAME in the module NAME of this package.
SUMMARIES = {
    "demo": "Clean a real ECG, mark its bad stretches, and compare the methods.",
    "denoise": "Denoise files, or all the recordings in folders.",
    "info": "Show a file's rate and length, and each lead's quality and heart rate.",
    "beats": "Find the heartbeats of files, or of all the recordings in folders.",
    "hrv": "Measure heart rate variability by windows, in one file or a cohort.",
    "report": "Write a page that tells whether a recording is any good, and where.",
    "compare": "Rank our denoisers, neurokit2's and your own on a file, by gain and harm.",
}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(SUMMARIES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in SUMMARIES:
            return None
        with stopping.at_once():
            return getattr(import_module(f"ecgsk._cli.{cmd_name}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(SUMMARIES.items()))


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"]},
    invoke_without_command=True,
    subcommand_metavar="COMMAND [ARGS]...",
)
@click.version_option(ecgsk.__version__, message="ecgsk %(version)s")
@click.pass_context
def commands(context: click.Context) -> None:
    """Denoise and analyse ECG recordings in WFDB, EDF, text and other programs' formats."""
    if context.invoked_subcommand is None:
        click.echo(context.get_help())
