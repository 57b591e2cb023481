"""The one window: a screen at a time, under its menus and messages."""

import logging
from collections.abc import Callable
from pathlib import Path

from PyQt5.QtCore import QMimeData, Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent
from PyQt5.QtWidgets import QApplication, QMainWindow, QMessageBox, QWidget

from drivers.errors import InputError
from monitor.session.alarms import describe_error
from monitor.ui import flow
from monitor.ui.banners import BusyBanner, MessageBanner, Offer
from monitor.ui.controls import column
from monitor.ui.memory import Memory
from monitor.ui.menus import fill_menu_bar
from monitor.ui.screen import Screen
from monitor.ui.tasks import Failed, Job, Result, Tasks
from monitor.ui.theme import DARK, LIGHT, Theme, apply_theme
from monitor.ui.words import without_flags

_INSET_PX = 30

log = logging.getLogger(__name__)


class Window(QMainWindow):
    closed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.memory = Memory.load()
        self.tasks = Tasks(self.show_error, self)
        self.message = MessageBanner()
        self.busy = BusyBanner(self._cancel)
        self.current = Screen(self)
        self.on_finish: list[Callable[[], object]] = []
        """Run when the window has closed, whichever screen it was on."""
        self._faults_shown: set[str] = set()
        self._may_close = False
        self._column = column(self.message, self.busy, self.current, spacing=0)
        self.setCentralWidget(central := QWidget())
        central.setLayout(self._column)
        self.setAcceptDrops(True)
        self.theme = LIGHT if self.memory.theme == LIGHT.name else DARK
        self._apply_theme()

    def show_fitted(self) -> None:
        if screen := self.screen():
            self.setGeometry(screen.availableGeometry().adjusted(*[_INSET_PX] * 2, *[-_INSET_PX] * 2))
        self.showMaximized()

    def show_screen(self, screen: Screen) -> None:
        self.tasks.cancel_all()
        self._set_busy(None)
        self.message.hide()
        self._faults_shown.clear()
        before, self.current = self.current, screen
        self._column.removeWidget(before)
        self._column.addWidget(screen, 1)
        before.hide()
        before.deleteLater()
        before.leave()
        screen.show()
        screen.setFocus()
        self.setWindowTitle(f"{screen.title} – rhomax" if screen.title else "rhomax")
        fill_menu_bar(self)
        screen.enter()

    def work(
        self,
        text: str,
        work: Callable[[Job], Result],
        done: Callable[[Result], object],
        failed: Failed | None = None,
        discard: Callable[[Result], object] | None = None,
        *,
        may_cancel: bool = True,
    ) -> None:
        """Run something that the user waits for. The screen takes no input meanwhile."""

        def succeed(result: Result) -> None:
            self._set_busy(None)
            done(result)

        def fail(error: Exception) -> None:
            self._set_busy(None)
            (failed or self.show_error)(error)

        self.message.hide()
        self._faults_shown.clear()
        self.busy.cancel_button.setVisible(may_cancel)
        self._set_busy(self.tasks.run(work, succeed, fail, discard), text)

    def say(self, text: str, offer: Offer | None = None) -> None:
        self.message.say(text, self.theme, is_error=False, offer=offer)

    def show_error(self, error: BaseException, offer: Offer | None = None) -> None:
        if isinstance(error, InputError):
            self.message.say(without_flags(str(error)), self.theme, is_error=True, offer=offer)
            return
        text = f"Something went wrong in rhomax ({type(error).__name__}: {describe_error(error)})."
        # A fault in drawing comes back thirty times a second.
        if text not in self._faults_shown:
            self._faults_shown.add(text)
            log.error(text, exc_info=error)
            going_on = "" if self.current.may_be_left else " The recording goes on."
            self.message.say(text + going_on, self.theme, is_error=True)

    def ask(self, question: str, detail: str, yes: str, no: str, act: Callable[[], None]) -> None:
        """The question does not block, and Enter or Escape answers `no`."""
        box = QMessageBox(QMessageBox.NoIcon, "rhomax", f"{question}\n\n{detail}", parent=self.current)
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        agree, refuse = box.addButton(yes, QMessageBox.AcceptRole), box.addButton(no, QMessageBox.RejectRole)
        box.setDefaultButton(refuse)
        box.setEscapeButton(refuse)
        box.finished.connect(lambda: act() if box.clickedButton() is agree else None)
        box.open()

    def set_theme(self, theme: Theme) -> None:
        self.theme, self.memory.theme = theme, theme.name
        self.memory.save()
        self._apply_theme()

    def close_now(self) -> None:
        self._may_close = True
        self.close()

    def finish(self) -> None:
        """Block until every source is closed and every file complete."""
        self.hide()
        try:
            self.show_screen(Screen(self))
        finally:
            for close in self.on_finish:
                self.tasks.release(close)
            self.on_finish.clear()
            self.tasks.wait()

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if self._may_close or self.current.may_be_left:
            self.closed.emit()
        elif event:
            event.ignore()
            detail = "Closing ends it. Everything recorded so far is kept."
            self.ask("A recording is running.", detail, "Stop and close", "Keep recording", self.close_now)

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        if event and self.current.may_be_left and not self.busy.job and _dropped(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (path := _dropped(event.mimeData())):
            flow.open_path(self, path)

    def _apply_theme(self) -> None:
        if isinstance(app := QApplication.instance(), QApplication):
            apply_theme(app, self.theme)
        self.message.set_theme(self.theme)
        self.current.apply_theme()

    def _cancel(self) -> None:
        if self.busy.job:
            self.busy.job.cancelled = True
        self._set_busy(None)

    def _set_busy(self, job: Job | None, text: str = "") -> None:
        if job:
            self.busy.follow(job, text, self.theme)
        else:
            self.busy.end()
        for widget in filter(None, (self.current, self.menuBar())):
            widget.setEnabled(job is None)


def _dropped(data: QMimeData | None) -> Path | None:
    return next((Path(url.toLocalFile()) for url in (data.urls() if data else []) if url.isLocalFile()), None)
