"""Draws text and simple shapes. Lengths are in ems, so the dashboard looks the same on every screen."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QFont, QFontMetricsF, QPaintDevice, QPainter, QPen, QTransform
from pyqtgraph.graphicsItems.ScatterPlotItem import Symbols

from monitor.ui.theme import Theme

LEFT, CENTRE, RIGHT = 0.0, 0.5, 1.0
SMALL = 0.88
"""The size of secondary text, in ems."""
DEFAULT_EM_PX = 13.0

_SMALLEST_PX = 10

Colour = str | QColor


@lru_cache(maxsize=256)
def font_of(size_px: int, bold: bool = False) -> QFont:
    font = QFont()
    font.setPixelSize(size_px)
    font.setWeight(QFont.DemiBold if bold else QFont.Normal)
    return font


def text_width(text: str, size_px: float, bold: bool = False) -> float:
    return QFontMetricsF(font_of(round(size_px), bold)).horizontalAdvance(text)


class Ink:
    """A painter that knows the theme. Text is always plain, and never leaves its box."""

    def __init__(self, painter: QPainter, theme: Theme, em: float) -> None:
        self.painter, self.theme, self.em = painter, theme, em
        painter.setRenderHint(QPainter.Antialiasing)

    def width(self, text: str, size: float = SMALL, *, bold: bool = False) -> float:
        return text_width(text, size * self.em, bold)

    def text(
        self,
        box: QRectF,
        text: str,
        colour: Colour = "",
        size: float = SMALL,
        align: float = LEFT,
        *,
        bold: bool = False,
        shrink_to: float = 0.9,
    ) -> QRectF:
        """Write one line, and return where. A long one shrinks to a share of `size`, then is cut short."""
        text = " ".join(text.split())
        size_px = max(_SMALLEST_PX, round(size * self.em))
        least_px = max(_SMALLEST_PX, shrink_to * size_px)
        while size_px - 1 >= least_px and text_width(text, size_px, bold) > box.width():
            size_px -= 1
        font = font_of(size_px, bold)
        metrics = QFontMetricsF(font)
        if metrics.horizontalAdvance(text) > box.width() + 0.5:
            text = metrics.elidedText(text, Qt.TextElideMode.ElideRight, box.width())
        width, height = metrics.horizontalAdvance(text), metrics.capHeight()
        place = QRectF(
            box.left() + align * (box.width() - width), box.center().y() - height / 2, width, height
        )
        self.write(place, text, font, colour or self.theme.muted)
        return place

    def write(self, place: QRectF, text: str, font: QFont, colour: Colour) -> None:
        """`place` is as high as the capitals."""
        self.painter.setFont(font)
        self.painter.setPen(QColor(colour))
        self.painter.drawText(QPointF(round(place.left()), round(place.bottom())), text)

    def paragraph(
        self, box: QRectF, text: str, colour: Colour = "", size: float = SMALL, align: float = LEFT
    ) -> None:
        """Write wrapped text, centred between the top and the bottom of `box`."""
        while True:
            lines, pitch = self.wrap(text, box.width(), size), 1.3 * size * self.em
            room = max(1, int(box.height() / pitch + 0.1))
            if len(lines) <= room or size <= SMALL:
                break
            size = max(SMALL, 0.9 * size)
        if len(lines) > room:
            lines[room - 1 :] = [" ".join(lines[room - 1 :])]
        top = box.center().y() - len(lines) * pitch / 2
        for number, line in enumerate(lines):
            self.text(QRectF(box.left(), top + number * pitch, box.width(), pitch), line, colour, size, align)

    def wrap(self, text: str, width: float, size: float = SMALL) -> list[str]:
        lines: list[str] = []
        for word in text.split():
            if lines and self.width(f"{lines[-1]} {word}", size) <= width:
                lines[-1] += f" {word}"
            else:
                lines.append(word)
        # "Warming up, 34 s to go" reads best when it breaks at its comma.
        clauses = text.replace(", ", ",\n").splitlines()
        fit = len(clauses) == len(lines) and all(self.width(clause, size) <= width for clause in clauses)
        return clauses if fit else lines

    def box(self, box: QRectF, colour: Colour, radius: float = 0.0) -> None:
        self.painter.setPen(Qt.PenStyle.NoPen)
        self.painter.setBrush(QColor(colour))
        radius_px = min(radius * self.em, box.width() / 2, box.height() / 2)
        self.painter.drawRoundedRect(box, radius_px, radius_px)

    def bar(self, track: QRectF, start: float, end: float, colour: Colour) -> None:
        """Draw a track, filled between two shares of its length."""
        self.box(track, self.theme.raised, 1)
        start, end = sorted(min(1.0, max(0.0, share)) for share in (start, end))
        self.box(track.adjusted(start * track.width(), 0, (end - 1) * track.width(), 0), colour, 1)

    def line(
        self, x1: float, y1: float, x2: float, y2: float, colour: Colour, *, dashed: bool = False
    ) -> None:
        """A hairline, on whole pixels so that it is sharp."""
        pen = QPen(QColor(colour), 1)
        if dashed:
            pen.setDashPattern([4, 3])
        self.painter.setPen(pen)
        self.painter.drawLine(*(QPointF(int(x) + 0.5, int(y) + 0.5) for x, y in ((x1, y1), (x2, y2))))

    def dot(self, centre: QPointF, size: float, colour: Colour, symbol: str = "o") -> None:
        scale = size * self.em
        path: Any = QTransform(scale, 0, 0, scale, centre.x(), centre.y()).map(Symbols[symbol])
        self.painter.fillPath(path, QColor(colour))


@contextmanager
def ink_on(device: QPaintDevice, theme: Theme, em: float) -> Iterator[Ink]:
    painter = QPainter(device)
    try:
        yield Ink(painter, theme, em)
    finally:
        painter.end()


def cut_top(box: QRectF, height: float) -> QRectF:
    """Take a strip off the top of `box`, which keeps the rest."""
    strip = QRectF(box.left(), box.top(), box.width(), height)
    box.setTop(strip.bottom())
    return strip


def cut_bottom(box: QRectF, height: float) -> QRectF:
    box.setBottom(box.bottom() - height)
    return QRectF(box.left(), box.bottom(), box.width(), height)


def cut_left(box: QRectF, width: float) -> QRectF:
    strip = QRectF(box.left(), box.top(), width, box.height())
    box.setLeft(strip.right())
    return strip


def cut_right(box: QRectF, width: float) -> QRectF:
    box.setRight(box.right() - width)
    return QRectF(box.right(), box.top(), width, box.height())


def columns(box: QRectF, shares: list[float], gap: float) -> list[QRectF]:
    rest, unit = QRectF(box), (box.width() - gap * (len(shares) - 1)) / sum(shares)
    return [cut_left(rest, share * unit + gap).adjusted(0, 0, -gap, 0) for share in shares]


def middle(box: QRectF, height: float) -> QRectF:
    return QRectF(box.left(), box.center().y() - height / 2, box.width(), height)
