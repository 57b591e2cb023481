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
    """Write each text right of its place in pixels, in the room that the next one leaves.

    The newest is always written: left of its place, while it is too near the edge.
    """
    right, gap = strip.right(), 0.3 * ink.em
    for age, (x, text) in enumerate(sorted(flags, key=lambda flag: flag[0])[::-1]):
        width = min(ink.width(text), _LONGEST_FLAG_EM * ink.em)
        left = x - gap - width if age == 0 and x + 2 * gap + width > right else x + gap
        room = min(width, right - gap - left)
        if room >= min(width, _SHORTEST_FLAG_EM * ink.em):
            box = QRectF(left, strip.top(), room, strip.height())
            ink.box(box.adjusted(-gap / 3, 0, gap / 3, 0), tint(ink.theme.surface, 0.85), 0.2)
            ink.text(box, text, ink.theme.text)
        right = min(right, x, left - gap)


def markers_between(markers: Iterable[Marker], start_s: float, end_s: float) -> list[Marker]:
    return [marker for marker in markers if start_s <= marker.time_s <= end_s]
