"""Finds the unbroken stretches of heart and belt signal that a spectrum can be taken from.

A stretch is a range of sample numbers on the 4 Hz grid, where sample n stands at n / 4 s.
"""

import itertools
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from dsp.breathing import usable_belt
from dsp.filters import SERIES_RATE_HZ
from dsp.kernel import Floats
from monitor.engine.beat_log import LONGEST_HOLE_S, Beats

SHORTEST_SPECTRUM_S = 55.0
"""What remains of a minute between its first and its last beat, at the slowest heart rate."""
LEAST_NORMAL_SHARE = 0.8


class HeartStretch(NamedTuple):
    """Normal intervals with no gap, and no hole over 5 s, between them."""

    ends_s: Floats
    nn_ms: Floats
    sizes: Floats

    @property
    def start_s(self) -> float:
        return float(self.ends_s[0] - self.nn_ms[0] / 1000)

    @property
    def end_s(self) -> float:
        return float(self.ends_s[-1])

    @property
    def grid(self) -> range:
        return grid_between(self.start_s, self.end_s)

    @property
    def mostly_normal(self) -> bool:
        return bool(self.nn_ms.sum() / 1000 >= LEAST_NORMAL_SHARE * (self.end_s - self.start_s))


def grid_between(start_s: float, end_s: float) -> range:
    return range(ceil(max(0.0, start_s) * SERIES_RATE_HZ), floor(end_s * SERIES_RATE_HZ) + 1)


def grid_times_s(grid: range) -> Floats:
    return np.arange(grid.start, grid.stop) / SERIES_RATE_HZ


def overlap(a: range, b: range) -> range:
    return range(max(a.start, b.start), min(a.stop, b.stop))


def within(series: Floats, grid: range, part: range) -> Floats:
    """Cut `part` out of a series that covers `grid`."""
    return series[part.start - grid.start : part.stop - grid.start]


def long_enough(grid: range) -> bool:
    return len(grid) >= SHORTEST_SPECTRUM_S * SERIES_RATE_HZ


def heart_stretches(beats: Beats) -> list[HeartStretch]:
    normal = np.flatnonzero(~np.isnan(beats.nn_ms))
    if not len(normal):
        return []
    ends_s, nn_ms, sizes, runs = (
        beats.times_s[normal],
        beats.nn_ms[normal],
        beats.sizes[normal],
        beats.runs[normal],
    )
    holes_s = ends_s[1:] - nn_ms[1:] / 1000 - ends_s[:-1]
    cuts = [0, *(np.flatnonzero((holes_s > LONGEST_HOLE_S) | (runs[1:] != runs[:-1])) + 1), len(normal)]
    return [HeartStretch(ends_s[a:b], nn_ms[a:b], sizes[a:b]) for a, b in itertools.pairwise(cuts)]


def belt_stretches(belt: Floats, grid: range) -> list[range]:
    usable = np.concatenate([[False], usable_belt(belt), [False]])
    edges = (np.flatnonzero(usable[1:] != usable[:-1]) + grid.start).tolist()
    return [range(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True)]
