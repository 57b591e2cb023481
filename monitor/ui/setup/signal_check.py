"""The connected device's channels, live: which are the ECG and the belt, and whether they are good."""

from __future__ import annotations

from typing import TYPE_CHECKING

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QSizePolicy, QWidget

from drivers.channels import select_channels
from drivers.errors import InputError
from monitor.ui.controls import column, label

if TYPE_CHECKING:
    from monitor.session.preview import Preview
    from monitor.ui.setup.channel_view import ChannelView
    from monitor.ui.window import Window


class SignalCheck(QWidget):
    """`ecg` and `resp` are as in `Options`, and outlast a connection."""

    def __init__(self, shell: Window) -> None:
        super().__init__()
        self._shell = shell
        self.ecg: str | None = None
        self.resp: str | None = None
        self.view: ChannelView | None = None
        self._empty = label(
            "Choose a device and press Connect.\nIts channels appear here, and nothing is recorded yet.",
            muted=True,
            wrap=True,
        )
        self._empty.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._column = column()
        self._column.addWidget(self._empty, 1)
        self.setLayout(self._column)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)

    def show_preview(self, preview: Preview | None) -> None:
        if self.view:
            self.view.stop()
            self.view.hide()
            self.view.deleteLater()
            self.view = None
        self._empty.setVisible(preview is None)
        if preview:
            from monitor.ui.setup.channel_view import ChannelView

            self.view = ChannelView(self._shell, preview, self.ecg, self.resp, self._choose)
            self._column.addWidget(self.view, 1)

    def require_choice(self, preview: Preview) -> None:
        """Refuse here what the session would only after it has taken the device over."""
        if self.view and self.view.heart.channel is None:
            raise InputError("Choose which channel is the ECG: its name does not tell.")
        select_channels(preview.channels, self.ecg, self.resp, preview.name)

    def _choose(self, ecg: str | None, resp: str | None) -> None:
        self.ecg, self.resp = ecg, resp
