"""The box plots of a study's report."""

from collections.abc import Sequence
from math import isfinite
from typing import NamedTuple

import numpy as np
from matplotlib.ticker import LogLocator

from monitor.engine.indices import INDICES, Index
from monitor.report import figures
from monitor.study.comparing import Comparison
from monitor.study.findings import Findings, describe

_LOG_FROM_RATIO = 30.0


class BoxPlot(NamedTuple):
    about: Index
    picture: figures.Picture
    groups: list[tuple[str, int]]
    """Each box's condition and number of subjects."""
    logarithmic: bool
    result: Comparison | None
    """Its clearest difference."""


def draw_box_plots(findings: Findings, names: Sequence[str]) -> list[BoxPlot]:
    plots = []
    for name in names:
        groups = {c: values for c in findings.conditions if (values := findings.sample.values(name, c))}
        if groups:
            tested = [c for c in findings.comparisons if c.name == name and isfinite(c.outcome.p)]
            picture, logarithmic = _draw_boxes(groups, findings.conditions, may_be_log=name in INDICES)
            sizes = [(condition, len(values)) for condition, values in groups.items()]
            result = min(tested, key=lambda comparison: comparison.outcome.p, default=None)
            plots.append(BoxPlot(describe(name), picture, sizes, logarithmic, result))
    return plots


def _draw_boxes(
    groups: dict[str, dict[str, float]], conditions: Sequence[str], *, may_be_log: bool
) -> tuple[figures.Picture, bool]:
    """A box and a dot for each subject; with two conditions, a line joins each subject's dots."""
    width_in = 3.1 if len(conditions) <= 5 else 9.6
    (axes,) = figures.new_axes(width_in, 2.1, figures.Margins(0.55, 0.02, 0.08, 0.06))
    subjects = sorted({subject for values in groups.values() for subject in values})
    nudges = np.random.default_rng(0).uniform(-0.13, 0.13, len(subjects))
    heights = np.array([[values.get(subject, np.nan) for subject in subjects] for values in groups.values()])
    places = np.arange(len(groups))[:, np.newaxis] + nudges
    if len(groups) == 2:
        axes.plot(places, heights, color=figures.GREY, linewidth=0.5, alpha=0.45)
    for position, (condition, values) in enumerate(groups.items()):
        colour = figures.colour(conditions.index(condition))
        axes.boxplot(
            list(values.values()),
            positions=[position],
            widths=0.56,
            showfliers=False,
            showcaps=False,
            patch_artist=True,
            manage_ticks=False,
            boxprops={"facecolor": (colour, 0.18), "edgecolor": colour},
            whiskerprops={"color": colour},
            medianprops={"color": figures.INK, "linewidth": 1.6, "zorder": 4},
        )
        axes.plot(places[position], heights[position], "o", color=colour, markersize=2.8, markeredgewidth=0)
    logarithmic = bool(may_be_log and np.nanmax(heights) > _LOG_FROM_RATIO * np.nanmin(heights) > 0)
    if logarithmic:
        axes.set_yscale("log")
        if np.nanmax(heights) < _LOG_FROM_RATIO**2 * np.nanmin(heights):
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 3), numticks=12))
        axes.yaxis.set_major_formatter("{x:g}")
        axes.minorticks_off()
    axes.set(xlim=(-0.5, len(groups) - 0.5), xticks=[])
    return figures.picture(axes), logarithmic
