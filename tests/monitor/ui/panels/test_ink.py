import pytest
from PyQt5.QtCore import QRectF
from PyQt5.QtWidgets import QWidget

from monitor.ui.panels.ink import ink_on
from monitor.ui.theme import DARK
from tests.monitor.ui.panels.reader import read

BOX = QRectF(10, 10, 130, 80)


def paragraph(qtbot, text):
    class Page(QWidget):
        def paintEvent(self, event):
            with ink_on(self, DARK, 14) as ink:
                ink.paragraph(BOX, text)

    qtbot.addWidget(page := Page())
    return read(page)


@pytest.mark.parametrize(
    "text", ["one line", "Warming up a little, 34 s to go", "many words " * 40, "W" * 200]
)
def test_a_paragraph_stays_in_its_box_and_in_its_middle(qtbot, text):
    lines = paragraph(qtbot, text)
    assert all(BOX.contains(line.place) for line in lines)
    assert (lines[0].place | lines[-1].place).center().y() == pytest.approx(BOX.center().y(), abs=1)
