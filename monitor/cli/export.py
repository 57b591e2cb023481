"""``rhomax export``."""

from pathlib import Path
from typing import Annotated

import typer

from drivers.errors import InputError
from monitor.cli import flags
from monitor.cli.output import load_kernels, progress_bar, say, warn
from monitor.session.options import Options


@flags.with_flags(*flags.CHANNELS, *flags.RATE, *flags.FILE_INPUTS, flags.CORRECTION, *flags.OUT)
def export(
    options: Options,
    file: Annotated[Path, typer.Argument(help="A recording, or a session folder.")],
    formats: Annotated[
        list[str] | None,
        typer.Option("--format", metavar="edf|bids|csv|rr", help="Repeat for several. [default: all]"),
    ] = None,
) -> None:
    """Convert a recording to EDF+, BIDS, CSV or an RR list for Kubios."""
    from monitor.export import FORMATS
    from monitor.session.exporting import export_recording
    from monitor.session.opened import open_file

    if options.out is None:
        raise InputError("Say where the files should go, with --out DIR.")
    wanted = [name.strip().lower() for given in formats or FORMATS for name in given.split(",")]
    settings, _ = options.analysis()
    opened = open_file(file, options)
    say(opened.choice)
    load_kernels()
    with progress_bar(f"Exporting {file.name}", None):
        written = export_recording(opened, settings, wanted, options.out)
    for note in opened.notes:
        warn(f"Note: {note}")
    for path in written:
        say(f"Wrote {path}")
