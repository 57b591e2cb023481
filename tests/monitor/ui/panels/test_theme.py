from itertools import combinations

import numpy as np
import pytest
from PyQt5.QtGui import QColor, QPixmap
from PyQt5.QtWidgets import QPushButton

from dsp.ectopy import Label
from monitor.emotion.state import AROUSED, FEAR_LIKE, JOY_LIKE, RELAXED, UNCERTAIN
from monitor.ui.beat_style import BEAT_SYMBOLS, BEAT_WORDS, beat_colour
from monitor.ui.theme import DARK, LIGHT, apply_theme, state_colour

both = pytest.mark.parametrize("theme", [DARK, LIGHT], ids=["dark", "light"])


# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
SIGHTS = {
    "usual": np.eye(3),
    "red-blind": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "green-blind": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
}
TO_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])


def linear(colour):
    rgb = np.array(QColor(colour).getRgbF()[:3])
    return np.where(rgb <= 0.04045, rgb / 12.92, ((rgb + 0.055) / 1.055) ** 2.4)


def contrast(*colours):
    """As WCAG 2 defines it."""
    dark, light = sorted(TO_XYZ[1] @ linear(colour) + 0.05 for colour in colours)
    return light / dark


def cielab(colour, sight):
    x, y, z = np.cbrt(TO_XYZ @ np.clip(SIGHTS[sight] @ linear(colour), 0, 1) / TO_XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@both
@pytest.mark.parametrize("sight", SIGHTS)
def test_the_colours_of_data_stay_apart_for_colour_blind_readers(theme, sight):
    for a, b in combinations(("heart", "breathing", "band", "violet", "yellow", "muted"), 2):
        assert np.linalg.norm(cielab(getattr(theme, a), sight) - cielab(getattr(theme, b), sight)) > 15, (
            a,
            b,
        )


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
