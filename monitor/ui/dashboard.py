"""The live view of one session: which panels there are, where they go, and when they are redrawn."""

from collections import deque
from functools import partial

from PyQt5.QtCore import QRectF, QSize, pyqtSignal
from PyQt5.QtGui import QColor, QPainter, QPaintEvent, QResizeEvent
from PyQt5.QtWidgets import QSizePolicy, QWidget

from monitor.session.session import Session
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.bands import BandsPanel
from monitor.ui.panels.correlation import CorrelationPanel
from monitor.ui.panels.emotion import EmotionPanel
from monitor.ui.panels.index_trend import IndexTrendPanel
from monitor.ui.panels.information import InformationPanel
from monitor.ui.panels.ink import columns, cut_bottom, cut_right, cut_top
from monitor.ui.panels.pacer import PacerPanel, paced_per_minute
from monitor.ui.panels.panel import Panel
from monitor.ui.panels.poincare import PoincarePanel
from monitor.ui.panels.signals import SignalsPanel
from monitor.ui.panels.spectrum import SpectrumPanel
from monitor.ui.panels.tiles import BreathingTile, HeartRateTile, RatioTile, RhoTile
from monitor.ui.panels.trends import TrendsPanel
from monitor.ui.theme import Theme

PACER = "pacer"
_EXTRAS: dict[str, tuple[str, type[Panel]]] = {
    "poincare": ("Lagged Poincaré", PoincarePanel),
    "information": ("AMIF and CMIF curves", InformationPanel),
    "bands": ("Bands side by side", BandsPanel),
    "trend": ("Any index as a trend", IndexTrendPanel),
    PACER: ("Breathing pacer", PacerPanel),
}
EXTRA_PANELS = {key: title for key, (title, _) in _EXTRAS.items()}

# The layout is drawn for this many ems; the type grows with the window.
_WIDTH_EM, _HEIGHT_EM, _HEIGHT_WITH_ROW_EM = 108.0, 48.0, 58.0
_SMALLEST_EM_PX = 11.0
_GAP_EM = 0.6
_MOST_BESIDE_SIGNALS = 2


class Dashboard(QWidget):
    extra_closed = pyqtSignal(str)
    """The user has closed the extra panel with this key."""
    extras_changed = pyqtSignal()
    """`extras` has changed, for any reason. A protocol may open and close the pacer."""

    def __init__(self, session: Session, theme: Theme, parent: QWidget | None = None) -> None:
        super().__init__(parent)
        self.session, self.theme = session, theme
        self.tiles = [self._add(tile) for tile in (HeartRateTile, BreathingTile, RhoTile, RatioTile)]
        self.signals = self._add(SignalsPanel)
        self.spectrum = self._add(SpectrumPanel)
        self.correlation = self._add(CorrelationPanel)
        self.trends = self._add(TrendsPanel)
        self.emotion = self._add(EmotionPanel)
        self.extra_panels: dict[str, Panel] = {}
        """Each is made when it is first shown."""
        self._shown: set[str] = set()
        self._snapshot: Snapshot | None = None
        self._waiting: deque[list[Panel]] = deque()
        self._paced_block: int | None = None
        self._pacer_is_the_protocols = False
        self.setMinimumSize(1000, 420)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)

    @property
    def extras(self) -> tuple[str, ...]:
        """The keys of the extra panels that are shown."""
        return tuple(key for key in EXTRA_PANELS if key in self._shown)

    def set_extra(self, key: str, shown: bool) -> None:
        if shown == (key in self._shown):
            return
        if key not in self.extra_panels:
            self.extra_panels[key] = panel = self._add(_EXTRAS[key][1])
            panel.make_closable()
            panel.closed.connect(partial(self._close_extra, key))
        self._shown ^= {key}
        self._pacer_is_the_protocols &= key != PACER
        self.extra_panels[key].setVisible(shown)
        self._arrange()
        self.extras_changed.emit()

    def take_pace_from(self, other: "Dashboard") -> None:
        """A participant who follows the pacer must not be given another pace by a change of theme."""
        before, now = other.extra_panels.get(PACER), self.extra_panels.get(PACER)
        if isinstance(before, PacerPanel) and isinstance(now, PacerPanel):
            now.choose_pace(before.own_per_minute)

    def refresh(self, snapshot: Snapshot) -> None:
        """Draw one frame: the signals, and one of the panels that a new row has left waiting."""
        before, self._snapshot = self._snapshot, snapshot
        self._follow_protocol(snapshot)
        if before is None or _what_is_known(before) != _what_is_known(snapshot):
            # A value that has just been withdrawn must not wait for its turn.
            self._refresh_all(snapshot)
            return
        if _moment(before) != _moment(snapshot):
            self._waiting += [group for group in self._slow_groups() if group not in self._waiting]
        for panel in (*self._fast_panels(), *(self._waiting.popleft() if self._waiting else ())):
            panel.refresh(snapshot)

    def sizeHint(self) -> QSize:
        return QSize(1340, 590)

    def resizeEvent(self, event: QResizeEvent | None) -> None:
        self._arrange()

    def paintEvent(self, event: QPaintEvent | None) -> None:
        QPainter(self).fillRect(self.rect(), QColor(self.theme.background))

    def _add(self, kind: type[Panel]) -> Panel:
        panel = kind(self.session, self.theme)
        panel.setParent(self)
        return panel

    def _close_extra(self, key: str) -> None:
        self.set_extra(key, False)
        self.extra_closed.emit(key)

    def _follow_protocol(self, snapshot: Snapshot) -> None:
        block = snapshot.protocol.number if snapshot.protocol and paced_per_minute(snapshot) else None
        if block == self._paced_block:
            return
        self._paced_block = block
        if block is not None and PACER not in self._shown:
            self.set_extra(PACER, True)
            self._pacer_is_the_protocols = True
        elif block is None and self._pacer_is_the_protocols:
            self.set_extra(PACER, False)

    def _fast_panels(self) -> list[Panel]:
        return [self.signals, *([self.extra_panels[PACER]] if PACER in self._shown else [])]

    def _slow_groups(self) -> list[list[Panel]]:
        extras = [[self.extra_panels[key]] for key in self.extras if key != PACER]
        return [self.tiles, [self.spectrum, self.correlation], [self.emotion], [self.trends], *extras]

    def _refresh_all(self, snapshot: Snapshot) -> None:
        self._waiting.clear()
        for group in (self._fast_panels(), *self._slow_groups()):
            for panel in group:
                panel.refresh(snapshot)

    def _arrange(self) -> None:
        extras = [self.extra_panels[key] for key in self.extras]
        beside, below = ([], extras) if len(extras) > _MOST_BESIDE_SIGNALS else (extras, [])
        height_em = _HEIGHT_WITH_ROW_EM if below else _HEIGHT_EM
        em = max(_SMALLEST_EM_PX, min(self.width() / _WIDTH_EM, self.height() / height_em))
        gap = round(_GAP_EM * em)
        page = QRectF(self.rect()).adjusted(gap, gap, 0, 0)

        def place(panels: list[Panel], box: QRectF, shares: list[float]) -> None:
            cells = columns(box.adjusted(0, 0, -gap, -gap), shares, gap)
            for panel, cell in zip(panels, cells, strict=True):
                panel.place(cell, em)

        if below:
            place(below, cut_bottom(page, round(0.26 * page.height())), [1] * len(below))
        place([self.emotion], cut_right(page, round(max(26.5 * em, 0.24 * page.width()))), [1])
        place(self.tiles, cut_top(page, round((8.2 if below else 9.3) * em)), [1] * len(self.tiles))
        signals = cut_top(page, round((0.38 if below else 0.42) * page.height()))
        place([self.signals, *beside], signals, [3.3 - len(beside), *[1.0] * len(beside)])
        place([self.spectrum, self.correlation, self.trends], page, [25.5, 15.5, 39])
        if self._snapshot:
            self._refresh_all(self._snapshot)


def _what_is_known(snapshot: Snapshot) -> tuple[object, ...]:
    row = snapshot.row
    given = [snapshot.reading(name).value is None for name in ("hr_recent_bpm", "resp_hz")]
    return (
        row and row.status,
        snapshot.no_row_reason,
        snapshot.belt_silent,
        bool(snapshot.emotion.state),
        given,
    )


def _moment(snapshot: Snapshot) -> tuple[float, int]:
    """Without rows, the clock moves the trends on."""
    return snapshot.row.time_s if snapshot.row else int(snapshot.now_s), len(snapshot.markers)
