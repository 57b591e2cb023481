"""How the correlation of the two spectra changes as the band is widened."""

from math import ceil, floor

from PyQt5.QtCore import QPointF, QRectF

from dsp.schf import MIN_CORRELATION, ROBUST_MIN_WIDTH_HZ
from monitor.engine.indices import INDICES
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import CENTRE, Ink, cut_bottom
from monitor.ui.panels.panel import Panel
from monitor.ui.panels.plot import Plot
from monitor.ui.panels.scales import extent


class CorrelationPanel(Panel):
    title = "Correlation"
    about = (
        "The correlation ρ between the two spectra, as a band round the breathing rate is widened. Its "
        "maximum is ρmax, and that band is the SCHF band, unless ρmax is under the dashed line at 0.5. In "
        "the robust profile, bands under 0.10 Hz wide (grey) do not count: any two spectra agree there."
    )

    def build(self) -> None:
        self.peak: tuple[float, float] | None = None
        self.plot = Plot(self.theme, left_em=3.0, top_em=1.7, right_em=1.0)
        self.plot.under = lambda ink: self.plot.draw_level(ink, MIN_CORRELATION, self.theme.muted)
        self.plot.over = self._draw_peak
        self.too_narrow = self.plot.add_trace(self.theme.faint)
        self.curve = self.plot.add_trace(self.theme.band)
        self.add_content(self.plot)

    def arrange(self, body: QRectF) -> None:
        self.plot.place(body.adjusted(-0.8 * self.em, 0, 0.5 * self.em, -1.2 * self.em), self.em)

    def draw(self, ink: Ink, body: QRectF) -> None:
        ink.text(cut_bottom(body, 1.2 * ink.em), "band width, Hz", align=CENTRE)

    def refresh(self, snapshot: Snapshot) -> None:
        self.show_reason(snapshot.reading("rho_max").reason)
        self.note_cautions(snapshot, "rho_max")
        if self.reason or snapshot.row is None or (search := snapshot.row.curves.search) is None:
            return
        widths_hz, correlations = search.widths_hz, search.correlations
        self.peak = search.high_hz - search.low_hz, search.rho_max
        least_hz = ROBUST_MIN_WIDTH_HZ if self.session.plan.settings.robust else 0.0
        first = min(int(widths_hz.searchsorted(least_hz - 1e-9)), len(widths_hz) - 1)
        self.too_narrow.show_points(widths_hz[: first + 1], correlations[: first + 1])
        self.curve.show_points(widths_hz[first:], correlations[first:])
        lowest, _ = extent(correlations) or (0.0, 1.0)
        widest_hz = ceil(widths_hz[-1] / 0.1 + 0.05) * 0.1
        self.plot.set_ranges((0.0, max(0.3, widest_hz)), (min(0.0, floor(2 * lowest) / 2), 1.02))

    def _draw_peak(self, ink: Ink) -> None:
        if self.peak is None:
            return
        point, area = self.plot.point(*self.peak), self.plot.area
        colour = self.theme.band if self.peak[1] >= MIN_CORRELATION else self.theme.warning
        ink.line(point.x(), area.top() - 0.3 * ink.em, point.x(), area.bottom(), self.theme.border)
        ink.dot(point, 0.75, colour)
        words = f"ρmax {INDICES['rho_max'].format(self.peak[1])}".replace("-", "−")
        width = ink.width(words)
        left = max(area.left(), min(point.x() - width / 2, self.plot.width() - width - 1))
        ink.text(QRectF(QPointF(left, 0), QPointF(left + width, area.top() - 0.3 * ink.em)), words, colour)
