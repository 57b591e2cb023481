"""The state alone, for a second monitor."""

from PyQt5.QtCore import QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent, QColor, QKeyEvent, QPaintEvent
from PyQt5.QtWidgets import QWidget

from monitor.emotion.state import Emotion, Layer
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import CENTRE, RIGHT, Ink, cut_bottom, cut_top, ink_on, middle
from monitor.ui.panels.state_drawing import draw_gauge, draw_state, layer_words
from monitor.ui.theme import Theme

_WIDTH_EM, _HEIGHT_EM = 44.0, 28.0


class StateScreen(QWidget):
    closed = pyqtSignal()

    def __init__(self, theme: Theme, parent: QWidget | None = None) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.theme = theme
        self.emotion = Emotion(reason="no session is running")
        self.simulated = False
        self.setWindowTitle("rhomax: emotion state")
        self.resize(960, 600)

    def refresh(self, snapshot: Snapshot, simulated: bool) -> None:
        # Nobody at this screen can see that the session is over, so its last state must not stay up.
        emotion = Emotion(reason="the session has ended") if snapshot.finished else snapshot.emotion
        if (emotion, simulated) != (self.emotion, self.simulated):
            self.emotion, self.simulated = emotion, simulated
            self.update()

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and event.key() == Qt.Key.Key_Escape:
            self.close()
        else:
            super().keyPressEvent(event)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        self.closed.emit()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        em = min(self.width() / _WIDTH_EM, self.height() / _HEIGHT_EM)
        with ink_on(self, self.theme, em) as ink:
            ink.painter.fillRect(self.rect(), QColor(self.theme.surface))
            page = QRectF(self.rect()).adjusted(em, 0.8 * em, -em, -0.4 * em)
            self._draw_margins(ink, page)
            inset = (page.width() - (_WIDTH_EM - 6) * em) / 2
            page = middle(page.adjusted(inset, 0, -inset, 0), 20.5 * em)
            draw_state(ink, cut_top(page, 11 * em), self.emotion)
            colour = self.theme.warning if self.emotion.layer is Layer.PATTERN else ""
            ink.paragraph(cut_top(page, 4.5 * em), layer_words(self.emotion), colour, 1.1, CENTRE)
            if self.emotion.arousal is not None:
                draw_gauge(ink, cut_top(page, 4 * em), self.emotion)

    def _draw_margins(self, ink: Ink, page: QRectF) -> None:
        top, bottom = cut_top(page, 1.9 * ink.em), cut_bottom(page, 1.4 * ink.em)
        if self.simulated:
            inset = (top.width() - 9 * ink.em) / 2
            badge = top.adjusted(inset, 0, -inset, 0)
            ink.box(badge, self.theme.warning, 0.4)
            ink.text(badge, "SIMULATED", self.theme.surface, 1.1, CENTRE, bold=True)
        ink.text(bottom, "A research estimate from heart and breathing", size=0.55)
        ink.text(bottom, "Esc closes", size=0.55, align=RIGHT)
