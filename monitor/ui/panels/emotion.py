"""The emotion state, with the layer that gives it and the evidence for it."""

from math import isfinite

from PyQt5.QtCore import QRectF

from monitor.emotion.state import Clue, Emotion, Layer
from monitor.engine.indices import INDICES
from monitor.session.snapshot import Snapshot
from monitor.ui.panels import plane
from monitor.ui.panels.ink import CENTRE, RIGHT, SMALL, Ink, cut_right, cut_top, middle
from monitor.ui.panels.panel import Panel, describe_index
from monitor.ui.panels.state_drawing import (
    UNLIKE_TRAINING,
    draw_gauge,
    draw_state,
    is_unlike_training,
    layer_words,
)
from monitor.ui.theme import state_colour

_ROW_EM, _GAP_EM, _NUMBER_EM = 1.5, 0.7, 4.6
_LEAST_PLANE_EM, _MOST_PLANE_EM = 9.0, 22.0
_CLUE_ROWS, _MOST_CLASSES = 7, 6
_FULL_BAR_SPREADS = 4.0
_ORDER = {name: place for place, name in enumerate(INDICES)}
_BASELINE_HINT = "Let the participant rest, as every state is judged against this baseline."
_NO_STATE = "No state is given until the signal can carry one."
_NO_CLUES = "The indices that speak for a state appear here, each against this person's baseline."


class EmotionPanel(Panel):
    title = "Emotion state"
    about = (
        "An estimate from the heart and the breathing, against this person's own baseline. "
        "It is a research aid, and does not tell what someone feels."
    )

    def build(self) -> None:
        self.emotion = Emotion()
        self._clues: list[Clue] = []
        self.trail: list[plane.Step] = []

    def refresh(self, snapshot: Snapshot) -> None:
        self.emotion = snapshot.emotion
        self.trail = plane.read_trail(self.session.trends, snapshot.now_s)
        self._clues = [clue for clue in self.emotion.clues if snapshot.reading(clue.name).value is not None]
        self.note_cautions(snapshot, "arousal")
        self.setAccessibleDescription(self.emotion.state or self.emotion.reason)
        self.update()

    def draw(self, ink: Ink, body: QRectF) -> None:
        emotion, em = self.emotion, ink.em
        cut_top(body, 0.2 * em)
        draw_state(ink, cut_top(body, 5.6 * em), emotion)
        self._draw_layer(ink, body)
        gauge = cut_top(body, 4 * em)
        draw_gauge(ink, gauge, emotion)
        self.add_tip(gauge, describe_index("arousal"))
        cut_top(body, _GAP_EM * em)
        classes = sorted(emotion.probabilities, key=lambda name: -emotion.probabilities[name])[:_MOST_CLASSES]
        if classes:
            self._draw_probabilities(ink, body, sorted(classes))
        elif is_unlike_training(emotion):
            ink.paragraph(cut_top(body, 2 * _ROW_EM * em), UNLIKE_TRAINING, self.theme.warning, align=CENTRE)
        rows = min(_CLUE_ROWS, max(3, len(emotion.clues)) if emotion.layer is Layer.MODEL else _CLUE_ROWS)
        spare_em = body.height() / em - _GAP_EM - _ROW_EM
        plane_em = min(_MOST_PLANE_EM, max(spare_em - rows * _ROW_EM, _LEAST_PLANE_EM))
        if spare_em - plane_em >= 2 * _ROW_EM:
            box = cut_top(body, plane_em * em)
            plane.draw_plane(ink, box, emotion, self.trail)
            self.add_tip(box, plane.ABOUT, describe_index("valence"))
            cut_top(body, _GAP_EM * em)
        self._draw_clues(ink, body)

    def _draw_layer(self, ink: Ink, body: QRectF) -> None:
        emotion = self.emotion
        words = layer_words(emotion) or (_NO_STATE if emotion.baseline_progress is None else _BASELINE_HINT)
        lines = min(5, max(2, len(ink.wrap(words, body.width()))))
        box = cut_top(body, (1.3 * SMALL * lines + 0.8) * ink.em)
        ink.paragraph(box, words, self.theme.warning if emotion.layer is Layer.PATTERN else "", align=CENTRE)
        self.add_tip(box, words, self.about)

    def _draw_probabilities(self, ink: Ink, body: QRectF, classes: list[str]) -> None:
        probabilities = self.emotion.probabilities
        ink.text(cut_top(body, _ROW_EM * ink.em), "Probability", self.theme.text, 1.0, bold=True)
        for name in classes:
            row = cut_top(body, _ROW_EM * ink.em)
            self.add_tip(row, f"The model's probability for {name}.")
            ink.text(
                cut_right(row, 3.4 * ink.em),
                f"{100 * probabilities[name]:.0f} %",
                self.theme.text,
                align=RIGHT,
            )
            track = middle(cut_right(row, 0.55 * row.width()), 0.5 * ink.em)
            ink.bar(track, 0, probabilities[name], state_colour(self.theme, name, probabilities))
            ink.text(row.adjusted(0, 0, -0.4 * ink.em, 0), name, self.theme.text)
        cut_top(body, _GAP_EM * ink.em)

    def _draw_clues(self, ink: Ink, body: QRectF) -> None:
        emotion, pitch = self.emotion, _ROW_EM * ink.em
        if (room := int(body.height() / pitch + 0.01) - 1) < 1:
            return
        heading = cut_top(body, pitch)
        if not self._clues:
            ink.text(heading, "Evidence", self.theme.text, 1.0, bold=True)
            ink.paragraph(cut_top(body, min(body.height(), 2.5 * pitch)), _NO_CLUES)
            return
        for words in ("baseline", "now"):
            ink.text(cut_right(heading, _NUMBER_EM * ink.em), words, align=RIGHT)
        heading.setLeft(ink.text(heading, "Evidence", self.theme.text, 1.0, bold=True).right() + 0.5 * ink.em)
        if len(self._clues) > room:
            ink.text(heading, f"{room} of {len(self._clues)}")
            self.add_tip(heading, *map(_clue_in_words, self._clues))
        # Those that speak for the state come first; otherwise the order is fixed, so that rows stay put.
        clues = sorted(self._clues, key=lambda clue: (clue.speaks_for != emotion.state, _ORDER[clue.name]))
        for clue in sorted(clues[:room], key=lambda clue: _ORDER[clue.name]):
            self._draw_clue(ink, cut_top(body, pitch), clue)

    def _draw_clue(self, ink: Ink, row: QRectF, clue: Clue) -> None:
        index, theme = INDICES[clue.name], self.theme
        known = isfinite(clue.spreads)
        self.add_tip(
            row,
            describe_index(clue.name),
            "Here it is taken over the last minute." * (known and clue.name == "hr_bpm"),
            f"The bar is the change from baseline: {clue.spreads:+.1f} usual spreads at rest." * known,
            f"This speaks for {clue.speaks_for}." * bool(clue.speaks_for),
        )
        speaks = bool(clue.speaks_for) and clue.speaks_for == self.emotion.state
        for value, colour in ((clue.baseline, theme.muted), (clue.value, theme.text)):
            ink.text(cut_right(row, _NUMBER_EM * ink.em), f"{value:.{index.digits}f}", colour, align=RIGHT)
        colour = state_colour(theme, clue.speaks_for) if speaks else theme.faint
        if known:
            track = middle(cut_right(row, 4.4 * ink.em), 0.5 * ink.em).adjusted(
                0.3 * ink.em, 0, -0.3 * ink.em, 0
            )
            ink.bar(track, 0.5, 0.5 + clue.spreads / _FULL_BAR_SPREADS / 2, colour)
            x = track.center().x()
            ink.line(x, track.top() - 0.2 * ink.em, x, track.bottom() + 0.2 * ink.em, theme.muted)
        label = f"{index.label}, {index.unit}" if index.unit else index.label
        ink.text(row, label, colour if speaks else "")


def _clue_in_words(clue: Clue) -> str:
    index = INDICES[clue.name]
    return f"{index.label}: {index.format(clue.value)}, from {index.format(clue.baseline)} at baseline"
