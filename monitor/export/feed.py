"""Serves a recording's channels stretch by stretch, as they are or on an even grid, from one pass."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from drivers.source import Chunk, Floats
from monitor.export.job import Job
from monitor.export.survey import Extent

BLOCK_SAMPLES = 200_000
"""How many samples, over all channels, a writer handles at a time."""
ON_GRID = 1e-3
"""A sample within this fraction of a period of a grid time is copied, not interpolated."""
HELD_SHARE = 0.05
"""A channel that changes at fewer of its samples holds codes, which must not be blended."""
MIN_GRID_HZ = 4


def grid_rate_hz(job: Job, index: int) -> float:
    """The channel's rate or, for an irregular one, a whole rate that is twice its mean."""
    extent = job.extents[index]
    mean_hz = (extent.count - 1) / max(1.0, extent.last_s - extent.first_s)
    return job.recording.channels[index].rate_hz or float(max(MIN_GRID_HZ, math.ceil(2 * mean_hz)))


class Feed:
    """The stretches asked of each channel must follow one another."""

    def __init__(self, job: Job, channels: Sequence[int]) -> None:
        self._job = job
        self._chunks = job.recording.chunks(channels)
        self._held = {index: [Chunk(index, np.empty(0), np.empty(0))] for index in channels}
        self._last_s = dict.fromkeys(channels, -np.inf)

    def raw(self, index: int, start_s: float, end_s: float) -> Chunk:
        """Return the samples with ``start_s <= time < end_s``."""
        _, times_s, values = self._around(index, start_s, end_s)
        own = slice(*np.searchsorted(times_s, [start_s, end_s]))
        return Chunk(index, times_s[own], values[own])

    def even(self, index: int, rate_hz: float, start: int, stop: int) -> Floats:
        """Return the values at the times ``range(start, stop) / rate_hz``; NaN where there are none."""
        extent, grid_s = self._job.extents[index], np.arange(start, stop) / rate_hz
        _, times_s, values = self._around(index, grid_s[0], grid_s[-1] + 2 * extent.max_step_s)
        if not len(times_s):
            return np.full(len(grid_s), np.nan)
        values = np.where(np.isfinite(values), values, np.nan)
        after = np.searchsorted(times_s, grid_s).clip(max=len(times_s) - 1)
        before = (after - 1).clip(min=0)
        nearest = np.where(grid_s - times_s[before] < times_s[after] - grid_s, before, after)
        result = np.where(np.abs(times_s[nearest] - grid_s) * rate_hz < ON_GRID, values[nearest], np.nan)

        joined = self._joined(index, times_s)
        between = np.isnan(result) & (times_s[before] < grid_s) & (grid_s < times_s[after]) & joined[before]
        if _holds_codes(extent):
            result[between] = values[nearest[between]]
        elif between.any():
            is_smooth = joined & bool(extent.period_s)
            result[between] = _interpolate(times_s, values, is_smooth, before[between], grid_s[between])
        return result

    def _joined(self, index: int, times_s: Floats) -> NDArray[np.bool_]:
        """Whether each sample and the next belong to one unbroken stretch."""
        joined = np.diff(times_s, append=np.inf) <= self._job.extents[index].max_step_s
        for gap in self._job.recording.gaps:
            if gap.channel == index and gap.end_s > times_s[0] and gap.start_s <= times_s[-1]:
                stop = int(np.searchsorted(times_s, gap.end_s))
                joined[min(stop - 1, max(0, np.searchsorted(times_s, gap.start_s, "right") - 1)) : stop] = (
                    False
                )
        return joined

    def _around(self, index: int, start_s: float, end_s: float) -> Chunk:
        """Return the samples from just before `start_s` to at least `end_s`, and forget older ones."""
        extent = self._job.extents[index]
        # Reading on to the far side of a long silence would pile up the other channels.
        while (last_s := self._last_s[index]) < extent.last_s and extent.resumes_s.get(
            last_s, last_s
        ) < end_s:
            if (chunk := next(self._chunks, None)) is None:
                break
            if len(chunk.times_s):
                self._held[chunk.channel].append(chunk)
                self._last_s[chunk.channel] = float(chunk.times_s[-1])
        times_s = np.concatenate([chunk.times_s for chunk in self._held[index]])
        values = np.concatenate([chunk.values for chunk in self._held[index]])
        first = max(0, int(np.searchsorted(times_s, start_s)) - 2)
        self._held[index] = [Chunk(index, times_s[first:], values[first:])]
        return self._held[index][0]


def _holds_codes(extent: Extent) -> bool:
    return extent.changes < HELD_SHARE * extent.count


def _interpolate(
    times_s: Floats, values: Floats, is_smooth: NDArray[np.bool_], before: NDArray[np.intp], at_s: Floats
) -> Floats:
    """A cubic through four neighbours, which keeps an R wave's peak; a line where there are only two."""
    share = (at_s - times_s[before]) / (times_s[before + 1] - times_s[before])
    a, b, c, d = (values[(before + shift).clip(0, len(values) - 1)] for shift in (-1, 0, 1, 2))
    bend = share * (share - 1) / 6 * ((2 - share) * (a - 2 * b + c) + (1 + share) * (b - 2 * c + d))
    has_four = (before > 0) & is_smooth[before - 1] & is_smooth[before + 1] & np.isfinite(bend)
    result: Floats = b + share * (c - b) + np.where(has_four, bend, 0.0)
    return result
