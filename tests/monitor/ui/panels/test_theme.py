from itertools import combinations

import numpy as np
import pytest
from PyQt5.QtGui import QColor, QPixmap
from PyQt5.QtWidgets import QPushButton

from dsp.ectopy import Label
from monitor.emotion.state import AROUSED, FEAR_LIKE, JOY_LIKE, RELAXED, UNCERTAIN
from monitor.ui.theme import BEAT_SYMBOLS, BEAT_WORDS, DARK, LIGHT, apply_theme, beat_colour, state_colour

both = pytest.mark.parametrize("theme", [DARK, LIGHT], ids=["dark", "light"])


def contrast(*colours):
    """As WCAG 2 defines it."""
    rgb = np.array([QColor(colour).getRgbF()[:3] for colour in colours])
    linear = np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)
    dark, light = sorted(linear @ [0.2126, 0.7152, 0.0722] + 0.05)
    return light / dark


@both
def test_text_colours_are_readable(theme):
    for name in (
        "text",
        "muted",
        "good",
        "warning",
        "danger",
        "heart",
        "breathing",
        "band",
        "violet",
        "yellow",
    ):
        assert contrast(getattr(theme, name), theme.surface) >= 4.5, name
    for fill in (theme.accent, theme.danger_fill):
        assert contrast(theme.on_accent, fill) >= 4.5


@both
def test_states_classes_and_beats_are_told_apart(theme):
    states = (RELAXED, JOY_LIKE, FEAR_LIKE, AROUSED, UNCERTAIN)
    assert len({state_colour(theme, state) for state in states}) == 5
    classes = ("relaxed", "joy", "fear", "sadness", "anger", "恐れ")
    for a, b in combinations(classes, 2):
        assert state_colour(theme, a, classes) != state_colour(theme, b, classes)
    assert len({beat_colour(theme, label) for label in Label}) == len(Label)
    assert (
        len({BEAT_SYMBOLS[label] for label in Label})
        == len({BEAT_WORDS[label] for label in Label})
        == len(Label)
    )


@both
def test_a_primary_button_takes_the_accent(qapp, qtbot, theme):
    sheet, palette = qapp.styleSheet(), qapp.palette()
    try:
        apply_theme(qapp, theme)
        qtbot.addWidget(button := QPushButton())
        button.setProperty("primary", True)
        button.resize(80, 30)
        assert button.grab().toImage().pixelColor(40, 15).name() == theme.accent
        for part in qapp.styleSheet().split('url("')[1:]:
            assert not QPixmap(part.split('"')[0]).isNull()
    finally:
        qapp.setStyleSheet(sheet)
        qapp.setPalette(palette)
