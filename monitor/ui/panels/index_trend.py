"""Any index over the whole session."""

from PyQt5.QtCore import QRectF, Qt
from PyQt5.QtWidgets import QComboBox

from monitor.engine.indices import INDICES
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import Ink, cut_top
from monitor.ui.panels.labels import markers_between
from monitor.ui.panels.panel import Panel, cautions, describe_index
from monitor.ui.panels.trend_plot import TrendPlot
from monitor.ui.words import as_sentence, tip

_FIRST_CHOICE = "rmssd_ms"
_READING_EM = 1.9


class IndexTrendPanel(Panel):
    title = "Trend"

    def build(self) -> None:
        self.choice = choice = QComboBox()
        group = ""
        for index in INDICES.values():
            if group not in ("", index.group):
                choice.insertSeparator(choice.count())
            group = index.group
            choice.addItem(index.label, index.name)
            choice.setItemData(choice.count() - 1, tip(index.meaning), Qt.ItemDataRole.ToolTipRole)
        choice.setMaxVisibleItems(24)
        choice.setCurrentIndex(choice.findData(_FIRST_CHOICE))
        choice.setAccessibleName("Index to show")
        choice.currentIndexChanged.connect(self._choose)
        self.add_control(choice, 13.0)
        self.plot = TrendPlot(self.theme, self.theme.violet, x_axis=True)
        self.add_content(self.plot)
        self.reading = self._missing = ""
        self._cautions: tuple[str, ...] = ()
        self._snapshot: Snapshot | None = None

    def arrange(self, body: QRectF) -> None:
        cut_top(body, _READING_EM * self.em)
        self.plot.place(body.adjusted(-0.5 * self.em, 0, 0.7 * self.em, 0), self.em)

    def refresh(self, snapshot: Snapshot) -> None:
        self._snapshot, index = snapshot, INDICES[self.choice.currentData()]
        self.about = describe_index(index.name)
        value, self._missing = snapshot.reading(index.name)
        self.reading = "" if value is None else index.format(value)
        self._cautions = cautions(snapshot, index.name)
        self.plot.markers = markers_between(snapshot.markers, 0.0, snapshot.now_s)
        times_s, values = self.session.trends.series(index.name)
        self.plot.show_trend(times_s, values, snapshot.now_s, 4 * 10.0**-index.digits)
        self.plot.fit_scale()
        self.update()

    def draw(self, ink: Ink, body: QRectF) -> None:
        line = cut_top(body, _READING_EM * ink.em)
        if not self.reading:
            ink.text(line, as_sentence(self._missing))
            return
        line.setLeft(ink.text(line, self.reading, self.theme.violet, 1.35, bold=True).right() + 0.7 * ink.em)
        ink.text(line, " · ".join(self._cautions), self.theme.warning)

    def _choose(self) -> None:
        self.plot.limits = None
        if self._snapshot:
            self.refresh(self._snapshot)
