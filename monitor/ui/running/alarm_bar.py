"""Says what is wrong. An urgent alarm cannot be hidden, and beeps until it is silenced or over."""

import time
from collections.abc import Sequence

from PyQt5.QtWidgets import QApplication

from monitor.session.alarms import Alarm
from monitor.ui.banners import Banner
from monitor.ui.controls import button, set_style
from monitor.ui.theme import Theme
from monitor.ui.words import tip, without_flags

BEEP_EVERY_S = 5.0
_MOST_LINES = 3


class AlarmBar(Banner):
    def __init__(self) -> None:
        super().__init__()
        self._alarms: Sequence[Alarm] = ()
        self._acknowledged: set[tuple[str, bool]] = set()
        self._sounding: set[str] = set()
        self._beeped_s = 0.0
        self.acknowledge = button("", self._acknowledge)
        self.line.addWidget(self.acknowledge)

    def refresh(self, alarms: Sequence[Alarm], theme: Theme) -> None:
        """`alarms` has the urgent ones first."""
        self._alarms = alarms
        self._acknowledged &= {(alarm.topic, alarm.urgent) for alarm in alarms}
        fresh = [alarm for alarm in alarms if (alarm.topic, alarm.urgent) not in self._acknowledged]
        shown = [alarm for alarm in alarms if alarm.urgent or alarm in fresh]
        self._sound({alarm.topic for alarm in fresh if alarm.urgent})
        self.setVisible(bool(shown))
        if shown:
            self._show(shown, theme)

    def _show(self, alarms: list[Alarm], theme: Theme) -> None:
        lines = [without_flags(alarm.text).replace("\n", " ") for alarm in alarms]
        more = f"  (and {len(lines) - _MOST_LINES} more)" if len(lines) > _MOST_LINES else ""
        self.text.setText("\n".join(lines[:_MOST_LINES]) + more)
        self.text.setToolTip(tip("\n".join(lines)) if more else "")
        if urgent := alarms[0].urgent:
            ink = f"color: {theme.on_accent}; font-weight: bold;"
            set_style(self, f"#banner {{ background: {theme.danger_fill}; }} #banner > QLabel {{ {ink} }}")
        else:
            self.tint(theme.warning)
        self.acknowledge.setText("Silence" if urgent else "Dismiss")
        self.acknowledge.setVisible(bool(self._sounding) or not urgent)

    def _sound(self, topics: set[str]) -> None:
        now_s = time.monotonic()
        if topics - self._sounding or (topics and now_s - self._beeped_s >= BEEP_EVERY_S):
            self._beeped_s = now_s
            QApplication.beep()
            QApplication.alert(self.window())
        self._sounding = topics

    def _acknowledge(self) -> None:
        self._acknowledged = {(alarm.topic, alarm.urgent) for alarm in self._alarms}
