"""Moves a stream's stamps from its sender's clock to the recorder's."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import median_filter

from drivers.source import Floats

RESET_S = 1.0
"""An offset that changes by more than this between measurements belongs to a restarted clock."""
REACH_S = 10.0
"""Offsets are measured every 5 s or so; samples this far beyond the last one still belong to it."""
MEDIAN_OF = 9


class Clock:
    """The offsets measured for one stream: time, value, and the number of samples stored before."""

    def __init__(self, offsets: Sequence[tuple[float, float, int]]) -> None:
        table = np.array(offsets, dtype=np.float64).reshape(-1, 3)
        table = table[np.isfinite(table).all(axis=1)]
        resets = (np.diff(table[:, 0]) < 0) | (np.abs(np.diff(table[:, 1])) > RESET_S)
        runs = np.split(table, np.flatnonzero(resets) + 1) if len(table) else []
        # liblsl may record one wild offset as a sender goes away.
        self._runs = [run for run in runs if len(run) > 1] or runs[:1]
        for run in self._runs:
            run[:, 1] = _smooth(run[:, 0] - run[0, 0], run[:, 1])

    def correct(self, stamps_s: Floats, first: int = 0) -> Floats:
        """`first` is the number of the first of these samples in the stream."""
        owners = self._owners(stamps_s, first) if len(self._runs) > 1 else None
        times_s = stamps_s.copy()
        for index, run in enumerate(self._runs):
            own = slice(None) if owners is None else owners == index
            times_s[own] += np.interp(stamps_s[own], run[:, 0], run[:, 1])
        return times_s

    def _owners(self, stamps_s: Floats, first: int) -> Floats:
        """Give each stamp to the run that covers it; where several do, its place in the file decides."""
        numbers = first + np.arange(len(stamps_s))
        owners, best = np.zeros(len(stamps_s)), np.full(len(stamps_s), np.inf)
        for index, run in enumerate(self._runs):
            outside_s = np.abs(stamps_s - stamps_s.clip(run[0, 0] - REACH_S, run[-1, 0] + REACH_S))
            period_s = (run[-1, 0] - run[0, 0]) / max(1.0, run[-1, 2] - run[0, 2])
            apart_s = np.abs(numbers - numbers.clip(run[0, 2], run[-1, 2])) * period_s
            misfit_s = apart_s + np.abs(stamps_s - np.interp(numbers, run[:, 2], run[:, 0]))
            cost = outside_s + misfit_s / (misfit_s + REACH_S)
            owners[cost < best] = index
            best = np.minimum(best, cost)
        return owners


def _smooth(times_s: Floats, offsets_s: Floats) -> Floats:
    """A running median about the drift, which would otherwise bend the ends."""
    later = np.diff(times_s) > 0
    drift = np.median(np.diff(offsets_s)[later] / np.diff(times_s)[later]) if later.any() else 0.0
    smooth_s: Floats = median_filter(offsets_s - drift * times_s, MEDIAN_OF, mode="mirror") + drift * times_s
    return smooth_s
