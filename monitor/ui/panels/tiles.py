"""The four numbers that can be read from across the room."""

from typing import NamedTuple

from PyQt5.QtCore import QRectF

from monitor.engine.indices import INDICES
from monitor.engine.row import Row
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import Ink, cut_bottom
from monitor.ui.panels.panel import FROM_ECG, PROVISIONAL, Panel, as_sentence, describe_index

_PROVISIONAL_TIP = "Provisional: it rests on less than a full window of signal."
_FROM_ECG_TIP = "There is no belt. Breathing is derived from the QRS complexes, which is less certain."


class Remark(NamedTuple):
    text: str
    warns: bool = False


class Tile(Panel):
    index = ""
    unit = ""
    factor = 1.0
    digits: int | None = None
    hue = ""
    """The name of a colour of the theme."""
    also: tuple[str, ...] = ()
    """The indices that the remarks speak of."""

    def build(self) -> None:
        self.number = self.missing = ""
        self.remarks: list[Remark] = []

    def refresh(self, snapshot: Snapshot) -> None:
        (value, self.missing), row = snapshot.reading(self.index), snapshot.row
        digits = INDICES[self.index].digits if self.digits is None else self.digits
        self.number = "" if value is None else f"{value * self.factor:.{digits}f}".replace("-", "−")
        self.remarks = self.remark(snapshot, row) if row else []
        self.note = self.window_words(row) if row and self.number else ""
        derived = any(FROM_ECG in remark.text for remark in self.remarks)
        self._cautions = [_PROVISIONAL_TIP] * self.note.startswith(PROVISIONAL) + [_FROM_ECG_TIP] * derived
        self.setAccessibleDescription(f"{self.number} {self.unit}" if self.number else self.missing)
        self.update()

    def remark(self, snapshot: Snapshot, row: Row) -> list[Remark]:
        raise NotImplementedError

    def window_words(self, row: Row) -> str:
        return PROVISIONAL if row.provisional else f"last {self.session.plan.settings.window_s:g} s"

    def source_remark(self, row: Row) -> list[Remark]:
        return [Remark(FROM_ECG, True)] if row.resp_source == "ecg" and self.number else []

    def draw(self, ink: Ink, body: QRectF) -> None:
        if not (self.number or self.missing):
            return
        self.add_tip(QRectF(self.rect()), *map(describe_index, (self.index, *self.also)), *self._cautions)
        line = cut_bottom(body, 1.5 * ink.em)
        for number, (text, warns) in enumerate(self.remarks):
            drawn = ink.text(line, f"· {text}" if number else text, self.theme.warning if warns else "")
            line.setLeft(drawn.right() + 0.3 * ink.em)
        if not self.number:
            ink.paragraph(body, as_sentence(self.missing), size=1.25)
            return
        colour = self.theme.muted if self.note == PROVISIONAL else getattr(self.theme, self.hue)
        room = body.adjusted(0, 0, -ink.width(self.unit, 1.15) - 0.5 * ink.em, 0)
        size = min(5.0, 1.02 * body.height() / ink.em)
        drawn = ink.text(room, self.number, colour, size, bold=True, shrink_to=0.3)
        beside = QRectF(drawn.right() + 0.4 * ink.em, drawn.bottom() - 0.84 * ink.em, 0, 0.84 * ink.em)
        beside.setRight(body.right())
        ink.text(beside, self.unit, size=1.15)


class HeartRateTile(Tile):
    title, index, hue, also = INDICES["hr_bpm"].label, "hr_recent_bpm", "heart", ("hr_bpm",)
    unit = INDICES[index].unit

    def window_words(self, row: Row) -> str:
        return "last 10 s"

    def remark(self, snapshot: Snapshot, row: Row) -> list[Remark]:
        if (mean_bpm := snapshot.reading("hr_bpm").value) is None:
            return []
        mean = Remark(f"mean {INDICES['hr_bpm'].format(mean_bpm)}")
        return [mean, Remark(super().window_words(row), row.provisional)]


class BreathingTile(Tile):
    index, unit, factor, digits, hue = "resp_hz", "/min", 60.0, 1, "breathing"
    title = INDICES[index].label

    def remark(self, snapshot: Snapshot, row: Row) -> list[Remark]:
        if (rate_hz := snapshot.reading(self.index).value) is None:
            return []
        return [Remark(INDICES[self.index].format(rate_hz)), *(self.source_remark(row) or [Remark("belt")])]


class RhoTile(Tile):
    index, unit, hue, also = "rho_max", "of 1", "band", ("coupled",)
    title = INDICES[index].label

    def remark(self, snapshot: Snapshot, row: Row) -> list[Remark]:
        if (coupled := snapshot.reading("coupled").value) is None or not self.number:
            return []
        if source := self.source_remark(row):
            return [Remark("coupled" if coupled else "not coupled", not coupled), *source]
        return [Remark("coupled to breathing") if coupled else Remark("not coupled: may be chance", True)]


class RatioTile(Tile):
    index, unit, hue, also = "ratio_schf", "ratio", "violet", ("ratio_classic",)
    title = INDICES[index].label

    def remark(self, snapshot: Snapshot, row: Row) -> list[Remark]:
        if (classic := snapshot.reading("ratio_classic").value) is None:
            return []
        words, source = INDICES["ratio_classic"].format(classic), self.source_remark(row)
        unmarked = [Remark(PROVISIONAL, True)] if row.provisional and not self.number else []
        return [Remark(f"classic {words}" if source else f"classic band {words}"), *source, *unmarked]
