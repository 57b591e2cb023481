"""The strips that come and go at the top of the window: a message, and work in progress."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QFrame, QProgressBar

from monitor.ui.controls import button, label, row, set_style
from monitor.ui.tasks import Job
from monitor.ui.theme import Theme, tint
from monitor.ui.words import caption, listed, tip

_MOST_IN_A_TIP = 20
_PROGRESS_EVERY_MS = 100
_PROGRESS_STEPS = 1000


class Offer(NamedTuple):
    """A button beside a message."""

    text: str
    act: Callable[[], object]


class Banner(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("banner")
        self.text = label(wrap=True)
        self.line = row(self.text, margins=(12, 3))
        self.line.setStretch(0, 1)
        self.setLayout(self.line)
        self.hide()

    def list_messages(self, messages: Sequence[str], most: int) -> None:
        """The tooltip has those that do not fit."""
        self.text.setText(listed(messages, most))
        self.text.setToolTip(tip(listed(messages, _MOST_IN_A_TIP)) if len(messages) > most else "")
        self.setVisible(bool(messages))

    def tint(self, colour: str) -> None:
        fill = "rgba({}, {}, {}, {})".format(*tint(colour, 0.18).getRgb())
        set_style(self, f"#banner {{ background: {fill}; border-left: 4px solid {colour}; }}")


class MessageBanner(Banner):
    def __init__(self) -> None:
        super().__init__()
        self.is_error = False
        self._offer: Offer | None = None
        self.offer_button = button("", lambda: self._offer and self._offer.act())
        self.text.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.line.addWidget(self.offer_button)
        self.line.addWidget(button("Dismiss", self.hide))

    def say(self, text: str, theme: Theme, *, is_error: bool, offer: Offer | None = None) -> None:
        self.is_error, self._offer = is_error, offer
        self.text.setText(text)
        self.offer_button.setText(caption(offer.text) if offer else "")
        self.offer_button.setVisible(offer is not None)
        self.set_theme(theme)
        self.show()

    def set_theme(self, theme: Theme) -> None:
        self.tint(theme.danger if self.is_error else theme.good)


class BusyBanner(Banner):
    def __init__(self, cancel: Callable[[], None]) -> None:
        super().__init__()
        self.job: Job | None = None
        self._usual_text = ""
        self._bar = QProgressBar()
        self._bar.setTextVisible(False)
        self._bar.setFixedSize(220, 8)
        self.cancel_button = button("Cancel", cancel)
        self.line.addWidget(self._bar)
        self.line.addWidget(self.cancel_button)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._refresh)

    def follow(self, job: Job, text: str, theme: Theme) -> None:
        self.job, self._usual_text = job, text
        self.tint(theme.breathing)
        self._refresh()
        self._timer.start(_PROGRESS_EVERY_MS)
        self.show()

    def end(self) -> None:
        self.job = None
        self._timer.stop()
        self.hide()

    def _refresh(self) -> None:
        if self.job:
            self.text.setText(self.job.text or self._usual_text)
            self._bar.setMaximum(0 if self.job.share is None else _PROGRESS_STEPS)
            self._bar.setValue(round(_PROGRESS_STEPS * min(1.0, self.job.share or 0.0)))
