"""The Poincaré plot at a chosen lag, and its spreads at every lag."""

from math import nan

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QPointF, QRectF, Qt
from PyQt5.QtGui import QColor, QPen
from PyQt5.QtWidgets import QSpinBox

from monitor.engine.indices import INDICES, POINCARE_LAGS, poincare_names
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import RIGHT, Ink, cut_left, cut_top
from monitor.ui.panels.panel import Panel
from monitor.ui.panels.plot import AXIS_HEIGHT_EM, Plot
from monitor.ui.panels.scales import Range, Ticks, extent, number_ticks, steady_range
from monitor.ui.theme import tint

_LEFT_EM = 3.1


class PoincarePanel(Panel):
    title = "Poincaré"
    about = (
        "Left: each normal interval against the one a lag later, in ms, with the ellipse of SD1 (across the "
        "diagonal) and SD2 (along it). Right: SD1 and SD2 at lags of 1 to 10 beats, in ms."
    )

    def build(self) -> None:
        theme = self.theme
        self.lag = QSpinBox()
        self.lag.setRange(POINCARE_LAGS[0], POINCARE_LAGS[-1])
        self.lag.setPrefix("lag ")
        self.lag.setToolTip("How many beats lie between the two intervals of a point")
        self.lag.valueChanged.connect(self._show)
        self.add_control(self.lag, 6.2)
        self.cloud = Plot(theme, left_em=_LEFT_EM, right_em=0.8)
        self.cloud.over = self._draw_ellipse
        self.points = pg.ScatterPlotItem(pen=None, brush=tint(theme.heart, 0.7))
        self.cloud.plotItem.vb.addItem(self.points, ignoreBounds=True)
        self.by_lag = Plot(theme, left_em=2.5, right_em=0.8)
        self.by_lag.x_ticks = lambda most: [(1, "lag 1"), *[(5, "5")] * (most > 2), (10, "10")]
        self.by_lag.under = lambda ink: self.by_lag.draw_upright(ink, self.lag.value(), theme.muted)
        self.cloud.x_ticks = lambda most: _outer(number_ticks(*self.cloud.x_range, 5))
        self._spreads = [self.by_lag.add_trace(colour) for colour in (theme.breathing, theme.violet)]
        self.add_content(self.cloud, self.by_lag)
        self._snapshot: Snapshot | None = None
        self._limits: Range | None = None
        self._centre_ms = self._sd1_ms = self._sd2_ms = nan

    def arrange(self, body: QRectF) -> None:
        cut_top(body, 1.35 * self.em)
        body.adjust(-0.5 * self.em, 0, 0.3 * self.em, 0)
        square = body.height() + (_LEFT_EM + 0.3 - AXIS_HEIGHT_EM) * self.em
        self.cloud.place(cut_left(body, min(square, 0.6 * body.width())), self.em)
        self.by_lag.place(body, self.em)
        self.points.setSize(0.32 * self.em)

    def refresh(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self._show()

    def draw(self, ink: Ink, body: QRectF) -> None:
        line = cut_top(body, 1.35 * ink.em)
        left = ink.text(line, "RR, ms")
        line.setLeft(left.right())
        for name, value, colour in (
            ("sd2_ms", self._sd2_ms, self.theme.violet),
            ("sd1_ms", self._sd1_ms, self.theme.breathing),
        ):
            drawn = ink.text(
                line, f"{INDICES[name].label} {INDICES[name].format(value)}", colour, align=RIGHT
            )
            line.setRight(drawn.left() - 0.7 * ink.em)

    def _show(self) -> None:
        if (snapshot := self._snapshot) is None:
            return
        lag, row = self.lag.value(), snapshot.row
        self.show_reason(snapshot.reading(poincare_names(lag)[0]).reason)
        self.note_cautions(snapshot, "sd1_ms")
        if self.reason or row is None or (nn_ms := row.curves.nn_ms) is None or not (seen := extent(nn_ms)):
            return
        both = np.isfinite(nn_ms[:-lag] + nn_ms[lag:])
        self.points.setData(nn_ms[:-lag][both], nn_ms[lag:][both])
        self._limits = steady_range(self._limits, seen, 50.0)
        self.cloud.set_ranges(self._limits, self._limits)
        spreads_ms = np.array(
            [[row.values.get(n, nan) for n in poincare_names(k)[:2]] for k in POINCARE_LAGS]
        )
        self._centre_ms, (self._sd1_ms, self._sd2_ms) = float(np.nanmean(nn_ms)), spreads_ms[lag - 1]
        for trace, values_ms in zip(self._spreads, spreads_ms.T, strict=True):
            trace.show_points(np.array(POINCARE_LAGS, dtype=float), values_ms)
        self.by_lag.set_ranges((0.5, 10.5), (0.0, 10 * (1.1 * float(np.nanmax(spreads_ms)) // 10 + 1)))

    def _draw_ellipse(self, ink: Ink) -> None:
        if not np.isfinite(self._sd1_ms + self._sd2_ms):
            return
        plot, painter = self.cloud, ink.painter
        per_ms = 1 / (plot.x_range[1] - plot.x_range[0])
        pen = QPen(QColor(self.theme.text), 0.1 * ink.em)
        pen.setCosmetic(True)
        painter.setPen(pen)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.save()
        painter.translate(plot.point(self._centre_ms, self._centre_ms))
        painter.scale(plot.area.width() * per_ms, -plot.area.height() * per_ms)
        painter.rotate(45)
        painter.drawEllipse(QPointF(), self._sd2_ms, self._sd1_ms)
        painter.restore()


def _outer(ticks: Ticks) -> Ticks:
    """The first and the last, which a narrow plot always has room for."""
    return ticks[:1] + ticks[1:][-1:]
