"""The line above the dashboard: whether this is being recorded, for how long, and where to."""

from PyQt5.QtWidgets import QLabel, QPushButton, QWidget

from monitor.clock import clock
from monitor.session.session import Session
from monitor.session.snapshot import Snapshot
from monitor.ui.controls import RIGHT, Elided, badge, label, paint_badge, row, simulated_badge
from monitor.ui.theme import Theme
from monitor.ui.words import shorten, size, tip

_LONGEST_NAME = 40


class StatusBar(QWidget):
    def __init__(self, session: Session, name: str, kind: str, stop: QPushButton) -> None:
        """`kind` is what to call the session while nothing is recorded."""
        super().__init__()
        self._kind = kind
        self._limit = f" of {clock(session.plan.duration_s)}" if session.plan.duration_s else ""
        self.state = badge(scale=1.2)
        self.simulated = simulated_badge()
        self.free = label(muted=True)
        self.free.setToolTip(tip("The room that is left on the recording's disk."))
        self.file = Elided(muted=True, keep_end=True)
        self.file.setAlignment(RIGHT)
        code = session.plan.participant
        who = label(shorten(code), scale=1.2, bold=True)
        who.setToolTip(tip(f"Participant {code}"))
        source = label(shorten(name, _LONGEST_NAME), muted=True)
        source.setToolTip(tip(f"{name}\n{session.choice}"))
        parts = self.state, self.simulated, who, source, self.file, self.free, stop
        self.setLayout(row(*parts, margins=(10, 4), spacing=12))
        optional: dict[QLabel, bool] = {
            self.simulated: session.plan.simulated,
            who: bool(code),
            self.free: session.plan.record,
        }
        for part, shown in optional.items():
            part.setVisible(shown)

    def refresh(self, snapshot: Snapshot, theme: Theme, *, stopping: bool) -> None:
        recording, elapsed = snapshot.recording, clock(snapshot.now_s)
        if stopping:
            text, fill, ink = "FINISHING", theme.raised, theme.text
        elif recording is None:
            text, fill, ink = self._kind, theme.raised, theme.text
        elif recording.failing:
            text, fill, ink = "✕ NOT RECORDING", theme.yellow, theme.background
        else:
            text, fill, ink = "● RECORDING", theme.danger_fill, theme.on_accent
        self.state.setText(f"{text}  {elapsed}{self._limit}")
        paint_badge(self.state, fill, ink)
        paint_badge(self.simulated, theme.warning, theme.background)
        if recording:
            self.file.say(str(recording.path))
            self.free.setText(f"{size(recording.free_bytes)} free")
