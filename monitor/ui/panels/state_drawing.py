"""The state and the arousal gauge, as the emotion panel and the full screen both draw them."""

from PyQt5.QtCore import QRectF

from monitor.emotion.state import LAYER_WORDS, Emotion, Layer
from monitor.engine.indices import INDICES
from monitor.ui.panels.ink import CENTRE, RIGHT, Ink, cut_bottom, cut_top, middle
from monitor.ui.theme import Theme, state_colour, tint
from monitor.ui.words import as_sentence

UNLIKE_TRAINING = "The signal is now unlike every class that the model learnt."


def is_unlike_training(emotion: Emotion) -> bool:
    """A model then gives no probabilities, though its last state may still be held for some seconds."""
    return emotion.layer is Layer.MODEL and bool(emotion.state) and not emotion.probabilities


def colour_of(theme: Theme, emotion: Emotion) -> str:
    if is_unlike_training(emotion):
        return theme.muted
    return state_colour(theme, emotion.state, emotion.probabilities)


def layer_words(emotion: Emotion) -> str:
    """Which layer speaks, and how far it can be trusted."""
    words = LAYER_WORDS[emotion.layer] if emotion.layer else ""
    return f"{words}. {emotion.caveat}" if emotion.caveat else words


def draw_state(ink: Ink, box: QRectF, emotion: Emotion) -> None:
    """The state in large type; or why there is none, with the baseline's progress."""
    theme, box = ink.theme, QRectF(box)
    if emotion.state:
        colour = colour_of(theme, emotion)
        ink.box(box, tint(colour, 0.13), 0.5)
        inside = box.adjusted(0.8 * ink.em, 0, -0.8 * ink.em, 0)
        ink.text(inside, emotion.state, colour, 0.6 * box.height() / ink.em, CENTRE, bold=True, shrink_to=0.4)
        return
    ink.box(box, tint(theme.raised, 0.6), 0.5)
    size = 0.22 * box.height() / ink.em
    box.adjust(ink.em, 0.3 * ink.em, -ink.em, -0.3 * ink.em)
    if emotion.baseline_progress is not None:
        track = cut_top(cut_bottom(box, 1.1 * ink.em), 0.5 * ink.em)
        ink.bar(track, 0, emotion.baseline_progress, theme.breathing)
    ink.paragraph(box, as_sentence(emotion.reason), theme.text, size, CENTRE)


def draw_gauge(ink: Ink, box: QRectF, emotion: Emotion) -> None:
    """Needs a height of 4 ems."""
    index, theme, box = INDICES["arousal"], ink.theme, QRectF(box)
    heading = cut_top(box, 1.9 * ink.em)
    ink.text(heading, index.label, theme.text, 1.0, bold=True)
    if emotion.arousal is not None:
        ink.text(heading, index.format(emotion.arousal), theme.text, 1.5, RIGHT, bold=True)
    ends = cut_bottom(box, 1.2 * ink.em)
    ink.bar(middle(box, 0.7 * ink.em), 0, emotion.arousal or 0.0, colour_of(theme, emotion))
    ink.text(ends, "0 calm")
    ink.text(ends, "aroused 1", align=RIGHT)
