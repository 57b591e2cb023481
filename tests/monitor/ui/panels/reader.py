"""Reads a widget as a user would: the words that it paints, and where."""

from itertools import combinations
from typing import NamedTuple
from unittest.mock import patch

from PyQt5.QtCore import QPoint, QRectF
from PyQt5.QtWidgets import QApplication, QWidget

from monitor.ui.dashboard import Dashboard
from monitor.ui.panels.ink import Ink
from monitor.ui.theme import DARK

LAPTOP_PX = (1366, 560)
"""What the bars of the desktop and the window leave of 1366x768."""


class Written(NamedTuple):
    text: str
    place: QRectF
    widget: QWidget


def read(widget):
    found, write = [], Ink.write

    def note(ink, place, text, font, colour):
        if text:
            found.append(Written(text, ink.painter.transform().mapRect(place), ink.painter.device()))
        write(ink, place, text, font, colour)

    QApplication.processEvents()
    with patch.object(Ink, "write", note):
        widget.grab()
    return found


def words(widget):
    return " ".join(written.text for written in read(widget))


def faults(widget):
    """Words that are cut short, leave their widget or lie on each other."""
    found = read(widget)
    cut = [
        w.text
        for w in found
        if "…" in w.text or not QRectF(w.widget.rect()).adjusted(-1, -1, 1, 1).contains(w.place)
    ]
    places = [(w.text, w.place.translated(w.widget.mapTo(widget, QPoint()))) for w in found]
    return cut + [(a, b) for (a, here), (b, there) in combinations(places, 2) if here.intersects(there)]


def show(qtbot, scene, size_px=LAPTOP_PX, extras=(), theme=DARK):
    dashboard = Dashboard(scene.session, theme)
    # qtbot holds a widget weakly, and a test may keep only one of its panels.
    qtbot.addWidget(dashboard, before_close_func=lambda _: dashboard.hide())
    dashboard.setFixedSize(*size_px)
    dashboard.show()
    for key in extras:
        dashboard.set_extra(key, True)
    dashboard.refresh(scene.snapshot)
    return dashboard


def settle(dashboard, snapshot):
    for _ in range(10):
        dashboard.refresh(snapshot)
