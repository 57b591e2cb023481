"""From a session that has finished to the screen that says where its files are."""

from __future__ import annotations

from typing import TYPE_CHECKING

from drivers.errors import InputError
from monitor.clock import clock
from monitor.session.alarms import describe_error
from monitor.session.folders import RECORDING_NAME
from monitor.session.opened import Opened, open_file
from monitor.session.options import Options
from monitor.session.session import Session
from monitor.ui import flow
from monitor.ui.after.recorded import Ending, Recorded
from monitor.ui.after.recording_screen import RecordingScreen
from monitor.ui.memory import for_anyone

if TYPE_CHECKING:
    from monitor.ui.window import Window

_PASSING_TOPICS = ("heart rate",)


def show_closing(shell: Window, session: Session, options: Options) -> None:
    """The recording is read back from the disk, so what the screen calls saved is known to open."""
    plan, analysis = session.plan, flow.analysis_only(options)
    ending = _describe(session, options)

    def show(opened: Opened) -> None:
        shell.show_screen(RecordingScreen(shell, Recorded(opened, analysis, plan.settings, ending)))

    def go_back(error: Exception | None = None) -> None:
        flow.show_start(shell) if session.replay else flow.show_connect(shell, for_anyone(options))
        if error:
            kept = f"The session's files are in {plan.folder}, but its recording does not open:"
            shell.show_error(InputError(" ".join([*ending.troubles, kept, f"{describe_error(error)}."])))
        elif ending.troubles:
            shell.show_error(InputError(" ".join(ending.troubles)))

    if plan.record and plan.folder:
        path = plan.folder / RECORDING_NAME
        shell.memory.add_recent(path)
        shell.work(
            "Checking the recording.", lambda _: open_file(path, analysis), show, go_back, may_cancel=False
        )
    elif session.replay:
        show(Opened(session.replay.recording, plan.selection))
    else:
        go_back()


def _describe(session: Session, options: Options) -> Ending:
    snapshot = session.snapshot()
    alarms = [alarm for alarm in snapshot.alarms if alarm.topic not in _PASSING_TOPICS]
    troubles = tuple(alarm.text for alarm in alarms if alarm.urgent or alarm.topic == "results")
    if not session.plan.record:
        headline = "The demo has ended"
    elif troubles:
        headline = f"The session ended with a problem after {clock(snapshot.now_s)}"
    else:
        headline = "The recording is saved"
    return Ending(
        headline,
        troubles,
        session.summary.notes if session.summary else (),
        None if session.replay else for_anyone(options),
    )
