"""The valence-arousal plane."""

from math import isnan
from typing import NamedTuple

from PyQt5.QtCore import QPointF, QRectF

from monitor.emotion.state import Emotion
from monitor.engine.indices import INDICES
from monitor.session.trends import Trends
from monitor.ui.panels.ink import CENTRE, RIGHT, Ink, cut_bottom, cut_top
from monitor.ui.panels.state_drawing import colour_of
from monitor.ui.theme import tint

TRAIL_S = 90.0
ABOUT = (
    "Arousal upwards and valence to the right, with a trail of the last 90 s. Where the layer in use gives "
    "no valence, a line across the plane shows the arousal alone."
)

_MOST_STEPS = 60
_BAND_FRESHNESS = (0.0, 0.4, 0.7)
"""Without valence, the trail is the range of arousal over each of these shares of its time."""


class Step(NamedTuple):
    freshness: float
    """From 1 now to 0 at the end of the trail."""
    valence: float
    """NaN where none was given."""
    arousal: float


def read_trail(trends: Trends, now_s: float) -> list[Step]:
    times_s, valence, arousal = trends.series("valence", "arousal")
    first = int(times_s.searchsorted(now_s - TRAIL_S))
    stride = 1 + (len(times_s) - first) // (2 * _MOST_STEPS)
    return [
        Step(min(1.0, 1 - (now_s - times_s[i]) / TRAIL_S), valence[i], arousal[i])
        for i in range(first, len(times_s), stride)
        if not isnan(arousal[i])
    ]


def draw_plane(ink: Ink, box: QRectF, emotion: Emotion, trail: list[Step]) -> None:
    theme, em, box = ink.theme, ink.em, QRectF(box)
    heading = cut_top(box, 2.0 * em)
    ink.text(heading, INDICES["valence"].label, theme.text, 1.0, bold=True)
    if emotion.valence is not None:
        ink.text(heading, f"{emotion.valence:+.2f}".replace("-", "−"), theme.text, 1.5, RIGHT, bold=True)
    elif emotion.state:
        ink.text(heading, "not given for this state", align=RIGHT)
    ink.box(box, tint(theme.raised, 0.6), 0.5)
    field = box.adjusted(2.1 * em, 1.9 * em, -2.1 * em, -1.9 * em)
    centre = field.center()
    ink.line(centre.x(), field.top(), centre.x(), field.bottom(), theme.border)
    ink.line(field.left(), centre.y(), field.right(), centre.y(), theme.border)
    ink.text(cut_top(box, 1.6 * em), "aroused", align=CENTRE)
    ink.text(cut_bottom(box, 1.6 * em), "calm", align=CENTRE)
    for words, x, turn in (("unpleasant", box.left() + em, -90), ("pleasant", box.right() - em, 90)):
        ink.painter.save()
        ink.painter.translate(round(x), round(centre.y()))
        ink.painter.rotate(turn)
        ink.text(QRectF(-4 * em, -em, 8 * em, 2 * em), words, align=CENTRE)
        ink.painter.restore()
    if not emotion.state or emotion.arousal is None:
        return

    def point(valence: float, arousal: float) -> QPointF:
        return QPointF(centre.x() + valence * field.width() / 2, field.bottom() - arousal * field.height())

    def across(arousal: float, height: float) -> QRectF:
        return QRectF(field.left(), point(0, arousal).y() - height / 2, field.width(), height)

    colour = colour_of(theme, emotion)
    for least_freshness in _BAND_FRESHNESS:
        if levels := [s.arousal for s in trail if isnan(s.valence) and s.freshness > least_freshness]:
            ink.box(
                across(min(levels), 0.2 * em) | across(max(levels), 0.2 * em), tint(theme.muted, 0.06), 0.3
            )
    for freshness, valence, arousal in trail:
        if not isnan(valence):
            ink.dot(point(valence, arousal), 0.25 + 0.35 * freshness, tint(theme.muted, 0.6 * freshness))
    if emotion.valence is None:
        ink.box(across(emotion.arousal, 0.8 * em), tint(colour, 0.22), 1)
        ink.box(across(emotion.arousal, 0.2 * em), colour, 1)
    else:
        ink.dot(point(emotion.valence, emotion.arousal), 2.0, tint(colour, 0.25))
        ink.dot(point(emotion.valence, emotion.arousal), 1.1, colour)
