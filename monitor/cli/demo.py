"""``rhomax demo``."""

from dataclasses import replace
from math import inf
from typing import Annotated

import typer

from monitor.cli import flags
from monitor.cli.output import load_kernels
from monitor.cli.watch import watch
from monitor.session.options import Options
from monitor.ui.display import why_no_window


@flags.with_flags(*flags.CHANNELS, *flags.METHOD, *flags.ROWS, *flags.OUT, *flags.SESSION)
def demo(
    options: Options,
    speed: flags.Speed = "1",
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another run.")] = 0,
    no_gui: flags.NoGui = False,
) -> None:
    """Run the simulated participant.

    It relaxes, enjoys itself, relaxes and is afraid, for four minutes each. With --out it is recorded.
    """
    from monitor.session.start import DEMO_HEAD_START_S, start_demo

    pace = flags.parse_speed(speed)
    options.analysis()
    if options.duration and pace < inf and not no_gui and not why_no_window():
        # Otherwise a short demo would be over before its window had opened.
        options = replace(options, duration=options.duration + DEMO_HEAD_START_S)
    load_kernels()
    watch(lambda: start_demo(options, speed=pace, seed=seed), options, no_gui=no_gui)
