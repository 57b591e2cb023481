"""The ECG with its beats, and the mouse gestures that edit them."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise

import numpy as np
from PyQt5.QtCore import QPointF, QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QMouseEvent, QPainter, QPen

from drivers.source import Floats, Marker
from dsp.ectopy import Label
from monitor.engine.beat_log import Beats
from monitor.engine.edits import Edits
from monitor.session.detected import Detected
from monitor.session.review import Outcome, is_near
from monitor.ui.review.time_plot import TimePlot, intervals_ms

SPANS_S = (1.0, 120.0)
_GRAB_PX, _DRAG_PX = 8, 4
_LONGEST_LINE_S = 0.1


class Tool(Enum):
    SELECT = auto()
    ADD = auto()
    EXCLUDE = auto()


@dataclass
class _Drag:
    from_px: int
    from_s: float
    view_start_s: float
    beat_s: float | None
    to_s: float | None = None
    """None until the mouse has moved."""


class EcgView(TimePlot):
    """For a recording that holds only beats, the curve is their intervals."""

    picked = pyqtSignal(float, bool)
    """A click's time, and whether that is a beat's."""
    added = pyqtSignal(float, bool)
    """The time, and whether to snap it to the R peak."""
    dragged = pyqtSignal(float, float, bool)
    swept = pyqtSignal(float, float)

    def __init__(self, detected: Detected, outcome: Outcome, markers: Sequence[Marker], axis: str) -> None:
        super().__init__(detected.end_s, SPANS_S, markers)
        self._detected = detected
        self._outcome = outcome
        self._edits = outcome.edits
        self._beats = outcome.beats
        self._drag: _Drag | None = None
        self._tool = Tool.SELECT
        self.selected_s: tuple[float, float] | None = None
        """An excluded stretch, or twice a beat's time."""
        self.setLabel("left", axis)

    def set_beats(self, outcome: Outcome, edits: Edits) -> None:
        """`edits` may be newer than the `outcome`, and show at once."""
        self._outcome, self._edits, self.excluded_s = outcome, edits, edits.excluded_s
        self.redraw()

    def set_tool(self, tool: Tool) -> None:
        self._tool = tool
        self._point(over_beat=False)

    def redraw(self) -> None:
        start_s, end_s = self.start_s - 3, self.start_s + self.span_s + 3
        self._beats = beats = self._beats_between(start_s, end_s)
        if self._detected.has_ecg:
            times_s, values = self._detected.ecg.between(start_s, end_s)
            values[1:][np.diff(times_s) > _LONGEST_LINE_S] = np.nan
        else:
            times_s, values = beats.times_s, intervals_ms(beats)
        self._trace.setData(times_s, values)
        known = np.isfinite(values)
        seen = values[known & (times_s >= self.start_s) & (times_s <= self.start_s + self.span_s)]
        low, high = (seen.min(), seen.max()) if len(seen) else (-1.0, 1.0)
        margin = 0.14 * (high - low) or 1.0
        self.setYRange(low - margin, high + margin, padding=0)
        heights = (
            np.interp(beats.times_s, times_s[known], values[known]) if known.any() else 0 * beats.times_s
        )
        self._show_dots(beats.times_s, heights, beats.labels, Label)
        super().redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            beat_s = self._beat_under(event.x()) if self._tool is Tool.SELECT else None
            self._drag = _Drag(event.x(), self.time_s(event.x()), self.start_s, beat_s)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if (drag := self._drag) is None:
            self._point(over_beat=self._beat_under(event.x()) is not None)
        elif drag.to_s is not None or abs(event.x() - drag.from_px) >= _DRAG_PX:
            drag.to_s = self.time_s(event.x())
            if drag.beat_s is None and self._tool is not Tool.EXCLUDE:
                moved_s = self.span_s * (event.x() - drag.from_px) / self._box.width()
                self.show_stretch(drag.view_start_s - moved_s, self.span_s)
            self.viewport().update()

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if (drag := self._drag) is None or event.button() != Qt.MouseButton.LeftButton:
            return
        self._drag = None
        self.viewport().update()
        snap = not event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if drag.to_s is None and self._tool is Tool.ADD:
            self.added.emit(drag.from_s, snap)
        elif drag.to_s is None:
            self.picked.emit(drag.from_s if drag.beat_s is None else drag.beat_s, drag.beat_s is not None)
        elif drag.beat_s is not None:
            self.dragged.emit(drag.beat_s, drag.to_s, snap)
        elif self._tool is Tool.EXCLUDE and drag.to_s != drag.from_s:
            self.swept.emit(*sorted((drag.from_s, drag.to_s)))

    def _point(self, *, over_beat: bool) -> None:
        shapes = Qt.CursorShape
        selecting = shapes.SizeHorCursor if over_beat else shapes.OpenHandCursor
        by_tool = {Tool.SELECT: selecting, Tool.ADD: shapes.CrossCursor, Tool.EXCLUDE: shapes.IBeamCursor}
        self.viewport().setCursor(by_tool[self._tool])

    def _beats_between(self, start_s: float, end_s: float) -> Beats:
        part = slice(*self._outcome.beats.times_s.searchsorted([start_s, end_s]))
        beats, edits = Beats._make(column[part] for column in self._outcome.beats), self._edits
        if edits == self._outcome.edits:
            return beats
        overruled_s = tuple(sorted((*edits.deleted_s, *edits.added_s, *self._outcome.edits.added_s)))
        kept, added_s = ~is_near(beats.times_s, overruled_s), _within(edits.added_s, start_s, end_s)
        times_s = np.concatenate([beats.times_s[kept], added_s])
        labels = np.concatenate([beats.labels[kept], np.full(len(added_s), Label.NORMAL)])
        order, unknown = times_s.argsort(), np.full(len(times_s), np.nan)
        return Beats(times_s[order], labels[order], unknown, unknown, np.zeros(len(times_s), np.int64))

    def _beat_under(self, x_px: int) -> float | None:
        if not len(times_s := self._beats.times_s):
            return None
        nearest_s = float(times_s[np.abs(times_s - self.time_s(x_px)).argmin()])
        return nearest_s if abs(self.x_px(nearest_s) - x_px) <= _GRAB_PX else None

    def _draw_over(self, painter: QPainter, area: QRectF) -> None:
        theme, drag = self.theme, self._drag
        if self.selected_s:
            self._shade(painter, *self.selected_s, theme.breathing, least_px=2 * _GRAB_PX)
        if drag and drag.to_s is not None and self._tool is Tool.EXCLUDE:
            self._shade(painter, min(drag.from_s, drag.to_s), max(drag.from_s, drag.to_s), theme.warning)
        elif drag and drag.to_s is not None and drag.beat_s is not None:
            self._shade(painter, drag.to_s, drag.to_s, theme.good)
        self._draw_edits(painter, area)
        self._draw_intervals(painter, area)

    def _draw_edits(self, painter: QPainter, area: QRectF) -> None:
        edits, line_px = self._edits, self.fontMetrics().height()
        kinds = (
            ("deleted", edits.deleted_s, self.theme.muted, 1.2),
            ("added", edits.added_s, self.theme.good, 2.3),
        )
        for word, times_s, colour, line in kinds:
            for time_s in _within(times_s, self.start_s, self.start_s + self.span_s):
                x_px = self.x_px(time_s)
                painter.setPen(QPen(QColor(colour), 1, Qt.PenStyle.DotLine))
                painter.drawLine(QPointF(x_px, area.top()), QPointF(x_px, area.bottom()))
                self._write(painter, x_px + _GRAB_PX + 4, area.top() + line * line_px, word, colour)

    def _draw_intervals(self, painter: QPainter, area: QRectF) -> None:
        metrics, times_s = self.fontMetrics(), self._beats.times_s
        top_px = area.bottom() - 1.2 * metrics.height()
        for (before_s, time_s), interval_ms in zip(
            pairwise(times_s), intervals_ms(self._beats)[1:], strict=True
        ):
            left_px, right_px, text = self.x_px(before_s), self.x_px(time_s), f"{interval_ms:.0f} ms"
            width_px = metrics.horizontalAdvance(text)
            x_px = (left_px + right_px - width_px) / 2
            fits = x_px > max(left_px, area.left()) + 3 and x_px + width_px < area.right()
            if fits and np.isfinite(interval_ms):
                self._write(painter, x_px, top_px, text, self.theme.muted)


def _within(times_s: tuple[float, ...], start_s: float, end_s: float) -> Floats:
    return np.array([time_s for time_s in times_s if start_s <= time_s <= end_s], dtype=np.float64)
