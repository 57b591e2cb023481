"""The spectra of the heart and the breathing, with the bands that are cut from them."""

from math import ceil

from PyQt5.QtCore import QRectF

from dsp.bands import HF_BAND_HZ, Band
from dsp.kernel import Floats
from dsp.spectrum import FREQUENCIES_HZ
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import CENTRE, Ink
from monitor.ui.panels.panel import Key, Panel, draw_outline
from monitor.ui.panels.plot import Plot, Trace
from monitor.ui.theme import tint

_USUAL_TOP_HZ = 0.6


def highest_shown_hz(*frequencies_hz: float) -> float:
    return max(_USUAL_TOP_HZ, *(ceil((hz + 0.05) / 0.2) * 0.2 for hz in (0.0, *frequencies_hz)))


class SpectrumPanel(Panel):
    title = "Spectra"
    about = (
        "Power against frequency for the heart's modulating signal m(t) and for breathing, each scaled to "
        "its own peak. The SCHF band (shaded) follows the breathing rate F_R; the classic HF band (dashed) "
        "stays at 0.15 to 0.40 Hz."
    )

    def build(self) -> None:
        theme = self.theme
        self.legend = (
            Key("heart", theme.heart),
            Key("breathing", theme.breathing, "area"),
            Key("SCHF", theme.band, "area"),
            Key("classic", theme.muted, "outline"),
        )
        self.band_hz: Band | None = None
        self.breathing_hz: float | None = None
        self._caption = ""
        self.plot = Plot(theme, top_em=1.7, right_em=1.8, x_unit="Hz")
        self.plot.under = self._draw_bands
        ticks = self.plot.x_ticks
        self.plot.x_ticks = lambda most: ticks(most)[1:]
        self.breathing = self.plot.add_trace(theme.breathing, filled=True)
        self.heart = self.plot.add_trace(theme.heart)
        self.add_content(self.plot)

    def arrange(self, body: QRectF) -> None:
        self.plot.place(body.adjusted(0, 0, 0.6 * self.em, 0), self.em)

    def refresh(self, snapshot: Snapshot) -> None:
        row = snapshot.row
        self.show_reason(snapshot.reading("p_hf_classic").reason)
        self.note_cautions(snapshot, "p_hf_classic", "resp_hz")
        if self.reason or row is None:
            return
        self.breathing_hz, no_breathing = snapshot.reading("resp_hz")
        self.band_hz = None if snapshot.belt_silent else row.curves.hf_bands_hz.get("schf")
        self._caption = no_breathing or f"breathing {self.breathing_hz:.2f} Hz"
        top_hz = highest_shown_hz(self.breathing_hz or 0.0, *(self.band_hz or ()))
        _show_scaled(self.heart, row.curves.heart_density, top_hz)
        _show_scaled(self.breathing, None if no_breathing else row.curves.respiration_density, top_hz)
        self.plot.set_ranges((0.0, top_hz), (0.0, 1.08))

    def _draw_bands(self, ink: Ink) -> None:
        plot, area = self.plot, self.plot.area
        if self.band_hz:
            ink.box(plot.between(*self.band_hz), tint(self.theme.band, 0.17))
        draw_outline(ink, plot.between(*HF_BAND_HZ), self.theme.muted)
        strip = QRectF(area.left(), 0, area.width(), area.top() - 0.3 * ink.em)
        if self.breathing_hz is None:
            ink.text(strip, self._caption, self.theme.warning, align=CENTRE)
            return
        x, width = plot.x_px(self.breathing_hz), ink.width(self._caption)
        ink.line(x, strip.bottom(), x, area.bottom(), self.theme.breathing)
        strip.setLeft(max(area.left(), min(x - width / 2, area.right() - width)))
        ink.text(strip, self._caption, self.theme.breathing)


def _show_scaled(trace: Trace, density: Floats | None, top_hz: float) -> None:
    shown = top_hz + 1e-9 >= FREQUENCIES_HZ
    if density is None or not density[shown].max() > 0:
        trace.show_points()
    else:
        trace.show_points(FREQUENCIES_HZ[shown], density[shown] / density[shown].max())
