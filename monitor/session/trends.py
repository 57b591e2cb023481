"""Every index over the whole session, for plots, in constant memory."""

import itertools
import threading

import numpy as np

from dsp.kernel import Floats
from monitor.engine.indices import INDICES
from monitor.engine.row import Row

MOST_POINTS = 4096

_COLUMNS = {name: column for column, name in enumerate(INDICES)}


class Trends:
    """When it is full, it keeps every second row, and from then on takes every second one."""

    def __init__(self) -> None:
        self._times_s = np.empty(MOST_POINTS)
        self._values = np.full((len(_COLUMNS), MOST_POINTS), np.nan, dtype=np.float32)
        self._states: list[str] = []
        self._statuses: list[str] = []
        self._stride = 1
        self._lock = threading.Lock()
        self.rows = 0
        """How many rows were offered: a plot need not be redrawn until this changes."""

    def add(self, row: Row) -> None:
        with self._lock:
            if self.rows % self._stride == 0:
                if len(self._states) == MOST_POINTS:
                    self._thin_out()
                point = len(self._states)
                self._times_s[point] = row.time_s
                self._values[:, point] = [row.values.get(name, np.nan) for name in _COLUMNS]
                self._states.append(row.emotion.state)
                self._statuses.append(row.status)
            self.rows += 1

    def series(self, *names: str) -> tuple[Floats, ...]:
        """The times, then each named index, NaN where it was not available."""
        with self._lock:
            count = len(self._states)
            columns = (self._values[_COLUMNS[name], :count].astype(np.float64) for name in names)
            return self._times_s[:count].copy(), *columns

    def states(self) -> list[tuple[float, float, str]]:
        """The start, end and name of each run of one emotion state."""
        return self._runs(self._states)

    def statuses(self) -> list[tuple[float, float, str]]:
        return self._runs(self._statuses)

    def _runs(self, labels: list[str]) -> list[tuple[float, float, str]]:
        with self._lock:
            times_s = [0.0, *self._times_s[: len(labels)].tolist()]
            edges = [i for i in range(len(labels)) if i == 0 or labels[i] != labels[i - 1]] + [len(labels)]
            return [(times_s[a], times_s[b], labels[a]) for a, b in itertools.pairwise(edges) if labels[a]]

    def _thin_out(self) -> None:
        self._stride *= 2
        self._times_s[: MOST_POINTS // 2] = self._times_s[::2].copy()
        self._values[:, : MOST_POINTS // 2] = self._values[:, ::2].copy()
        del self._states[1::2], self._statuses[1::2]
