"""A slider over a recording's time, with its markers on it."""

from collections.abc import Sequence

from PyQt5.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt5.QtWidgets import QSizePolicy, QToolTip, QWidget

from drivers.source import Marker
from monitor.clock import clock
from monitor.ui.theme import Theme
from monitor.ui.words import tip

_HANDLE_PX = 7
_SNAP_PX = 4


class SeekBar(QWidget):
    sought = pyqtSignal(float)

    def __init__(self, duration_s: float, markers: Sequence[Marker], theme: Theme) -> None:
        super().__init__()
        self._duration_s = max(duration_s, 1e-3)
        self._markers = [marker for marker in markers if 0 <= marker.time_s <= duration_s]
        self._theme = theme
        self._position_s = 0.0
        self._held_s: float | None = None
        self.setMouseTracking(True)
        self.setMinimumSize(120, 2 * self.fontMetrics().height())
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Fixed)
        self.setAccessibleName("Position in the recording")

    def refresh(self, position_s: float, theme: Theme) -> None:
        if round(self.x_px(position_s)) != round(self.x_px(self._position_s)) or theme is not self._theme:
            self.update()
        self._position_s, self._theme = position_s, theme

    def x_px(self, time_s: float) -> float:
        return _HANDLE_PX + (self.width() - 2 * _HANDLE_PX) * time_s / self._duration_s

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and event.button() == Qt.MouseButton.LeftButton:
            self._held_s = self._under(event.x()).time_s
            self.update()

    def mouseMoveEvent(self, event: QMouseEvent | None) -> None:
        if event:
            time_s, text, _ = self._under(event.x())
            QToolTip.showText(event.globalPos(), tip(f"{clock(time_s)}  {text}".strip()), self)
            if self._held_s is not None:
                self._held_s = time_s
                self.update()

    def mouseReleaseEvent(self, event: QMouseEvent | None) -> None:
        if self._held_s is not None:
            self._position_s, self._held_s = self._held_s, None
            self.sought.emit(self._position_s)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        painter, theme = QPainter(self), self._theme
        painter.setRenderHint(QPainter.Antialiasing)
        y_px = self.height() - _HANDLE_PX - 2
        handle_px = self.x_px(self._position_s if self._held_s is None else self._held_s)
        for end_px, colour in ((self.x_px(self._duration_s), theme.border), (handle_px, theme.accent)):
            painter.setPen(QPen(QColor(colour), 4, cap=Qt.PenCapStyle.RoundCap))
            painter.drawLine(QPointF(_HANDLE_PX, y_px), QPointF(end_px, y_px))
        self._paint_markers(painter, y_px)
        painter.setPen(Qt.PenStyle.NoPen)
        painter.setBrush(QColor(theme.text))
        painter.drawEllipse(QPointF(handle_px, y_px), _HANDLE_PX - 1, _HANDLE_PX - 1)

    def _paint_markers(self, painter: QPainter, y_px: float) -> None:
        metrics = self.fontMetrics()
        texts = {round(self.x_px(marker.time_s)): marker.text for marker in self._markers}
        places_px = sorted(texts)
        for x_px, next_px in zip(places_px, [*places_px[1:], self.width()], strict=False):
            painter.setPen(QColor(self._theme.yellow))
            painter.drawLine(QPointF(x_px + 0.5, 3), QPointF(x_px + 0.5, y_px + 4))
            if (room_px := next_px - x_px - 8) > 2 * metrics.height():
                painter.setPen(QColor(self._theme.muted))
                text = metrics.elidedText(texts[x_px], Qt.TextElideMode.ElideRight, room_px)
                painter.drawText(QRectF(x_px + 5, 0, room_px, metrics.height()), text)

    def _under(self, x_px: int) -> Marker:
        """The marker under the pointer or, without text, the time there."""
        nearest = min(reversed(self._markers), key=lambda m: abs(self.x_px(m.time_s) - x_px), default=None)
        if nearest and abs(self.x_px(nearest.time_s) - x_px) <= _SNAP_PX:
            return nearest
        share = (x_px - _HANDLE_PX) / (self.width() - 2 * _HANDLE_PX)
        return Marker(min(max(share, 0.0), 1.0) * self._duration_s, "")
