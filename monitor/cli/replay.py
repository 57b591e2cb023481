"""``rhomax replay``."""

from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import flags
from monitor.cli.output import load_kernels
from monitor.cli.watch import watch
from monitor.session.options import Options


@flags.with_flags(
    *flags.CHANNELS, *flags.RATE, *flags.FILE_INPUTS, *flags.METHOD, *flags.ROWS, *flags.OUT, *flags.SESSION
)
def replay(
    options: Options,
    file: Annotated[Path, typer.Argument(help="A recording, or a session folder.")],
    speed: flags.Speed = "1",
    no_gui: flags.NoGui = False,
) -> None:
    """Play a recording through the live path."""
    from monitor.session.opened import open_file
    from monitor.session.playback import Playback

    pace = flags.parse_speed(speed)
    options.analysis()
    opened = open_file(file, options)
    load_kernels()
    watch(lambda: Playback(opened, options, speed=pace), options, no_gui=no_gui)
