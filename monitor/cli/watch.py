"""Shows a session until it ends, in the window or the terminal, and sees that its files are finished."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import typer

from drivers.errors import InputError
from monitor.cli.output import fail, say, say_summary, warn
from monitor.session.options import Options
from monitor.ui.display import why_no_window

if TYPE_CHECKING:
    from monitor.session.playback import Playback
    from monitor.session.session import Session

_STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK")


def watch(start: Callable[[], Session | Playback], options: Options, *, no_gui: bool) -> None:
    from monitor.session.playback import Playback

    if not no_gui and (problem := why_no_window()):
        warn(f"{problem}\nGoing on in the terminal view.")
        no_gui = True
    running = start()
    session = running.session if isinstance(running, Playback) else running
    interrupted = threading.Event()
    with _on_stop_signal(interrupted.set):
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
        elif alarm.topic != "heart rate":
            warn(f"Note: {alarm.text}")
    if session.error or any(alarm.urgent for alarm in snapshot.alarms):
        raise typer.Exit(1)
    if session.plan.folder:
        say(f"The files are in {session.plan.folder}")


@contextmanager
def _on_stop_signal(stop: Callable[[], None]) -> Iterator[None]:
    """A second Ctrl-C must not cut short the closing of the files, so none raises meanwhile."""
    numbers = [getattr(signal, name) for name in _STOP_SIGNALS if hasattr(signal, name)]
    # A signal that is ignored, as under nohup, stays so.
    caught = [
        number for number in numbers if number == signal.SIGINT or signal.getsignal(number) != signal.SIG_IGN
    ]
    before = {number: signal.signal(number, lambda *_: stop()) for number in caught}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
