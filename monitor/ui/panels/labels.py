"""Words beside and along plots."""

from collections.abc import Iterable

from PyQt5.QtCore import QRectF

from drivers.source import Marker
from monitor.ui.panels.ink import Ink, cut_top, middle
from monitor.ui.theme import tint

GUTTER_EM = 6.6
"""The width of the names left of stacked plots."""

_LINE_EM = 1.3
_SHORTEST_FLAG_EM, _LONGEST_FLAG_EM = 2.2, 14.0


def draw_name(ink: Ink, box: QRectF, name: str, colour: str, *details: str) -> None:
    """Name a plot, with as many details below as there is room for."""
    pitch = _LINE_EM * ink.em
    lines = [detail for detail in details if detail][: max(0, int(box.height() / pitch) - 1)]
    block = middle(box, (1 + len(lines)) * pitch)
    ink.text(cut_top(block, pitch), name, colour, 0.95, bold=True)
    for line in lines:
        ink.text(cut_top(block, pitch), line)


def draw_flags(ink: Ink, strip: QRectF, flags: Iterable[tuple[float, str]]) -> None:
    """Write each text right of its place in pixels, in the room that the next one leaves."""
    right = strip.right()
    for x, text in sorted(flags, key=lambda flag: flag[0])[::-1]:
        room = min(right - x - 0.5 * ink.em, _LONGEST_FLAG_EM * ink.em)
        if room >= min(ink.width(text), _SHORTEST_FLAG_EM * ink.em):
            box = QRectF(x + 0.3 * ink.em, strip.top(), min(room, ink.width(text)), strip.height())
            ink.box(box.adjusted(-0.1 * ink.em, 0, 0.2 * ink.em, 0), tint(ink.theme.surface, 0.85), 0.2)
            ink.text(box, text, ink.theme.text)
        right = x


def markers_between(markers: Iterable[Marker], start_s: float, end_s: float) -> list[Marker]:
    return [marker for marker in markers if start_s <= marker.time_s <= end_s]
