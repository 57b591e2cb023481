"""Colours and the look of ordinary widgets.

The colours of data stay apart for red- and green-blind readers, and words or symbols go with them.
"""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path
from string import Template
from typing import Any
from zlib import crc32

from PyQt5.QtGui import QColor, QPalette
from PyQt5.QtWidgets import QApplication

from monitor.emotion.state import AROUSED, FEAR_LIKE, JOY_LIKE, RELAXED, UNCERTAIN


@dataclass(frozen=True)
class Theme:
    """Every colour is ``#rrggbb``."""

    name: str
    background: str
    surface: str
    """Cards, plots and inputs."""
    raised: str
    """Buttons, and tracks and wells on a surface."""
    border: str
    text: str
    muted: str
    """Secondary text."""
    faint: str
    """Guide lines and disabled text."""
    accent: str
    """A fill under `on_accent` text, as is `danger_fill`."""
    danger_fill: str
    on_accent: str
    good: str
    warning: str
    danger: str
    heart: str
    breathing: str
    band: str
    """The SCHF band and ρmax."""
    violet: str
    yellow: str


DARK = Theme(
    name="dark",
    background="#0d1117",
    surface="#161c25",
    raised="#232b37",
    border="#303a49",
    text="#e9eef5",
    muted="#9ba8b9",
    faint="#657285",
    accent="#1f6fc5",
    danger_fill="#c23b22",
    on_accent="#ffffff",
    good="#3fd6a4",
    warning="#f2b03d",
    danger="#ff7a5c",
    heart="#ff9066",
    breathing="#6ccaf2",
    band="#3fd6a4",
    violet="#bf8cff",
    yellow="#f2dd5c",
)
LIGHT = Theme(
    name="light",
    background="#eceff4",
    surface="#ffffff",
    raised="#e6eaf0",
    border="#cbd2dc",
    text="#17202c",
    muted="#556274",
    faint="#8793a3",
    accent="#1666ba",
    danger_fill="#b8321a",
    on_accent="#ffffff",
    good="#007d5e",
    warning="#a35f00",
    danger="#b8321a",
    heart="#b3262a",
    breathing="#0a74b0",
    band="#007d5e",
    violet="#7a36c2",
    yellow="#8f7200",
)

_FOLDER = Path(__file__).parent


def state_colour(theme: Theme, state: str, classes: Iterable[str] = ()) -> str:
    """Given all the `classes` of a trained model, each of up to six gets a colour of its own."""
    if state in ("", UNCERTAIN):
        return theme.muted
    built_in = {RELAXED: theme.band, JOY_LIKE: theme.yellow, FEAR_LIKE: theme.violet, AROUSED: theme.heart}
    colours = (theme.breathing, theme.violet, theme.yellow, theme.band, theme.heart, theme.text)
    if state in (names := sorted(classes)):
        return colours[names.index(state) % len(colours)]
    return built_in.get(state) or colours[crc32(state.encode(errors="replace")) % len(colours)]


def tint(colour: str, opacity: float) -> QColor:
    tinted = QColor(colour)
    tinted.setAlphaF(opacity)
    return tinted


def style_plot(plot_item: Any, theme: Theme) -> None:
    """Give a pyqtgraph ``PlotItem`` quiet axes. Its widget's background should be `Theme.surface`."""
    plot_item.hideButtons()
    plot_item.setMenuEnabled(False)
    for side in ("left", "bottom", "right", "top"):
        axis = plot_item.getAxis(side)
        axis.setPen(theme.border)
        axis.setTextPen(theme.muted)
        axis.setStyle(tickLength=3, maxTickLevel=0)
        axis.enableAutoSIPrefix(False)


def apply_theme(app: QApplication, theme: Theme) -> None:
    """Buttons may set the property ``primary`` or ``danger``, labels ``muted``, and frames ``card``."""
    app.setStyle("Fusion")
    app.setPalette(_palette(theme))
    sheet = Template((_FOLDER / "theme.qss").read_text(encoding="utf-8"))
    app.setStyleSheet(sheet.substitute(asdict(theme), icons=(_FOLDER / "theme_icons").as_posix()))


def _palette(theme: Theme) -> QPalette:
    palette = QPalette(QColor(theme.raised), QColor(theme.background))
    texts = (QPalette.WindowText, QPalette.Text, QPalette.ButtonText, QPalette.ToolTipText)
    colours = dict.fromkeys(texts, theme.text) | {
        QPalette.Base: theme.surface,
        QPalette.AlternateBase: theme.background,
        QPalette.ToolTipBase: theme.raised,
        QPalette.PlaceholderText: theme.faint,
        QPalette.Highlight: theme.accent,
        QPalette.HighlightedText: theme.on_accent,
        QPalette.Link: theme.breathing,
        QPalette.Mid: theme.border,
    }
    for role, colour in colours.items():
        palette.setColor(role, QColor(colour))
    for role in texts:
        palette.setColor(QPalette.Disabled, role, QColor(theme.faint))
    return palette
