"""Heart rate, ρmax and the band over the whole session, under its markers and its ribbon of states."""

import numpy as np
import pyqtgraph as pg
from PyQt5.QtCore import QPointF, QRectF

from dsp.schf import MIN_CORRELATION
from monitor.engine.indices import INDICES
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import CENTRE, Ink, cut_left, cut_top
from monitor.ui.panels.labels import GUTTER_EM, draw_flags, draw_name, markers_between
from monitor.ui.panels.panel import FROM_ECG, Panel, describe_index
from monitor.ui.panels.plot import AXIS_HEIGHT_EM, NOTHING
from monitor.ui.panels.trend_plot import TrendPlot
from monitor.ui.theme import state_colour, tint

_RIBBON_EM = 1.5
_RHO_LIMITS = np.array([0.4, 1.0])


class TrendsPanel(Panel):
    title = "Trends"
    about = (
        "The whole session. Upright lines are markers. Each value stands at the end of its window, so it "
        "follows a marker with some delay. A break in a line is a time without a value."
    )

    def build(self) -> None:
        theme = self.theme
        self.heart = TrendPlot(theme, theme.heart, x_axis=False)
        self.rho = TrendPlot(theme, theme.band, x_axis=False)
        self.band = TrendPlot(theme, theme.breathing, x_axis=True)
        self.rho.over = self._draw_threshold
        self.band.under = self._draw_band
        self.plots = (self.heart, self.rho, self.band)
        self.add_content(*self.plots)
        self.states: list[tuple[float, float, str]] = []
        self._classes: set[str] = set()
        self._derived = False
        self._band_hz = (NOTHING, NOTHING, NOTHING)

    def arrange(self, body: QRectF) -> None:
        cut_left(body, (GUTTER_EM - 0.8) * self.em)
        cut_top(body, (_RIBBON_EM + 0.2) * self.em)
        body.adjust(0, 0, 0.7 * self.em, 0)
        height = round((body.height() - (AXIS_HEIGHT_EM - 0.4) * self.em) / 3)
        for plot in self.plots:
            plot.place(body if plot is self.band else cut_top(body, height), self.em)

    def refresh(self, snapshot: Snapshot) -> None:
        trends, now_s = self.session.trends, snapshot.now_s
        times_s, heart_bpm, rho, breathing_hz, low_hz, high_hz = trends.series(
            "hr_recent_bpm", "rho_max", "resp_hz", "schf_low_hz", "schf_high_hz"
        )
        self.states, self._band_hz = trends.states(), (times_s, low_hz, high_hz)
        self._classes.update(snapshot.emotion.probabilities)
        self.heart.show_trend(times_s, heart_bpm, now_s, 10.0)
        self.rho.show_trend(times_s, rho, now_s, 0.0, _RHO_LIMITS if np.isfinite(rho).any() else NOTHING)
        self.band.show_trend(times_s, breathing_hz, now_s, 0.2, low_hz, high_hz)
        markers = markers_between(snapshot.markers, 0.0, now_s)
        for plot, name in zip(self.plots, ("hr_recent_bpm", "rho_max", "resp_hz"), strict=True):
            plot.markers = markers
            plot.reason = "" if plot.limits else snapshot.reading(name).reason
        self._derived = snapshot.row.resp_source == "ecg" if snapshot.row else self._derived
        self.update()

    def draw(self, ink: Ink, body: QRectF) -> None:
        theme = self.theme
        gutter = cut_left(body, (GUTTER_EM - 0.8) * ink.em)
        names = (
            (("hr_recent_bpm",), INDICES["hr_bpm"].label, theme.heart, "bpm"),
            (("rho_max",), INDICES["rho_max"].label, theme.band, FROM_ECG * self._derived),
            (("resp_hz", "schf_low_hz", "schf_high_hz"), "Breathing", theme.breathing, "in SCHF, Hz"),
        )
        for plot, (indices, name, colour, unit) in zip(self.plots, names, strict=True):
            box = QRectF(gutter.left(), plot.y(), gutter.width(), self.heart.height())
            draw_name(ink, box, name, colour, unit)
            self.add_tip(box | QRectF(plot.geometry()), *map(describe_index, indices), self.about)
        ink.text(cut_top(gutter, _RIBBON_EM * ink.em), "State", theme.muted, 0.95, bold=True)
        area = self.heart.area.translated(self.heart.x(), 0)
        ribbon = QRectF(area.left(), body.top(), area.width(), _RIBBON_EM * ink.em)
        self._draw_ribbon(ink, ribbon)
        flags = [(self._x_px(marker.time_s), marker.text) for marker in self.heart.markers]
        above = ribbon.translated(0, -ribbon.height()).adjusted(0, 0, 1.5 * ink.em, 0)
        for x in {int(x) for x, _ in flags}:
            ink.line(x, above.top() + 0.3 * ink.em, x, above.bottom(), theme.muted)
        draw_flags(ink, above, flags)

    def _x_px(self, time_s: float) -> float:
        return float(self.heart.x() + self.heart.x_px(time_s))

    def _draw_ribbon(self, ink: Ink, ribbon: QRectF) -> None:
        ink.box(ribbon, self.theme.raised)
        for start_s, end_s, state in self.states:
            left, right = self._x_px(start_s), self._x_px(end_s)
            box = QRectF(QPointF(left, ribbon.top()), QPointF(right, ribbon.bottom()))
            ink.box(box, state_colour(self.theme, state, self._classes))
            self.add_tip(box, state)
            if box.width() > ink.width(state) + 0.3 * ink.em:
                ink.text(box, state, self.theme.surface, align=CENTRE)
        self.add_tip(ribbon, "No state was given here.")

    def _draw_threshold(self, ink: Ink) -> None:
        if self.rho.limits:
            self.rho.draw_level(ink, MIN_CORRELATION, self.theme.muted)

    def _draw_band(self, ink: Ink) -> None:
        plot = self.band
        plot.draw_markers(ink)
        times_s, low_hz, high_hz = self._band_hz
        edges = np.flatnonzero(np.diff(np.isfinite(low_hz), prepend=False, append=False))
        stride = max(1, int(len(times_s) / max(1.0, plot.area.width())))
        for first, stop in edges.reshape(-1, 2):
            run = np.append(np.arange(first, stop - 1, stride), stop - 1)
            x = plot.x_px(np.concatenate([times_s[run], times_s[run[::-1]]]))
            y = plot.y_px(np.concatenate([low_hz[run], high_hz[run[::-1]]]))
            ink.painter.fillPath(pg.arrayToQPath(x, y), tint(self.theme.band, 0.3))
