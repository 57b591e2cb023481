"""What all figures share.

They use matplotlib's objects and never pyplot or rcParams, as reports are written on worker threads. Users'
text stays out of them: the page sets it beside the figure, in a font that has the user's script.
"""

import base64
import io
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

INK, MUTED, RULE, GREY = "#1c2733", "#5a6775", "#e2e7ec", "#9aa5b1"
# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, ORANGE, GREEN, RED, PINK, SKY = "#0072b2", "#e69f00", "#009e73", "#d55e00", "#cc79a7", "#56b4e9"
_SERIES = (BLUE, ORANGE, RED, GREEN, PINK, SKY, "#8c7b00", "#4d4d4d")
FONT_PT = 8.5


class Margins(NamedTuple):
    left_in: float = 0.62
    right_in: float = 0.1
    top_in: float = 0.08
    bottom_in: float = 0.42


class Picture(NamedTuple):
    source: str
    """The SVG as a data address."""
    left_pct: float
    right_pct: float
    """The margins beside the plot, so that the page can line labels up with it."""


def colour(position: int) -> str:
    return _SERIES[position % len(_SERIES)]


def new_axes(width_in: float, height_in: float, margins: Margins, rows: int = 1) -> list[Axes]:
    """Plots one above the other. Fixed margins draw several times faster than an automatic layout."""
    figure = Figure((width_in, height_in), facecolor="white")
    figure.subplots_adjust(
        margins.left_in / width_in,
        margins.bottom_in / height_in,
        1 - margins.right_in / width_in,
        1 - margins.top_in / height_in,
        hspace=0.16,
    )
    plots = [figure.add_subplot(rows, 1, row + 1, facecolor="white") for row in range(rows)]
    for axes in plots:
        axes.spines[["top", "right", "left"]].set_visible(False)
        axes.spines["bottom"].set_color(GREY)
        axes.tick_params(colors=MUTED, labelsize=FONT_PT, length=0, pad=4)
        axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
        axes.ticklabel_format(axis="y", useOffset=False, style="plain")
        axes.grid(axis="y", color=RULE, linewidth=0.7)
        axes.set_axisbelow(True)
    return plots


def label(axes: Axes, x: str = "", y: str = "") -> None:
    axes.set_xlabel(x, color=MUTED, fontsize=FONT_PT)
    axes.set_ylabel(y, color=INK, fontsize=FONT_PT)


def picture(axes: Axes) -> Picture:
    """Draw the figure that `axes` belongs to."""
    figure = axes.figure
    assert isinstance(figure, Figure)
    drawn = io.BytesIO()
    figure.savefig(drawn, format="svg", metadata={"Date": None, "Creator": None})
    source = f"data:image/svg+xml;base64,{base64.b64encode(drawn.getvalue()).decode('ascii')}"
    return Picture(source, 100 * figure.subplotpars.left, 100 * (1 - figure.subplotpars.right))
