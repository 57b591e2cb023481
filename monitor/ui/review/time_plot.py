"""A plot over a recording's time, which the wheel zooms. The review's two plots build on it."""

from collections.abc import Iterable, Sequence
from math import ceil, log10

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QBrush, QColor, QMouseEvent, QPainter, QPen, QWheelEvent

from drivers.source import Floats, Marker
from dsp.ectopy import Label
from dsp.kernel import Ints
from monitor.clock import clock
from monitor.engine.beat_log import Beats
from monitor.ui.beat_style import BEAT_SYMBOLS, beat_colour
from monitor.ui.theme import Theme, style_plot, tint

_ZOOM_PER_NOTCH = 1.3
_NOTCH = 120
_AXIS_WIDTH_EM = 4
_TICKS_S = (0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21_600, 86_400, 864_000)
_TICK_ROOM_PX = 90
_MOST_MARKER_LINES = 40


class _ClockAxis(pg.AxisItem):  # type: ignore[misc]
    def tickSpacing(self, start_s: float, end_s: float, size_px: float) -> list[tuple[float, float]]:
        least_s = (end_s - start_s) * _TICK_ROOM_PX / max(size_px, 1)
        return [(next((step_s for step_s in _TICKS_S if step_s >= least_s), _TICKS_S[-1]), 0)]

    def tickStrings(self, times_s: list[float], scale: float, step_s: float) -> list[str]:
        return [precise_clock(time_s, max(0, ceil(-log10(step_s)))) for time_s in times_s]


def precise_clock(time_s: float, digits: int) -> str:
    time_s = round(time_s, digits)
    return clock(time_s) + f"{time_s % 1:.{digits}f}"[1:]


def intervals_ms(beats: Beats) -> Floats:
    """The interval that ends at each beat as it was detected, or NaN after a gap."""
    return np.where(
        np.diff(beats.runs, prepend=-1) == 0, 1000 * np.diff(beats.times_s, prepend=np.nan), np.nan
    )


class TimePlot(pg.PlotWidget):  # type: ignore[misc]
    moved = pyqtSignal()

    def __init__(self, end_s: float, spans_s: tuple[float, float], markers: Sequence[Marker]) -> None:
        """`spans_s` are the shortest and the longest stretch that can be in view."""
        super().__init__(axisItems={"bottom": _ClockAxis("bottom")})
        self.start_s, self.span_s = 0.0, spans_s[1]
        self.excluded_s: Sequence[tuple[float, float]] = ()
        self._end_s, self._spans_s = end_s, spans_s
        self._markers = sorted(markers)
        self._box = self.getViewBox()
        self._box.disableAutoRange()
        self._trace = self.plot(connect="finite", antialias=True)
        self._trace.setDownsampling(auto=True, method="peak")
        self._dots = {label: pg.ScatterPlotItem(symbol=BEAT_SYMBOLS[label], pen=None) for label in Label}
        for dots in self._dots.values():
            self.addItem(dots)
        self.getAxis("left").setWidth(_AXIS_WIDTH_EM * self.fontMetrics().height())
        self.getPlotItem().layout.setContentsMargins(0, self.fontMetrics().height() / 2, 0, 0)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setAcceptDrops(False)

    def set_theme(self, theme: Theme) -> None:
        self.theme = theme
        self.setBackground(theme.surface)
        style_plot(self.getPlotItem(), theme)
        self._trace.setPen(theme.heart, width=0)
        for label, dots in self._dots.items():
            dots.setBrush(beat_colour(theme, label))
            dots.setSize(round(self.fontMetrics().height() * (0.4 if label is Label.NORMAL else 0.75)))

    def show_stretch(self, start_s: float, span_s: float) -> None:
        self.span_s = self._allowed_span_s(span_s)
        self.start_s = max(0.0, min(start_s, self._end_s - self.span_s))
        self.setXRange(self.start_s, self.start_s + self.span_s, padding=0)
        self.redraw()
        self.moved.emit()

    def centre_on(self, time_s: float) -> None:
        self.show_stretch(time_s - self.span_s / 2, self.span_s)

    def zoom(self, factor: float, fixed_s: float | None = None) -> None:
        fixed_s = self.start_s + self.span_s / 2 if fixed_s is None else fixed_s
        span_s = self._allowed_span_s(self.span_s * factor)
        self.show_stretch(fixed_s - (fixed_s - self.start_s) * span_s / self.span_s, span_s)

    def redraw(self) -> None:
        self.viewport().update()

    def x_px(self, time_s: float) -> float:
        area = self._box.sceneBoundingRect()
        return float(area.left() + area.width() * (time_s - self.start_s) / self.span_s)

    def time_s(self, x_px: float) -> float:
        area = self._box.sceneBoundingRect()
        return float(
            min(max(self.start_s + self.span_s * (x_px - area.left()) / area.width(), 0.0), self._end_s)
        )

    def wheelEvent(self, event: QWheelEvent) -> None:
        turn = event.angleDelta()
        if abs(turn.x()) > abs(turn.y()):
            self.show_stretch(self.start_s - turn.x() / _NOTCH * self.span_s / 10, self.span_s)
        else:
            self.zoom(_ZOOM_PER_NOTCH ** (-turn.y() / _NOTCH), self.time_s(event.x()))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        """pyqtgraph's own handling of the mouse is not wanted."""

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self.mousePressEvent(event)

    def drawForeground(self, painter: QPainter, _: QRectF) -> None:
        area = self._box.sceneBoundingRect()
        painter.save()
        painter.setClipRect(area)
        painter.setFont(self.font())
        for start_s, end_s in self.excluded_s:
            self._shade(painter, start_s, end_s, self.theme.faint, Qt.BrushStyle.BDiagPattern)
        self._draw_over(painter, area)
        self._draw_markers(painter, area)
        painter.restore()

    def _draw_over(self, painter: QPainter, area: QRectF) -> None:
        """What a plot adds above its curves, in pixels."""

    def _show_dots(self, times_s: Floats, heights: Floats, labels: Ints, shown: Iterable[Label]) -> None:
        for label in shown:
            chosen = (labels == label) & np.isfinite(heights)
            self._dots[label].setData(x=times_s[chosen], y=heights[chosen])

    def _shade(
        self,
        painter: QPainter,
        start_s: float,
        end_s: float,
        colour: str,
        pattern: Qt.BrushStyle = Qt.BrushStyle.NoBrush,
        least_px: float = 2.0,
    ) -> None:
        area = self._box.sceneBoundingRect()
        left_px, right_px = max(self.x_px(start_s), area.left() - 2), min(self.x_px(end_s), area.right() + 2)
        if right_px >= left_px:
            width_px = max(least_px, right_px - left_px)
            shade = QRectF((left_px + right_px - width_px) / 2, area.top() - 1, width_px, area.height() + 2)
            painter.fillRect(shade, tint(colour, 0.22))
            painter.setPen(QColor(colour))
            painter.setBrush(QBrush(tint(colour, 0.6), pattern))
            painter.drawRect(shade)

    def _draw_markers(self, painter: QPainter, area: QRectF) -> None:
        in_view = (m for m in self._markers if self.start_s <= m.time_s <= self.start_s + self.span_s)
        scale = area.width() / self.span_s
        texts = {round(area.left() + scale * (m.time_s - self.start_s)): m.text for m in in_view}
        metrics, places_px = self.fontMetrics(), list(texts)
        crowded = len(places_px) > _MOST_MARKER_LINES
        bottom_px = area.top() + 5 if crowded else area.bottom() - 1.4 * metrics.height()
        for x_px, next_px in zip(places_px, [*places_px[1:], area.right()], strict=False):
            painter.setPen(QPen(QColor(self.theme.faint), 1, Qt.PenStyle.DashLine))
            painter.drawLine(QPointF(x_px, area.top()), QPointF(x_px, bottom_px))
            if (room_px := int(next_px - x_px - 8)) > 2 * metrics.height():
                text = metrics.elidedText(texts[x_px], Qt.TextElideMode.ElideRight, room_px)
                self._write(painter, x_px + 4, area.top() + 2, text, self.theme.muted)

    def _write(self, painter: QPainter, left_px: float, top_px: float, text: str, colour: str) -> None:
        """On a patch of background, so that no line runs through it."""
        metrics = self.fontMetrics()
        patch = QRectF(left_px - 2, top_px, metrics.horizontalAdvance(text) + 4, metrics.height())
        painter.fillRect(patch, tint(self.theme.surface, 0.85))
        painter.setPen(QColor(colour))
        painter.drawText(patch, Qt.AlignmentFlag.AlignCenter, text)

    def _allowed_span_s(self, span_s: float) -> float:
        return min(max(span_s, self._spans_s[0]), self._spans_s[1])
