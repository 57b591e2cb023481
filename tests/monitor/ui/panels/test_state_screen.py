from dataclasses import replace

import pytest
from PyQt5.QtCore import Qt

from monitor.emotion.state import LAYER_WORDS
from monitor.ui.panels.state_screen import StateScreen
from monitor.ui.theme import DARK
from tests.monitor.ui.panels.reader import faults, words
from tests.monitor.ui.panels.scenes import scene


@pytest.fixture
def screen(qtbot):
    qtbot.addWidget(screen := StateScreen(DARK))
    screen.show()
    return screen


def test_it_names_the_state_its_layer_and_a_simulation(screen):
    snapshot = scene("joy").snapshot
    screen.refresh(snapshot, True)
    for expected in (snapshot.emotion.state, LAYER_WORDS[snapshot.emotion.layer], "SIMULATED"):
        assert expected in words(screen)
    screen.refresh(snapshot, False)
    assert "SIMULATED" not in words(screen)


def test_the_state_goes_with_the_signal_or_the_session(screen):
    joy = scene("joy").snapshot
    for snapshot, reason in (
        (scene("lost stream").snapshot, "No signal from the device"),
        (replace(joy, finished=True), "The session has ended"),
    ):
        screen.refresh(joy, False)
        screen.refresh(snapshot, False)
        assert reason in words(screen)
        assert joy.emotion.state not in words(screen)


@pytest.mark.parametrize("size_px", [(1024, 768), (1920, 1080), (1080, 1920)])
def test_it_fits_any_monitor(screen, size_px):
    screen.setFixedSize(*size_px)
    for name in ("joy", "trained model", "warming up"):
        screen.refresh(scene(name).snapshot, True)
        assert faults(screen) == []


def test_escape_closes_it(screen, qtbot):
    with qtbot.waitSignal(screen.closed):
        qtbot.keyClick(screen, Qt.Key_Escape)
    assert not screen.isVisible()
