"""Finds the unbroken stretches of heart and belt signal that a spectrum can be taken from.

A stretch is a range of sample numbers on the 4 Hz grid, where sample n stands at n / 4 s.
"""

from itertools import pairwise
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from dsp.belt_quality import usable_spans
from dsp.filters import SERIES_RATE_HZ
from dsp.kernel import Floats
from dsp.nn_series import cut_at_holes
from monitor.engine.beat_log import LONGEST_HOLE_S, Beats

SHORTEST_SPECTRUM_S = 55.0
"""What remains of a minute between its first and its last beat, at the slowest heart rate."""
LEAST_NORMAL_SHARE = 0.8


class HeartStretch(NamedTuple):
    """Normal intervals with no gap, and no hole over 5 s, between them."""

    start_s: float
    end_s: float
    grid: range
    ends_s: Floats
    nn_ms: Floats
    sizes: Floats

    @property
    def mostly_normal(self) -> bool:
        return bool(self.nn_ms.sum() / 1000 >= LEAST_NORMAL_SHARE * (self.end_s - self.start_s))


def grid_between(start_s: float, end_s: float) -> range:
    return range(ceil(max(0.0, start_s) * SERIES_RATE_HZ), floor(end_s * SERIES_RATE_HZ) + 1)


def grid_times_s(grid: range) -> Floats:
    return np.arange(grid.start / SERIES_RATE_HZ, grid.stop / SERIES_RATE_HZ, 1 / SERIES_RATE_HZ)


def overlap(a: range, b: range) -> range:
    return range(max(a.start, b.start), min(a.stop, b.stop))


def within(series: Floats, grid: range, part: range) -> Floats:
    """Cut `part` out of a series that covers `grid`."""
    return series[part.start - grid.start : part.stop - grid.start]


def long_enough(grid: range) -> bool:
    return len(grid) >= SHORTEST_SPECTRUM_S * SERIES_RATE_HZ


def heart_stretches(beats: Beats) -> list[HeartStretch]:
    normal, cuts = cut_at_holes(beats.times_s, beats.nn_ms, beats.runs, LONGEST_HOLE_S)
    stretches = []
    for first, stop in pairwise(cuts.tolist()):
        own = normal[first:stop]
        ends_s, nn_ms = beats.times_s[own], beats.nn_ms[own]
        start_s, end_s = ends_s.item(0) - nn_ms.item(0) / 1000, ends_s.item(-1)
        stretches.append(
            HeartStretch(start_s, end_s, grid_between(start_s, end_s), ends_s, nn_ms, beats.sizes[own])
        )
    return stretches


def belt_stretches(belt: Floats, grid: range) -> list[range]:
    return [range(grid.start + start, grid.start + stop) for start, stop in usable_spans(belt).tolist()]
