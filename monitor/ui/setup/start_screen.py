"""The first screen: record, open or try the demo."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QListWidget, QListWidgetItem

from monitor.session.folders import RECORDING_NAME
from monitor.ui import flow
from monitor.ui.controls import button, card, centred, column, heading, label, row, tile
from monitor.ui.screen import Screen
from monitor.ui.words import tip

if TYPE_CHECKING:
    from monitor.ui.window import Window


class StartScreen(Screen):
    def __init__(self, shell: Window) -> None:
        super().__init__(shell)
        ways = row(
            tile(
                "Record",
                "BIOPAC, Lab Streaming Layer or a serial device. You check the signal before you record.",
                button("Connect a device", lambda: flow.show_connect(shell), look="primary"),
            ),
            tile(
                "Review",
                "A rhomax session, or an AcqKnowledge, EDF, XDF, WFDB, MATLAB or text file. Or drop it here.",
                button("Open a recording…", lambda: flow.choose_file(shell)),
            ),
            tile(
                "Try it",
                "A simulated participant relaxes, enjoys a film and takes fright. No hardware is needed.",
                button("Run the demo", lambda: flow.run_demo(shell)),
            ),
            spacing=14,
        )
        name = column(
            heading("rhomax", 2.6),
            label(
                "Heart rate, respiration-guided HRV and emotion state, as they happen.", muted=True, scale=1.1
            ),
            spacing=2,
        )
        self.recent = self._list_recent()
        nothing = label("Recordings that you make or open will be listed here.", muted=True)
        self.setLayout(
            centred(name, ways, card(heading("Recent"), self.recent if self.recent.count() else nothing))
        )

    def _list_recent(self) -> QListWidget:
        recent = QListWidget()
        recent.setStyleSheet(
            "QListWidget { border: none; } QListWidget::item:hover { background: palette(mid); }"
        )
        recent.setTextElideMode(Qt.TextElideMode.ElideRight)
        recent.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        recent.setCursor(Qt.CursorShape.PointingHandCursor)
        paths = [Path(name) for name in self.shell.memory.recent]
        for path in paths:
            shown = path.parent if path.name == RECORDING_NAME else path
            QListWidgetItem(f"{shown.name}   ·   {shown.parent}", recent).setToolTip(tip(str(path)))
        recent.setFixedHeight((self.fontMetrics().height() + 9) * len(paths) + 4)

        def choose(item: QListWidgetItem) -> None:
            # Some desktops send both signals for one click.
            if self.isEnabled():
                flow.open_path(self.shell, paths[recent.row(item)])

        recent.itemClicked.connect(choose)
        recent.itemActivated.connect(choose)
        return recent
