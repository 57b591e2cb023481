"""Holds the dashboard of whichever session is running, and the state display for a second monitor."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PyQt5.QtGui import QGuiApplication, QScreen
from PyQt5.QtWidgets import QMenu, QWidget

from monitor.session.session import Session
from monitor.session.snapshot import Snapshot
from monitor.ui.controls import action, column
from monitor.ui.dashboard import EXTRA_PANELS, Dashboard
from monitor.ui.panels.state_screen import StateScreen
from monitor.ui.screen import Entries
from monitor.ui.theme import Theme

if TYPE_CHECKING:
    from monitor.ui.window import Window

_LEAST_HEIGHT_PX = 360


class Stage(QWidget):
    def __init__(self, shell: Window) -> None:
        super().__init__()
        self._shell = shell
        self._built_for: tuple[Session, Theme] | None = None
        self.dashboard: Dashboard | None = None
        self.state_screen: StateScreen | None = None
        self._extras = {
            key: action(self, title, partial(self._toggle_extra, key), f"Ctrl+{number}")
            for number, (key, title) in enumerate(EXTRA_PANELS.items(), 1)
        }
        for entry in self._extras.values():
            entry.setCheckable(True)
        self._monitors = QMenu("State display on", self)
        self._monitors.aboutToShow.connect(self._list_monitors)
        self.entries: Entries = [
            *self._extras.values(),
            None,
            action(self, "Show or hide the state display", self._toggle_state, "F12"),
            self._monitors,
        ]
        self._column = column()
        self.setLayout(self._column)

    def refresh(self, session: Session, snapshot: Snapshot) -> None:
        if self._built_for != (session, self._shell.theme):
            self._build(session, self._shell.theme)
        if self.state_screen:
            self.state_screen.refresh(snapshot, session.plan.simulated)
        if self.dashboard:
            self.dashboard.refresh(snapshot)

    def hide_state(self) -> None:
        if self.state_screen:
            self.state_screen.close()

    def _build(self, session: Session, theme: Theme) -> None:
        """A new theme needs a new dashboard, and so does going back in a replay."""
        self._built_for = session, theme
        if before := self.dashboard:
            before.hide()
            before.deleteLater()
            self.dashboard = None
        if self.state_screen:
            self.state_screen.theme = theme
            self.state_screen.update()
        self.dashboard = dashboard = Dashboard(session, theme, self)
        # Alarms must take their room from the dashboard, not push the marker bar off a small screen.
        dashboard.setMinimumHeight(_LEAST_HEIGHT_PX)
        self._column.addWidget(dashboard)
        dashboard.extras_changed.connect(self._tick_extras)
        dashboard.extra_closed.connect(partial(self._remember, shown=False))
        for key in EXTRA_PANELS:
            dashboard.set_extra(key, key in self._shell.memory.extras)
        if before:
            dashboard.take_pace_from(before)
        self._tick_extras()

    def _tick_extras(self) -> None:
        for key, entry in self._extras.items():
            entry.setChecked(self.dashboard is not None and key in self.dashboard.extras)

    def _toggle_extra(self, key: str) -> None:
        shown = self._extras[key].isChecked()
        self._remember(key, shown=shown)
        if self.dashboard:
            self.dashboard.set_extra(key, shown)

    def _remember(self, key: str, *, shown: bool) -> None:
        memory = self._shell.memory
        memory.extras = [other for other in memory.extras if other != key] + [key] * shown
        memory.save()

    def _list_monitors(self) -> None:
        self._monitors.clear()
        for number, monitor in enumerate(QGuiApplication.screens(), 1):
            own = ", this one" if monitor is self._shell.screen() else ""
            title = f"Monitor {number} ({monitor.size().width()} × {monitor.size().height()}{own})"
            self._monitors.addAction(action(self._monitors, title, partial(self._show_state, monitor)))

    def _toggle_state(self) -> None:
        if self.state_screen:
            self.hide_state()
            return
        own = self._shell.screen()
        if monitor := next((other for other in QGuiApplication.screens() if other is not own), own):
            self._show_state(monitor)

    def _show_state(self, monitor: QScreen) -> None:
        self.hide_state()
        self.state_screen = shown = StateScreen(self._shell.theme, self)
        shown.closed.connect(self._forget_state)
        # Markers must still work when the display has taken the keyboard.
        shown.addActions(
            [entry for menu in self._shell.current.findChildren(QMenu) for entry in menu.actions()]
        )
        shown.setGeometry(monitor.geometry())
        shown.showFullScreen()
        if monitor is not self._shell.screen():
            self._shell.activateWindow()

    def _forget_state(self) -> None:
        if self.state_screen:
            self.state_screen.deleteLater()
        self.state_screen = None
