"""A pyqtgraph plot that is only looked at: fixed ranges, few ticks, and lines that are cheap to draw."""

from collections.abc import Callable
from math import ceil, inf
from typing import Any

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QEvent, QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPainter, QTransform

from dsp.kernel import Floats
from monitor.ui.panels.ink import CENTRE, DEFAULT_EM_PX, SMALL, Ink, font_of, text_width
from monitor.ui.panels.scales import Range, Ticks, number_ticks
from monitor.ui.theme import Theme, style_plot, tint
from monitor.ui.words import as_sentence

NOTHING = np.empty(0)
AXIS_HEIGHT_EM = 1.6

_LINE_EM = 0.12
_DENSE_TRAVEL = 35.0
"""A line that moves this many pixels up and down for each one across, as mains hum does, is a solid band."""
_LEAST_REASON_EM = 5.0
_LABEL_OVERHANG_PX = 80


class Trace(pg.PlotCurveItem):  # type: ignore[misc]
    """A line that breaks at NaN.

    Qt strokes a wide, smooth line tens of times more slowly than a hairline, so this one is a few
    hairlines side by side.
    """

    def __init__(self, colour: str, filled: bool) -> None:
        fill = {"fillLevel": 0.0, "brush": tint(colour, 0.35)} if filled else {}
        super().__init__(pen=None, connect="finite", **fill)
        self.width_px = _LINE_EM * DEFAULT_EM_PX
        self._travel = 0.0
        self._hairline = pg.mkPen(colour, width=0)

    def show_points(self, x: Floats = NOTHING, y: Floats = NOTHING) -> None:
        self.setData(x, y, connect="finite")
        self._travel = float(np.nansum(np.abs(np.diff(y))))

    def paint(self, painter: QPainter, *style: Any) -> None:
        if self.xData is None or not len(self.xData):
            return
        if self.opts["fillLevel"] is not None:
            super().paint(painter, *style)
        painter.setRenderHint(QPainter.Antialiasing)
        painter.setPen(self._hairline)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        device = painter.device()
        hairline_px = 1 / device.devicePixelRatioF() if device else 1.0
        radius = max(0.0, self.width_px - hairline_px) / 2
        path, transform = self.getPath(), painter.transform()
        count = 3 if self.width_px < 2.5 * hairline_px else 6
        if self._travel * abs(transform.m22()) > _DENSE_TRAVEL * self.getViewBox().width():
            count = 1
        for angle in np.arange(count) * 2 * np.pi / count + 0.3:
            shift = QTransform.fromTranslate(radius * np.cos(angle), radius * np.sin(angle))
            painter.setTransform(transform * shift)
            painter.drawPath(path)
        painter.setTransform(transform)


class Plot(pg.PlotWidget):  # type: ignore[misc]
    """`under` and `over` draw in pixels, below and above the traces. Margins are in ems."""

    def __init__(
        self,
        theme: Theme,
        *,
        left_em: float = 0.0,
        x_axis: bool = True,
        top_em: float = 0.5,
        right_em: float = 0.0,
        x_unit: str = "",
    ) -> None:
        super().__init__(background=theme.surface, enableMenu=False)
        self.theme, self.em = theme, DEFAULT_EM_PX
        self.under: Callable[[Ink], None] | None = None
        self.over: Callable[[Ink], None] | None = None
        self.reason = ""
        """Written across the plot, right of `reason_from_x`."""
        self.reason_from_x = -inf
        self.x_range: Range = (0.0, 1.0)
        self.y_range: Range = (0.0, 1.0)
        self.x_ticks: Callable[[float], Ticks] = lambda most: number_ticks(*self.x_range, most, x_unit)
        self.left_em = left_em
        self.grid = bool(left_em)
        self._x_axis, self._top_em, self._right_em = x_axis, top_em, right_em
        self._ticks: dict[str, Ticks] = {}
        self._traces: list[Trace] = []
        style_plot(self.plotItem, theme)
        self.plotItem.showAxis("left", bool(left_em))
        self.plotItem.showAxis("bottom", x_axis)
        self.plotItem.getAxis("left").setPen(theme.surface)
        for side in ("left", "bottom"):
            self.plotItem.getAxis(side).setStyle(hideOverlappingLabels=_LABEL_OVERHANG_PX)
        self.plotItem.vb.setRange(xRange=self.x_range, yRange=self.y_range, padding=0)
        self.plotItem.vb.sigResized.connect(self._set_ticks)
        self.setInteractive(False)
        # pyqtgraph caches the background, which would freeze what `under` draws.
        self.setCacheMode(self.CacheModeFlag.CacheNone)
        # `set_ranges` asks for the one repaint that a change needs; the scene would ask for a second.
        self.setViewportUpdateMode(self.ViewportUpdateMode.NoViewportUpdate)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        # Otherwise each frame would also repaint the card behind.
        self.viewport().setAttribute(Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.set_em(DEFAULT_EM_PX)

    def add_trace(self, colour: str, *, filled: bool = False) -> Trace:
        self._traces.append(trace := Trace(colour, filled))
        self.plotItem.vb.addItem(trace, ignoreBounds=True)
        return trace

    def place(self, box: QRectF, em: float) -> None:
        self.setGeometry(box.toRect())
        self.set_em(em)

    def set_em(self, em: float) -> None:
        self.em = em
        left, bottom = self.plotItem.getAxis("left"), self.plotItem.getAxis("bottom")
        for axis in (left, bottom):
            axis.setTickFont(font_of(round(SMALL * em)))
        left.setWidth(round(self.left_em * em))
        bottom.setHeight(round(AXIS_HEIGHT_EM * em) if self._x_axis else 0)
        below_em = 0.4 if self.left_em and not self._x_axis else 0.0
        margins_em = (0, self._top_em, self._right_em, below_em)
        self.plotItem.layout.setContentsMargins(*(round(margin * em) for margin in margins_em))
        for trace in self._traces:
            trace.width_px = _LINE_EM * em
        self.plotItem.layout.activate()
        self._set_ticks()

    def set_ranges(self, x_range: Range, y_range: Range) -> None:
        """Call this last after any change, since it also asks for the repaint."""
        if (x_range, y_range) != (self.x_range, self.y_range):
            self.x_range, self.y_range = x_range, y_range
            self.plotItem.vb.setRange(xRange=x_range, yRange=y_range, padding=0)
            self.plotItem.vb.updateMatrix()
            self._set_ticks()
        self.viewport().update()

    @property
    def area(self) -> QRectF:
        """Where the data are, in pixels."""
        return QRectF(self.plotItem.vb.geometry())

    def x_px(self, x: Any) -> Any:
        area, (low, high) = self.area, self.x_range
        return area.left() + (x - low) / (high - low) * area.width()

    def y_px(self, y: Any) -> Any:
        area, (low, high) = self.area, self.y_range
        return area.bottom() - (y - low) / (high - low) * area.height()

    def point(self, x: float, y: float) -> QPointF:
        return QPointF(self.x_px(x), self.y_px(y))

    def between(self, low_x: float, high_x: float) -> QRectF:
        area = self.area
        return QRectF(QPointF(self.x_px(low_x), area.top()), QPointF(self.x_px(high_x), area.bottom())) & area

    def draw_level(self, ink: Ink, y: float, colour: str, *, dashed: bool = True) -> None:
        ink.line(self.area.left(), self.y_px(y), self.area.right(), self.y_px(y), colour, dashed=dashed)

    def draw_upright(self, ink: Ink, x: float, colour: str, *, dashed: bool = True) -> None:
        ink.line(self.x_px(x), self.area.top(), self.x_px(x), self.area.bottom(), colour, dashed=dashed)

    def drawBackground(self, painter: QPainter, exposed: QRectF) -> None:
        # At a fractional screen scale, the last row of pixels lies partly outside `exposed`.
        painter.fillRect(exposed.adjusted(-2, -2, 2, 2), QColor(self.theme.surface))
        painter.save()
        ink = Ink(painter, self.theme, self.em)
        for y, _ in self._ticks.get("left", []) if self.grid else []:
            self.draw_level(ink, y, self.theme.raised, dashed=False)
        if self.under:
            self.under(ink)
        painter.restore()

    def drawForeground(self, painter: QPainter, exposed: QRectF) -> None:
        painter.save()
        ink = Ink(painter, self.theme, self.em)
        if self.over:
            self.over(ink)
        if self.reason:
            room = self.between(max(self.reason_from_x, self.x_range[0]), self.x_range[1])
            if room.width() > _LEAST_REASON_EM * self.em:
                ink.paragraph(room, as_sentence(self.reason), size=1.05, align=CENTRE)
        painter.restore()

    def viewportEvent(self, event: QEvent) -> bool:
        if event.type() == QEvent.Type.ToolTip:
            # The panel behind has the words.
            event.ignore()
            return False
        return bool(super().viewportEvent(event))

    def _set_ticks(self) -> None:
        area = self.area
        most = min(5.0, area.height() / (1.7 * self.em))
        # One tick alone gives no scale.
        while len(left := number_ticks(*self.y_range, most)) < 2 and most < area.height() / (0.9 * self.em):
            most += 0.25
        ticks = {"left": left if self.grid else [], "bottom": self.x_ticks(area.width() / (3.6 * self.em))}
        for side, (low, high) in (("left", self.y_range), ("bottom", self.x_range)):
            # pyqtgraph drops a tick that rounding puts a hair outside the axis.
            hair = 1e-6 * (high - low)
            inside = [(min(high - hair, max(low + hair, at)), text) for at, text in ticks[side]]
            if inside != self._ticks.get(side):
                self._ticks[side] = inside
                self.plotItem.getAxis(side).setTicks([inside])
        self.viewport().update()

    def show_scale(self, shown: bool) -> None:
        """A plot without data has no scale to give."""
        if shown != self.grid:
            self.grid = shown
            self._set_ticks()

    def fit_scale(self) -> None:
        """Make the left axis as wide as its numbers."""
        widths = (text_width(text, SMALL * self.em) for _, text in self._ticks["left"])
        if (left_em := ceil(max(widths, default=0) / self.em + 1)) != self.left_em:
            self.left_em = left_em
            self.set_em(self.em)
