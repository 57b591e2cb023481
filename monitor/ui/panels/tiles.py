"""The four numbers that can be read from across the room."""

from PyQt5.QtCore import QRectF

from monitor.engine.indices import INDICES
from monitor.engine.row import Row
from monitor.session.snapshot import Snapshot
from monitor.ui.panels.ink import Ink, cut_bottom, cut_left, middle
from monitor.ui.panels.panel import FROM_ECG, PROVISIONAL, Panel, cautions, describe_index
from monitor.ui.words import as_sentence

NOT_COUPLED, UNCHECKED = "not coupled", "coupling unchecked"

_CAUTION_TIPS = {
    PROVISIONAL: "Provisional: it rests on less than a full window of signal.",
    FROM_ECG: "ECG-derived: with no belt, breathing is taken from the QRS complexes, which is less certain.",
    NOT_COUPLED: "Not coupled: someone else's breathing could fit as well, so ρmax may be chance.",
    UNCHECKED: "Coupling unchecked: ρmax may be chance. The core indices leave that check out.",
}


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
        self.remarks: list[str] = []

    def refresh(self, snapshot: Snapshot) -> None:
        (value, self.missing), row = snapshot.reading(self.index), snapshot.row
        digits = INDICES[self.index].digits if self.digits is None else self.digits
        self.number = "" if value is None else f"{value * self.factor:.{digits}f}".replace("-", "−")
        self.notes = (self.window_words(row),) if row and self.number else ()
        own = self.remark(snapshot, row) if row else []
        shared = cautions(snapshot, self.index, *self.also)
        self.remarks = own + [caution for caution in shared if caution not in (*self.notes, *own)]
        self.setAccessibleDescription(f"{self.number} {self.unit}" if self.number else self.missing)
        self.update()

    def remark(self, snapshot: Snapshot, row: Row) -> list[str]:
        raise NotImplementedError

    def window_words(self, row: Row) -> str:
        return PROVISIONAL if row.provisional else f"last {self.session.plan.settings.window_s:g} s"

    def draw(self, ink: Ink, body: QRectF) -> None:
        tips = (_CAUTION_TIPS.get(words, "") for words in (*self.notes, *self.remarks))
        self.add_tip(QRectF(self.rect()), *map(describe_index, (self.index, *self.also)), *tips)
        line = cut_bottom(body, 1.5 * ink.em)
        for number, words in enumerate(self.remarks):
            colour = self.theme.warning if words in _CAUTION_TIPS else ""
            line.setLeft(ink.text(line, f"· {words}" if number else words, colour).right() + 0.3 * ink.em)
        if self.number:
            self._draw_number(ink, body)
            return
        for _ in range(2):
            ink.box(middle(cut_left(body, 1.3 * ink.em), 0.4 * ink.em), self.theme.faint, 0.1)
            cut_left(body, 0.35 * ink.em)
        ink.paragraph(body.adjusted(0.5 * ink.em, 0, 0, 0), as_sentence(self.missing), size=1.15)

    def _draw_number(self, ink: Ink, body: QRectF) -> None:
        doubtful = PROVISIONAL in self.notes or NOT_COUPLED in self.remarks
        colour = self.theme.muted if doubtful else getattr(self.theme, self.hue)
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

    def remark(self, snapshot: Snapshot, row: Row) -> list[str]:
        if (mean_bpm := snapshot.reading("hr_bpm").value) is None:
            return []
        return [f"mean {INDICES['hr_bpm'].format(mean_bpm)}", super().window_words(row)]


class BreathingTile(Tile):
    index, unit, factor, digits, hue = "resp_hz", "/min", 60.0, 1, "breathing"
    title = INDICES[index].label

    def remark(self, snapshot: Snapshot, row: Row) -> list[str]:
        belt = row.resp_source == "belt"
        if (rate_hz := snapshot.reading(self.index).value) is None:
            return [] if belt else ["there is no belt"]
        return [INDICES[self.index].format(rate_hz), *["from the belt"] * belt]


class RhoTile(Tile):
    index, unit, hue, also = "rho_max", "of 1", "band", ("coupled",)
    title = INDICES[index].label

    def remark(self, snapshot: Snapshot, row: Row) -> list[str]:
        if not self.number:
            return []
        if (coupled := snapshot.reading("coupled").value) is None:
            return [UNCHECKED]
        if row.resp_source == "ecg":
            return ["coupled" if coupled else NOT_COUPLED]
        return ["coupled to breathing"] if coupled else [NOT_COUPLED, "may be chance"]


class RatioTile(Tile):
    """A source that can never give breathing gets the classic band in place of a lasting blank."""

    index, unit, hue = "ratio_schf", "ratio", "violet"
    also: tuple[str, ...] = ("ratio_classic",)
    title = INDICES[index].label

    def refresh(self, snapshot: Snapshot) -> None:
        if snapshot.row and snapshot.row.resp_source == "none":
            self.index, self.title, self.also = "ratio_classic", INDICES["ratio_classic"].label, ()
        super().refresh(snapshot)

    def remark(self, snapshot: Snapshot, row: Row) -> list[str]:
        if not self.also:
            return ["SCHF needs breathing"]
        classic = snapshot.reading("ratio_classic").value
        return [] if classic is None else [f"classic band {INDICES['ratio_classic'].format(classic)}"]
