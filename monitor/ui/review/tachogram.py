"""Every interval of the recording, as a map: a click goes there in the ECG."""

from collections.abc import Sequence

import numpy as np
from PyQt5.QtCore import QRectF, Qt, pyqtSignal
from PyQt5.QtGui import QMouseEvent, QPainter

from drivers.source import Marker
from monitor.engine.beat_log import LONGEST_HOLE_S, Beats
from monitor.session.review import SUSPECT
from monitor.ui.review.time_plot import TimePlot, intervals_ms

_SHORTEST_SPAN_S = 30.0
_MOST_DOTS = 2000
_USUAL_RANGE_MS = (400.0, 1400.0)
_LEAST_MARGIN_MS = 50.0


class Tachogram(TimePlot):
    chosen = pyqtSignal(float)

    def __init__(self, end_s: float, markers: Sequence[Marker]) -> None:
        super().__init__(end_s, (min(_SHORTEST_SPAN_S, end_s), end_s), markers)
        self._times_s = self._intervals_ms = np.empty(0)
        self._labels = np.empty(0, np.int64)
        self._followed_s = (0.0, 0.0)
        self.setLabel("left", "RR (ms)")
        self.setCursor(Qt.CursorShape.PointingHandCursor)

    def set_beats(self, beats: Beats) -> None:
        """The scale is that of the normal beats, and wilder intervals lie at its edge."""
        normal_ms = beats.nn_ms[np.isfinite(beats.nn_ms)]
        low_ms, high_ms = np.percentile(normal_ms, [0.1, 99.9]) if len(normal_ms) else _USUAL_RANGE_MS
        margin_ms = max(_LEAST_MARGIN_MS, 0.4 * (high_ms - low_ms))
        low_ms, high_ms = max(0.0, low_ms - margin_ms), high_ms + margin_ms
        self._times_s, self._labels = beats.times_s, beats.labels
        self._intervals_ms = np.clip(intervals_ms(beats), low_ms, high_ms)
        self.setYRange(low_ms, high_ms + 0.1 * (high_ms - low_ms), padding=0.06)
        self.show_stretch(self.start_s, self.span_s)

    def follow(self, start_s: float, span_s: float) -> None:
        """Show where the ECG is."""
        self._followed_s = (start_s, start_s + span_s)
        if not self.start_s <= start_s + span_s / 2 <= self.start_s + self.span_s:
            self.centre_on(start_s + span_s / 2)
        self.viewport().update()

    def redraw(self) -> None:
        first, stop = self._times_s.searchsorted([self.start_s, self.start_s + self.span_s])
        part = slice(max(0, first - 1), stop + 1)
        times_s, values_ms, labels = self._times_s[part], self._intervals_ms[part], self._labels[part]
        after_hole = np.diff(times_s, prepend=times_s[:1]) > LONGEST_HOLE_S
        self._trace.setData(times_s, np.where(after_hole, np.nan, values_ms))
        suspects = np.flatnonzero(np.isin(labels, SUSPECT))
        suspects = suspects[:: 1 + len(suspects) // _MOST_DOTS]
        self._show_dots(times_s[suspects], values_ms[suspects], labels[suspects], SUSPECT)
        super().redraw()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if event.buttons() & Qt.MouseButton.LeftButton:
            self.chosen.emit(self.time_s(event.x()))

    def _draw_over(self, painter: QPainter, area: QRectF) -> None:
        self._shade(painter, *self._followed_s, self.theme.breathing, least_px=5)
