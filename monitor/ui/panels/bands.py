"""The four definitions of the HF band, side by side."""

from PyQt5.QtCore import QRectF

from dsp.bands import Band
from monitor.engine.indices import BAND_TITLES, INDICES
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import RIGHT, Ink, cut_bottom, cut_left, cut_right, cut_top, middle
from monitor.ui.panels.panel import Panel, describe_index
from monitor.ui.panels.spectrum import highest_shown_hz

_COLUMNS = {"ratio": "LF/HF", "hfn": "HFn"}
_NAME_EM, _NUMBER_EM = 4.2, 3.6


class BandsPanel(Panel):
    title = "HF bands"
    about = (
        "Where each definition puts the HF band, and what follows from it. The line is the breathing rate."
    )

    def build(self) -> None:
        self._snapshot: Snapshot | None = None

    def refresh(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot
        self.show_reason(snapshot.reading("p_hf_classic").reason)
        self.note_cautions(snapshot, "p_hf_classic", "resp_hz")

    def draw(self, ink: Ink, body: QRectF) -> None:
        if (snapshot := self._snapshot) is None or snapshot.row is None:
            return
        em, bands_hz = ink.em, snapshot.row.curves.hf_bands_hz
        breathing_hz = snapshot.reading("resp_hz").value
        top_hz = highest_shown_hz(*(high_hz for _, high_hz in bands_hz.values()))
        heading, axis = cut_top(body, 1.35 * em), cut_bottom(body, 1.35 * em)
        for words in _COLUMNS.values():
            ink.text(cut_right(heading, _NUMBER_EM * em), words, align=RIGHT)
        axis.adjust(_NAME_EM * em, 0, -len(_COLUMNS) * _NUMBER_EM * em, 0)
        ink.text(axis, "0")
        ink.text(axis, f"{top_hz:.1f} Hz", align=RIGHT)
        pitch = body.height() / len(BAND_TITLES)
        for band in BAND_TITLES:
            row = cut_top(body, pitch)
            self.add_tip(row, *(describe_index(f"{column}_{band}") for column in _COLUMNS), self.about)
            ink.text(cut_left(row, _NAME_EM * em), "SCHF" if band == "schf" else band, self.theme.text)
            if reason := snapshot.reading(f"p_hf_{band}").reason:
                ink.text(row, reason)
                continue
            for name in (f"{column}_{band}" for column in _COLUMNS):
                value = snapshot.reading(name).value
                words = "–" if value is None else INDICES[name].format(value)
                ink.text(cut_right(row, _NUMBER_EM * em), words, self.theme.text, align=RIGHT)
            colour = self.theme.band if band == "schf" else self.theme.faint
            _draw_band(ink, row, bands_hz[band], top_hz, breathing_hz, colour)


def _draw_band(
    ink: Ink, row: QRectF, band_hz: Band, top_hz: float, breathing_hz: float | None, colour: str
) -> None:
    ink.bar(middle(row, 0.7 * ink.em), band_hz[0] / top_hz, band_hz[1] / top_hz, colour)
    if breathing_hz is not None and breathing_hz <= top_hz:
        x = row.left() + breathing_hz / top_hz * row.width()
        ink.box(QRectF(x - 0.07 * ink.em, row.top(), 0.14 * ink.em, row.height()), ink.theme.breathing)
