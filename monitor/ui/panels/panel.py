"""The card that every part of the dashboard is drawn on."""

from typing import NamedTuple

from PyQt5.QtCore import QEvent, QPoint, QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QHelpEvent, QPaintEvent, QResizeEvent
from PyQt5.QtWidgets import QToolButton, QToolTip, QWidget

from monitor.engine.indices import INDICES
from monitor.session.session import Session
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import (
    CENTRE,
    DEFAULT_EM_PX,
    RIGHT,
    SMALL,
    Ink,
    cut_left,
    cut_right,
    cut_top,
    font_of,
    ink_on,
    middle,
    text_width,
)
from monitor.ui.theme import Theme, tint
from monitor.ui.words import as_sentence, tip

PROVISIONAL = "provisional"
FROM_ECG = "ECG-derived"

_TIGHT_CONTROLS = "QAbstractSpinBox, QComboBox { padding: 0 0 0 5px; }"
_HEADER_EM, _LEGEND_LINE_EM, _SWATCH_EM = 1.9, 1.35, 1.3


class Key(NamedTuple):
    """One entry of a legend."""

    text: str
    colour: str
    shape: str = "line"
    """``line``, ``area`` or ``outline``."""


def describe_index(name: str) -> str:
    index = INDICES[name]
    return f"{index.label}{f' ({index.unit})' if index.unit else ''}: {index.meaning}."


def cautions(snapshot: Snapshot, *indices: str) -> tuple[str, ...]:
    """What must be said beside those of the `indices` that have a value."""
    given = [name for name in indices if snapshot.reading(name).value is not None]
    if (row := snapshot.row) is None or not given:
        return ()
    breathing = any(INDICES[name].needs_breathing for name in given)
    return (PROVISIONAL,) * row.provisional + (FROM_ECG,) * (breathing and row.resp_source == "ecg")


class Panel(QWidget):
    """Subclasses take what they need in `refresh`, place their children in `arrange`, and `draw` the rest."""

    closed = pyqtSignal()
    title = ""
    about = ""
    """The tooltip."""

    def __init__(self, session: Session, theme: Theme) -> None:
        super().__init__()
        self.session, self.theme = session, theme
        self.em = DEFAULT_EM_PX
        self.legend: tuple[Key, ...] = ()
        self.notes: tuple[str, ...] = ()
        """For the header, the most important first."""
        self.reason = ""
        """Why there is nothing to show."""
        self.body = QRectF()
        self._tips: list[tuple[QRectF, str]] = []
        self._controls: list[tuple[QWidget, float]] = []
        self._header = QRectF()
        self._key_places: list[QRectF] = []
        self._hidden_by_reason: list[QWidget] = []
        self.setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setAccessibleName(self.title)
        self.build()

    def build(self) -> None:
        """Make the children."""

    def refresh(self, snapshot: Snapshot) -> None:
        raise NotImplementedError

    def arrange(self, body: QRectF) -> None:
        """Place the children."""

    def draw(self, ink: Ink, body: QRectF) -> None:
        """Draw what is not a child."""

    def add_content(self, *children: QWidget) -> None:
        """Adopt children that give way to a `reason`."""
        for child in children:
            child.setParent(self)
        self._hidden_by_reason += children

    def add_control(self, control: QWidget, width_em: float) -> None:
        """Put a control into the header, left of those that are there."""
        control.setParent(self)
        self._controls.append((control, width_em))

    def make_closable(self) -> None:
        self.close_button = button = QToolButton(self)
        button.setText("×")
        button.setToolTip("Close this panel")
        button.setAccessibleName(f"Close {self.title}")
        button.setStyleSheet(
            f"QToolButton {{ border: none; padding: 0; background: none; color: {self.theme.muted}; }}"
            f"QToolButton:hover, QToolButton:focus {{ background: {self.theme.raised}; }}"
        )
        button.clicked.connect(self.closed)
        self._controls.insert(0, (button, 1.7))

    def show_reason(self, reason: str) -> None:
        """Show `reason` in place of the content, or the content again if it is empty."""
        self.reason = reason
        for child in self._hidden_by_reason:
            child.setVisible(not reason)
        self.update()

    def note_cautions(self, snapshot: Snapshot, *indices: str) -> None:
        """Say in the header what the `indices` on show are recorded to."""
        self.notes = () if self.reason else cautions(snapshot, *indices)

    def add_tip(self, box: QRectF, *paragraphs: str) -> None:
        """Give a part of what is being drawn a tooltip of its own."""
        self._tips.append((QRectF(box), tip(*paragraphs)))

    def tip_at(self, point: QPoint) -> str:
        return next((text for box, text in self._tips if box.contains(QPointF(point))), tip(self.about))

    def place(self, box: QRectF, em: float) -> None:
        self.em = em
        self.setGeometry(box.toRect())
        self._lay_out()

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._lay_out()

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QHelpEvent) and event.type() == QEvent.Type.ToolTip:
            QToolTip.showText(event.globalPos(), self.tip_at(event.pos()), self)
            return True
        return super().event(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        self._tips = []
        with ink_on(self, self.theme, self.em) as ink:
            ink.box(QRectF(self.rect()).adjusted(-2, -2, 2, 2), self.theme.background)
            ink.box(QRectF(self.rect()), self.theme.surface, 0.6)
            self.draw_header(ink, QRectF(self._header))
            if self.reason:
                self._draw_reason(ink)
                return
            for key, place in zip(self.legend, self._key_places, strict=True):
                _draw_key(ink, key, QRectF(place))
            self.draw(ink, QRectF(self.body))

    def draw_header(self, ink: Ink, header: QRectF) -> None:
        for note in self.notes:
            width = ink.width(note) + 0.6 * ink.em
            if header.width() - width >= 0.8 * ink.width(self.title, 1.0, bold=True):
                colour = self.theme.warning if note in (PROVISIONAL, FROM_ECG) else self.theme.muted
                ink.text(cut_right(header, width), note, colour, align=RIGHT)
        ink.text(header, self.title, self.theme.text, 1.0, bold=True, shrink_to=0.8)

    def _draw_reason(self, ink: Ink) -> None:
        well = self.body.adjusted(0, 0, 0, -0.45 * ink.em)
        well.setTop(self._header.bottom() + 0.2 * ink.em)
        ink.box(well, tint(self.theme.raised, 0.45), 0.5)
        ink.paragraph(well.adjusted(ink.em, 0, -ink.em, 0), as_sentence(self.reason), size=1.15, align=CENTRE)

    def _lay_out(self) -> None:
        em = self.em
        body = QRectF(self.rect()).adjusted(0.9 * em, 0.45 * em, -0.9 * em, -0.45 * em)
        self._header = cut_top(body, _HEADER_EM * em if self.title else 0)
        for control, width_em in self._controls:
            if isinstance(control, QToolButton):
                control.setFont(font_of(round(1.3 * em)))
            else:
                control.setStyleSheet(f"* {{ font-size: {round(0.95 * em)}px; }} {_TIGHT_CONTROLS}")
            control.setGeometry(middle(cut_right(self._header, width_em * em), 1.7 * em).toRect())
            cut_right(self._header, 0.3 * em)
        self._key_places, line = [], QRectF()
        for key in self.legend:
            width = _SWATCH_EM * em + text_width(key.text, SMALL * em) + 1
            if width > line.width():
                line = cut_top(body, _LEGEND_LINE_EM * em)
            self._key_places.append(cut_left(line, width))
            cut_left(line, 0.7 * em)
        self.body = body
        self.arrange(QRectF(body))
        self.update()


def _draw_key(ink: Ink, key: Key, place: QRectF) -> None:
    swatch = cut_left(place, _SWATCH_EM * ink.em).adjusted(0, 0, -0.35 * ink.em, 0)
    square = middle(swatch, 0.8 * ink.em)
    if key.shape == "line":
        ink.box(middle(swatch, 0.22 * ink.em), key.colour, 1)
    elif key.shape == "area":
        ink.box(square, tint(key.colour, 0.4), 0.1)
    else:
        draw_outline(ink, square, key.colour)
    ink.text(place, key.text)


def draw_outline(ink: Ink, box: QRectF, colour: str) -> None:
    """A dashed frame that is open at the bottom."""
    for x in (box.left(), box.right()):
        ink.line(x, box.top(), x, box.bottom(), colour, dashed=True)
    ink.line(box.left(), box.top(), box.right(), box.top(), colour, dashed=True)
