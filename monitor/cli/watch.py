"""Shows a session until it ends, in the window or the terminal, and sees that its files are finished."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import typer

from drivers.errors import InputError
from monitor.cli.output import fail, say, say_summary, warn
from monitor.session.options import Options
from monitor.session.stop_signals import catch_stop_signals
from monitor.ui.display import why_no_window

if TYPE_CHECKING:
    from monitor.session.playback import Playback
    from monitor.session.session import Session


def watch(start: Callable[[], Session | Playback], options: Options, *, no_gui: bool) -> None:
    from monitor.session.playback import Playback

    if not no_gui and (problem := why_no_window()):
        warn(f"{problem}\nGoing on in the terminal view.")
        no_gui = True
    running = start()
    session = running.session if isinstance(running, Playback) else running
    with catch_stop_signals() as interrupted:
        try:
            say(session.choice)
            if session.plan.record:
                say(f"Recording to {session.plan.folder}")
            if no_gui:
                from monitor.cli.terminal import show_in_terminal

                show_in_terminal(session, interrupted)
            else:
                from monitor.ui.app import run_window

                run_window(running, options, interrupted)
        finally:
            session.stop()
            session.wait()
    _conclude(session)


def _conclude(session: Session) -> None:
    if session.summary:
        say_summary(session.summary)
    if isinstance(session.error, InputError):
        raise session.error
    snapshot = session.snapshot()
    for alarm in snapshot.alarms:
        if alarm.urgent:
            fail(alarm.text)
    if session.error or any(alarm.urgent for alarm in snapshot.alarms):
        raise typer.Exit(1)
    if session.plan.folder:
        say(f"The files are in {session.plan.folder}")
