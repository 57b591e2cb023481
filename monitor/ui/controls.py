"""The small widgets that every screen is made of. None of them reads its text as HTML."""

from collections.abc import Callable

from PyQt5.QtCore import QCoreApplication, QEvent, QObject, QSize, Qt
from PyQt5.QtGui import QFont, QKeySequence, QPainter, QPaintEvent
from PyQt5.QtWidgets import (
    QAction,
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QLabel,
    QLayout,
    QPushButton,
    QScrollArea,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from monitor.ui.words import caption, tip

GAP_PX = 8
STRETCH = None
RIGHT = Qt.Alignment(Qt.AlignmentFlag.AlignRight) | Qt.AlignmentFlag.AlignVCenter
_DEEPEST_LAYOUT = 4

Part = QWidget | QLayout | None


def label(
    text: str = "", *, muted: bool = False, wrap: bool = False, scale: float = 1.0, bold: bool = False
) -> QLabel:
    made = QLabel()
    made.setTextFormat(Qt.TextFormat.PlainText)
    made.setText(text)
    made.setProperty("muted", muted)
    if wrap:
        made.setWordWrap(True)
        # A long path must not widen the window.
        made.setMinimumWidth(1)
    if bold or scale != 1.0:
        set_font(made, scale, bold)
    return made


def heading(text: str, scale: float = 1.15) -> QLabel:
    return label(text, scale=scale, bold=True)


def set_font(widget: QWidget, scale: float, bold: bool) -> None:
    font = QFont(widget.font())
    font.setPointSizeF(font.pointSizeF() * scale)
    font.setBold(bold)
    widget.setFont(font)


def set_style(widget: QWidget, sheet: str) -> None:
    """Setting a style sheet is slow, even to the same text."""
    if widget.styleSheet() != sheet:
        widget.setStyleSheet(sheet)


def badge(text: str = "", scale: float = 1.0) -> QLabel:
    made = label(text, scale=scale, bold=True)
    made.setSizePolicy(QSizePolicy.Fixed, QSizePolicy.Fixed)
    return made


def simulated_badge() -> QLabel:
    made = badge("SIMULATED")
    made.setToolTip(tip("These signals come from the simulator, not from a person."))
    return made


def paint_badge(badge: QLabel, fill: str, ink: str) -> None:
    set_style(badge, f"QLabel {{ background: {fill}; color: {ink}; border-radius: 6px; padding: 3px 10px; }}")


class Elided(QLabel):
    """One line that takes the room there is. Its tooltip has the whole text."""

    def __init__(self, text: str = "", *, muted: bool = False, keep_end: bool = False) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setProperty("muted", muted)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Preferred)
        self._mode = Qt.TextElideMode.ElideLeft if keep_end else Qt.TextElideMode.ElideRight
        self.say(text)

    def say(self, text: str) -> None:
        if (line := text.replace("\n", " ")) != self.text():
            self.setText(line)
            self.setToolTip(tip(text))

    def minimumSizeHint(self) -> QSize:
        return QSize(0, super().minimumSizeHint().height())

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        text = self.fontMetrics().elidedText(self.text(), self._mode, self.width())
        QPainter(self).drawText(self.rect(), int(self.alignment()), text)


def button(text: str, clicked: Callable[[], object], *, look: str = "", help: str = "") -> QPushButton:
    """`look` is ``primary`` or ``danger``."""
    made = QPushButton(caption(text))
    made.clicked.connect(_slot(clicked))
    made.setToolTip(tip(help))
    # A click must not leave the focus where the space bar would press the button again.
    made.setFocusPolicy(Qt.FocusPolicy.TabFocus)
    if look:
        made.setProperty(look, True)
    return made


def action(
    owner: QObject, text: str, triggered: Callable[[], object], *keys: str, repeat: bool = False
) -> QAction:
    """A menu entry. The menu shows the first of its `keys`."""
    made = QAction(caption(text), owner)
    made.setShortcuts([QKeySequence(key) for key in keys])
    made.setAutoRepeat(repeat)
    made.triggered.connect(_slot(triggered))
    return made


def action_button(entry: QAction, text: str = "", *, look: str = "", help: str = "") -> QPushButton:
    """A button that does what a menu entry does, and follows its state."""
    keys = entry.shortcut().toString(QKeySequence.NativeText)
    words = help or entry.text().rstrip("…")
    made = button(text or entry.text(), entry.trigger, look=look, help=f"{words} ({keys})" if keys else words)
    made.setCheckable(entry.isCheckable())

    def follow() -> None:
        made.setEnabled(entry.isEnabled())
        made.setChecked(entry.isChecked())

    entry.changed.connect(follow)
    made.clicked.connect(follow)
    follow()
    return made


def row(*parts: Part, margins: tuple[int, int] = (0, 0), spacing: int = GAP_PX) -> QBoxLayout:
    return _fill(QHBoxLayout(), parts, margins, spacing)


def column(*parts: Part, margins: tuple[int, int] = (0, 0), spacing: int = GAP_PX) -> QBoxLayout:
    return _fill(QVBoxLayout(), parts, margins, spacing)


def card(*parts: Part, padding: int = 14) -> QFrame:
    made = QFrame()
    made.setProperty("card", True)
    made.setLayout(column(*parts, margins=(padding, padding)))
    return made


def tile(title: str, text: str, go: QPushButton) -> QFrame:
    """One of several ways on. Tiles in a row share its width equally."""
    words = label(text, muted=True, wrap=True)
    words.setAlignment(Qt.AlignmentFlag.AlignTop)
    words.setSizePolicy(QSizePolicy.Preferred, QSizePolicy.Expanding)
    made = card(heading(title), words, go)
    made.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)
    return made


def scrolled(*parts: Part) -> QScrollArea:
    content = QWidget()
    content.setLayout(column(*parts, STRETCH))
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(content)
    content.setObjectName("scrolled")
    area.setStyleSheet("QScrollArea, #qt_scrollarea_viewport, #scrolled { background: transparent; }")
    return area


def scroll_to(area: QScrollArea, part: QWidget) -> None:
    """Bring a part that has just appeared into view."""
    # Each level of layouts learns of the change one round after the one inside it.
    for _ in range(_DEEPEST_LAYOUT):
        QCoreApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    area.ensureWidgetVisible(part)


def centred(*parts: Part, width_em: int = 60) -> QLayout:
    """A page of limited width in the middle of the window, which scrolls where that is too low."""
    page = QWidget()
    page.setLayout(column(STRETCH, *parts, STRETCH, STRETCH, margins=(16, 16), spacing=14))
    page.setMaximumWidth(width_em * page.fontMetrics().height())
    across = row(STRETCH, page, STRETCH)
    across.setStretchFactor(page, 100)
    area = scrolled(across)
    if (content := area.widget()) and isinstance(layout := content.layout(), QBoxLayout):
        layout.setStretch(0, 1000)
    return column(area)


def _slot(act: Callable[[], object]) -> Callable[[], None]:
    """Keeps Qt's ``checked`` argument from `act`."""

    def call() -> None:
        act()

    return call


def _fill(layout: QBoxLayout, parts: tuple[Part, ...], margins: tuple[int, int], spacing: int) -> QBoxLayout:
    layout.setContentsMargins(*margins, *margins)
    layout.setSpacing(spacing)
    for part in parts:
        if part is STRETCH:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part)
        else:
            layout.addWidget(part)
    return layout
