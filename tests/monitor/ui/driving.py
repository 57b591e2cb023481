"""Works the window as a user does: by clicks and keys."""

import pytest
from PyQt5.QtCore import QEvent, QPoint, QPointF, Qt
from PyQt5.QtGui import QMouseEvent
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QAbstractButton, QApplication, QFileDialog, QLabel, QMenu

from drivers.reconnect import Reconnecting
from drivers.simulator import simulate
from monitor.session import acquisition
from monitor.ui import flow
from monitor.ui.setup.connect_screen import ConnectScreen
from monitor.ui.window import Window
from tests.running import wait_until
from tools.emulators.acqknowledge import AcqKnowledgeEmulator

RATE_HZ = 250
PREVIEW_S = 20
_SIGNALS = simulate(130.0, ecg_rate_hz=RATE_HZ, resp_rate_hz=RATE_HZ, ectopic_share=0).recording()
ECG, BELT = (_SIGNALS.samples(channel).values for channel in (0, 1))


class User:
    def __init__(self, window, monkeypatch):
        self.window = window
        self._monkeypatch = monkeypatch

    @property
    def screen(self):
        return self.window.current

    def wait(self, condition):
        wait_until(condition, lambda: QTest.qWait(10))

    def wait_for(self, screen_type):
        self.wait(lambda: isinstance(self.screen, screen_type) or self.error)
        assert isinstance(self.screen, screen_type), self.error
        QTest.qWait(1)
        return self.screen

    def settle(self):
        self.wait(lambda: self.window.tasks.idle)

    @property
    def error(self):
        message = self.window.message
        return message.text.text() if message.isVisible() and message.is_error else ""

    def sees(self, text):
        return any(text in label.text() for label in self.window.findChildren(QLabel) if label.isVisible())

    def buttons(self, text):
        within = QApplication.activeModalWidget() or self.window
        found = within.findChildren(QAbstractButton)
        return [b for b in found if b.isVisible() and b.isEnabled() and b.text().lstrip("● ") == text]

    def click(self, text):
        self.wait(lambda: self.buttons(text))
        QTest.mouseClick(self.buttons(text)[0], Qt.LeftButton)

    def choose(self, text):
        """Pick an entry of a menu."""
        entries = (entry for menu in self.screen.findChildren(QMenu) for entry in menu.actions())
        next(entry for entry in entries if entry.text() == text and entry.isEnabled()).trigger()

    def press(self, key, modifier=Qt.NoModifier):
        QTest.keyClick(self._focus(), key, modifier)

    def type(self, text, field=None):
        if field:
            field.setFocus()
            field.clear()
        QTest.keyClicks(field or self._focus(), str(text))

    def will_pick(self, path):
        """The answer of the next file dialog."""
        for name in ("getOpenFileName", "getSaveFileName"):
            self._monkeypatch.setattr(QFileDialog, name, lambda *_: (str(path), ""))

    def connect(self, emulator):
        self.click("Connect a device")
        screen = self.wait_for(ConnectScreen)
        for name, value in emulator.options.items():
            self.type(value, screen.devices[0].forms["acqknowledge"].inputs[name])
        self.click("Connect")
        self.wait(lambda: screen.check.view or self.error)
        assert not self.error
        self.wait(lambda: emulator.caught_up and screen.check.view._preview.now_s > PREVIEW_S - 0.1)
        return screen

    def play(self, emulator, until_s):
        """Let the emulator run on, and wait until the session has all of it."""
        emulator.play_until(until_s)
        last = ECG[until_s * RATE_HZ - 3 : until_s * RATE_HZ]
        self.wait(
            lambda: self.screen.session.recent(0, 1.0)[1][-3:].tolist() == pytest.approx(last, abs=1e-5)
        )

    def click_at(self, plot, time_s, modifier=Qt.NoModifier):
        QTest.mouseClick(plot.viewport(), Qt.LeftButton, modifier, QPoint(round(plot.x_px(time_s)), 60))

    def drag(self, plot, from_s, to_s, modifier=Qt.NoModifier):
        start, end = (QPoint(round(plot.x_px(time_s)), 60) for time_s in (from_s, to_s))
        QTest.mousePress(plot.viewport(), Qt.LeftButton, modifier, start)
        # QTest's own move forgets the button that is held.
        move = QMouseEvent(QEvent.MouseMove, QPointF(end), Qt.NoButton, Qt.LeftButton, modifier)
        QApplication.sendEvent(plot.viewport(), move)
        QTest.mouseRelease(plot.viewport(), Qt.LeftButton, modifier, end)

    def _focus(self):
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)
        return QApplication.focusWidget() or self.window


@pytest.fixture
def user(qtbot, monkeypatch):
    """At the start screen of a window the size of a small laptop's."""
    window = Window()
    flow.show_start(window)
    window.resize(1366, 700)
    window.show()
    yield User(window, monkeypatch)
    window.finish()
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.DeferredDelete)


@pytest.fixture
def emulator(monkeypatch):
    """It plays in bursts when the test says so. The pauses between them are not to count as a lost link."""
    monkeypatch.setattr(acquisition, "SILENT_AFTER_S", 1e6)
    monkeypatch.setitem(Reconnecting.__init__.__kwdefaults__, "silence_s", 1e6)
    with AcqKnowledgeEmulator(ECG, BELT, RATE_HZ, speed=200.0, until_s=PREVIEW_S) as emulator:
        yield emulator
