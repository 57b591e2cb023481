"""The ``rhomax`` command. Its modules import nothing heavy until a command runs."""

import io
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from drivers.errors import InputError
from monitor import __version__
from monitor.cli import (
    analyze,
    demo,
    devices,
    doctor,
    export,
    live,
    rehearse,
    replay,
    start_screen,
    study,
    train,
)
from monitor.cli.output import fail

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for command in (
    demo.demo,
    replay.replay,
    analyze.analyze,
    study.study,
    train.train,
    rehearse.rehearse,
    export.export,
    devices.devices,
    doctor.doctor,
):
    app.command()(command)
app.add_typer(live.app, name="live")


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
    debug: Annotated[bool, typer.Option("--debug", help="Show a traceback for any error.")] = False,
) -> None:
    """Heart rate, respiration-guided HRV and emotion state, live or from files.

    Without a command, rhomax opens its window at the start screen.
    """
    if version:
        typer.echo(f"rhomax {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        start_screen.start_screen()


def run(arguments: Sequence[str]) -> int:
    """Run a command line and return its exit code: 2 for bad input, 1 for anything unforeseen."""
    debug = "--debug" in arguments
    try:
        code = app(
            [argument for argument in arguments if argument != "--debug"], "rhomax", standalone_mode=False
        )
    except (typer.Abort, KeyboardInterrupt):
        return 130
    except Exception as error:
        if debug:
            raise
        if isinstance(error, InputError):
            fail(str(error))
        elif usage := getattr(error, "format_message", None):
            context = getattr(error, "ctx", None)
            fail(f"{' '.join(usage().split())} See '{context.command_path if context else 'rhomax'} --help'.")
        else:
            fail(
                f"unexpected {type(error).__name__}: {error}\nRun it again with --debug, and report what that prints."
            )
            return 1
        return 2
    return code if isinstance(code, int) else 0


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A Windows code page has no ρ, and that must not end a session.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    sys.exit(run(sys.argv[1:]))
