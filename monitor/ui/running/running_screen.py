"""A session as it runs, live or replayed: the dashboard between two slim bars."""

from __future__ import annotations

from functools import partial
from math import inf
from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt, QTimer

from monitor.session.options import Options
from monitor.session.playback import Playback
from monitor.session.session import Session
from monitor.ui import flow
from monitor.ui.after.closing import show_closing
from monitor.ui.after.recorded import name_of
from monitor.ui.controls import action, action_button, column, row
from monitor.ui.running.alarm_bar import AlarmBar
from monitor.ui.running.marker_bar import MarkerBar
from monitor.ui.running.protocol_bar import ProtocolBar
from monitor.ui.running.stage import Stage
from monitor.ui.running.status_bar import StatusBar
from monitor.ui.running.transport import Transport
from monitor.ui.screen import Screen

if TYPE_CHECKING:
    from monitor.ui.window import Window

FRAME_MS = 33
_LAST_CALL_S = 1.0
"""A marker that is still being typed is set this long before a timed session ends."""


class RunningScreen(Screen):
    def __init__(
        self, shell: Window, running: Session | Playback, options: Options, close_at_end: bool = False
    ) -> None:
        super().__init__(shell)
        self._running = running
        self._options = options
        self._close_at_end = close_at_end
        self._stopping = False
        session, is_replay = self.session, isinstance(running, Playback)
        kind = "REPLAY" if is_replay else "DEMO" if session.replay else "NOT RECORDED"
        name = name_of(running.opened) if isinstance(running, Playback) else session.name
        self.title = f"Recording {session.plan.participant}".strip() if session.plan.record else name
        leaving = "Close replay" if is_replay else "Stop recording" if session.plan.record else "Stop"
        self._stop = action(self, leaving, self._ask_to_stop, "Ctrl+E")
        self.status = StatusBar(session, name, kind, action_button(self._stop))
        self.alarms = AlarmBar()
        self.stage = Stage(shell)
        self.transport: Transport | None = None
        self.markers: MarkerBar | None = None
        self.protocol: ProtocolBar | None = None
        if isinstance(running, Playback):
            self.transport = Transport(shell, running)
            below = row(self.transport, margins=(10, 3))
            self.menus["Replay"] = [*self.transport.entries, None, self._stop]
        else:
            self.markers, self.protocol = MarkerBar(shell, session), ProtocolBar(shell, session)
            below = row(self.markers, self.protocol, margins=(10, 4), spacing=20)
            below.setStretch(1, 1)
            self.menus["Session"] = [*self.markers.entries, None, *self.protocol.entries, None, self._stop]
        self.menus["View"] = self.stage.entries
        self.setLayout(layout := column(self.status, self.alarms, self.stage, below, spacing=0))
        layout.setStretch(2, 1)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)

    @property
    def session(self) -> Session:
        return self._running.session if isinstance(self._running, Playback) else self._running

    @property
    def may_be_left(self) -> bool:
        return not self.session.plan.record or self.session.finished

    def enter(self) -> None:
        self._timer.start(FRAME_MS)

    def leave(self) -> None:
        self._timer.stop()
        try:
            if not self.session.finished:
                self._end_session()
            self.stage.hide_state()
        finally:
            self.shell.tasks.release(partial(flow.end, self._running))

    def _tick(self) -> None:
        """What matters most comes first, in case drawing raises."""
        session = self.session
        snapshot = session.snapshot()
        if snapshot.finished and self._close_at_end and not (self.transport and self.transport.seeking):
            self._timer.stop()
            self.shell.close_now()
            return
        over = snapshot.finished and not self.transport
        self.status.refresh(snapshot, self.shell.theme, stopping=self._stopping or over)
        if over:
            self._timer.stop()
            show_closing(self.shell, session, self._options)
            return
        self.alarms.refresh(snapshot.alarms, self.shell.theme)
        if self.transport:
            self.transport.refresh(snapshot)
        if self.markers and self.protocol:
            if snapshot.now_s > (session.plan.duration_s or inf) - _LAST_CALL_S:
                self.markers.commit(last_chance=True)
            self.markers.refresh(snapshot.markers)
            self.protocol.refresh(snapshot.protocol)
        self.stage.refresh(session, snapshot)

    def _ask_to_stop(self) -> None:
        if isinstance(self._running, Playback):
            flow.show_recording(self.shell, self._running.opened, self._options, self.session.plan.settings)
        elif self.may_be_left:
            self._end_session()
        else:
            detail = "A recording that has been stopped cannot be continued."
            self.shell.ask("Stop recording?", detail, "Stop", "Keep recording", self._end_session)

    def _end_session(self) -> None:
        # Whoever stops by hand is at the window, and gets its closing screen.
        self._stopping, self._close_at_end = True, False
        self._stop.setEnabled(False)
        if self.markers:
            self.markers.finish()
        self.session.abort_protocol()
        self.session.stop()
