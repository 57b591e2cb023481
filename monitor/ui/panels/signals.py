"""The scrolling ECG with its beats, and under it the breathing."""

from math import inf

import numpy as np
from PyQt5.QtCore import QPointF, QRectF

from drivers.source import Kind, Marker
from dsp.ectopy import LONGEST_INTERVAL_S, Label
from monitor.engine.row import Beat
from monitor.session.snapshot import Snapshot
from monitor.ui.beat_style import BEAT_SYMBOLS, BEAT_WORDS, beat_colour
from monitor.ui.panels.ink import Ink, cut_left, cut_top
from monitor.ui.panels.labels import GUTTER_EM, draw_flags, draw_name, markers_between
from monitor.ui.panels.panel import Panel
from monitor.ui.panels.plot import AXIS_HEIGHT_EM
from monitor.ui.panels.signal_plot import SignalPlot
from monitor.ui.theme import tint

ECG_SPAN_S, NARROW_SPAN_S, BEATS_SPAN_S = 15.0, 8.0, 50.0

_NARROW_EM = 42
_MARK_ROW_EM, _RIGHT_EM = 1.3, 1.2
_LEAST_INTERVAL_SPAN_MS = 60.0
_BLANK_EXPLAINED_AFTER_S = 2.0


class SignalsPanel(Panel):
    """The tachogram stands in for whichever of the two the source lacks."""

    about = (
        "The raw signals, scaled to fit. A dot marks each normal beat. The intervals round any other are "
        "left out: ◆ ectopic, ▼ after a pause, × false, ■ noisy, + excluded. A break in a line is missing "
        "signal. ↕ is the height of the plot."
    )

    def build(self) -> None:
        selection, theme = self.session.plan.selection, self.theme
        has_ecg = self.session.channels[selection.ecg[0]].kind is not Kind.BEATS
        self._belt = selection.resp
        self._beats: list[Beat] = []
        self._markers: list[Marker] = []
        self._names: list[tuple[str, ...]] = []
        colours = [theme.heart]
        if has_ecg or self._belt is not None:
            colours.append(theme.heart if self._belt is None else theme.breathing)
        self.plots = [
            SignalPlot(
                theme,
                colour,
                x_axis=number == len(colours) - 1,
                top_em=0.3 if number else _MARK_ROW_EM,
                right_em=_RIGHT_EM,
            )
            for number, colour in enumerate(colours)
        ]
        self.add_content(*self.plots)
        self.ecg = self.plots[0] if has_ecg else None
        self.breathing = None if self._belt is None else self.plots[-1]
        self.tachogram = next((plot for plot in self.plots if plot not in (self.ecg, self.breathing)), None)
        self.plots[0].under = self._draw_beats
        if self.tachogram:
            self.tachogram.least_span = _LEAST_INTERVAL_SPAN_MS
        self.plots[-1 if has_ecg else 0].over = self._draw_last_layer

    def arrange(self, body: QRectF) -> None:
        cut_left(body, (GUTTER_EM + 1) * self.em)
        wide = body.width() > _NARROW_EM * self.em
        if len(self.plots) == 2:
            upper = cut_top(body, 0.63 * (body.height() - AXIS_HEIGHT_EM * self.em))
            self.plots[0].place(upper, self.em)
        self.plots[-1].place(body, self.em)
        for plot in self.plots:
            plot.span_s = BEATS_SPAN_S if self.ecg is None else ECG_SPAN_S if wide else NARROW_SPAN_S

    def refresh(self, snapshot: Snapshot) -> None:
        start_s = snapshot.now_s - self.plots[0].span_s
        self._beats = [beat for beat in snapshot.beats if beat.time_s >= start_s]
        self._markers = markers_between(snapshot.markers, start_s, snapshot.now_s)
        names = []
        for plot in self.plots:
            if plot is self.tachogram:
                names.append(self._show_intervals(plot, snapshot))
            elif plot is self.breathing and self._belt is not None:
                names.append(("Breathing", self.theme.breathing, *self._show(plot, self._belt, snapshot)))
            else:
                names.append(("ECG", self.theme.heart, *self._show(plot, snapshot.lead, snapshot)))
        if names != self._names:
            self._names = names
            self.update()

    def draw(self, ink: Ink, body: QRectF) -> None:
        gutter = cut_left(body, (GUTTER_EM + 0.8) * ink.em)
        for plot, (name, colour, *details) in zip(self.plots, self._names, strict=False):
            box = QRectF(gutter.left(), plot.y() + plot.area.top(), gutter.width(), plot.area.height())
            draw_name(ink, box.adjusted(0, -0.3 * ink.em, 0, 0.6 * ink.em), name, colour, *details)

    def _show(self, plot: SignalPlot, number: int, snapshot: Snapshot) -> tuple[str, str]:
        """Draw a channel, and return its name and the height of the plot in its unit."""
        channel = self.session.channels[number]
        times_s, values = self.session.recent(number, plot.span_s if channel.rate_hz else 4 * plot.span_s)
        newest_s = float(times_s[-1]) if len(times_s) else -inf
        plot.show_samples(times_s, values, max(snapshot.now_s, newest_s))
        plot.reason_from_x = plot.trace.xData[-1] if plot.limits else -inf
        overdue_s = _BLANK_EXPLAINED_AFTER_S
        plot.reason = "no values" if newest_s > plot.now_s - overdue_s else "no signal"
        if plot.reason_from_x > -overdue_s:
            plot.reason = ""
        height = f"{float(f'{plot.limits[1] - plot.limits[0]:.2g}'):g}" if plot.limits else ""
        flat = plot.limits and np.nanmin(plot.trace.yData) == np.nanmax(plot.trace.yData)
        scale = "flat" if flat else f"↕ {height} {channel.unit}" if height and channel.unit else ""
        return ("" if channel.name.casefold() in ("ecg", "breathing") else channel.name), scale

    def _show_intervals(self, plot: SignalPlot, snapshot: Snapshot) -> tuple[str, ...]:
        beats = snapshot.beats[-len(self._beats) - 1 :]
        times_s, nn_ms = np.array([(beat.time_s, beat.nn_ms) for beat in beats]).reshape(-1, 2).T
        plot.show_samples(times_s, nn_ms, snapshot.now_s, LONGEST_INTERVAL_S)
        plot.reason = "" if plot.limits else "no normal beats"
        scale = "{:.0f}–{:.0f} ms".format(*plot.limits) if plot.limits else ""
        return "RR interval", self.theme.heart, scale, "no belt" if self._belt is None else ""

    def _draw_beats(self, ink: Ink) -> None:
        plot = self.plots[0]
        row = QRectF(plot.area.left(), 0, plot.area.width(), plot.area.top())
        places = [plot.x_px(beat.time_s - plot.now_s) for beat in self._beats]
        for beat, x, next_x in zip(self._beats, places, [*places[1:], plot.width()], strict=False):
            centre, colour = QPointF(x, row.center().y()), beat_colour(self.theme, beat.label)
            if beat.label == Label.NORMAL:
                if self.ecg:
                    ink.dot(centre, 0.36, self.theme.muted)
                continue
            ink.box(
                plot.between(beat.time_s - plot.now_s - 0.1, beat.time_s - plot.now_s + 0.1),
                tint(colour, 0.16),
            )
            ink.dot(centre, 1.0 if beat.label == Label.ECTOPIC else 0.7, colour, BEAT_SYMBOLS[beat.label])
            self._name_beat(ink, beat, QRectF(x + 0.55 * ink.em, 0, next_x - x - 0.8 * ink.em, row.height()))

    def _name_beat(self, ink: Ink, beat: Beat, room: QRectF) -> None:
        word = BEAT_WORDS[Label(beat.label)].split()[-1]
        if ink.width(word) <= room.width():
            ink.text(room, word, beat_colour(self.theme, beat.label))

    def _draw_last_layer(self, ink: Ink) -> None:
        plot = self.plots[-1 if self.ecg else 0]
        if plot is self.tachogram:
            for x, y in zip(plot.x_px(plot.trace.xData), plot.y_px(plot.trace.yData), strict=True):
                if np.isfinite(y) and x >= plot.area.left():
                    ink.dot(QPointF(x, y), 0.42, self.theme.heart)
        for marker in self._markers:
            plot.draw_upright(ink, marker.time_s - plot.now_s, self.theme.muted)
        flags = [(plot.x_px(marker.time_s - plot.now_s), marker.text) for marker in self._markers]
        draw_flags(ink, cut_top(plot.area, 1.2 * ink.em), flags)
