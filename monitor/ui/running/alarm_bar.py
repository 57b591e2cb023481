"""Says what is wrong. An urgent alarm cannot be hidden, and beeps until it is silenced or over."""

import time
from collections.abc import Sequence

from PyQt5.QtWidgets import QApplication, QWidget

from monitor.session.alarms import Alarm
from monitor.ui.banners import Banner
from monitor.ui.controls import button, column, set_style
from monitor.ui.theme import Theme

BEEP_EVERY_S = 5.0
_MOST_LINES = 2


class AlarmBar(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._warned: set[str] = set()
        self._silenced: set[str] = set()
        self._dismissed: set[str] = set()
        self._sounding: set[str] = set()
        self._beeped_s = 0.0
        self._urgent, self._warnings = Banner(), Banner()
        self._silence = button("Silence", lambda: self._silenced.update(self._sounding))
        self._urgent.line.addWidget(self._silence)
        self._warnings.line.addWidget(button("Dismiss", lambda: self._dismissed.update(self._warned)))
        self.setLayout(column(self._urgent, self._warnings, spacing=0))

    def refresh(self, alarms: Sequence[Alarm], theme: Theme) -> None:
        """An alarm that ends and comes back is new."""
        self._warned = {alarm.topic for alarm in alarms if not alarm.urgent}
        urgent = {alarm.topic: alarm.text for alarm in alarms if alarm.urgent}
        self._silenced &= urgent.keys()
        self._dismissed &= self._warned
        self._sound(urgent.keys() - self._silenced)
        self._silence.setVisible(bool(self._sounding))
        self._urgent.list_messages(list(urgent.values()), _MOST_LINES)
        warnings = [alarm.text for alarm in alarms if alarm.topic in self._warned - self._dismissed]
        self._warnings.list_messages(warnings, _MOST_LINES)
        self._warnings.tint(theme.warning)
        ink = f"color: {theme.on_accent}; font-weight: bold;"
        set_style(
            self._urgent, f"#banner {{ background: {theme.danger_fill}; }} #banner > QLabel {{ {ink} }}"
        )

    def _sound(self, topics: set[str]) -> None:
        now_s = time.monotonic()
        if topics - self._sounding or (topics and now_s - self._beeped_s >= BEEP_EVERY_S):
            self._beeped_s = now_s
            QApplication.beep()
            QApplication.alert(self.window())
        self._sounding = topics
