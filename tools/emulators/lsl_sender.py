"""When an LSL app pushes which samples, and how it stamps them. No network and no clock."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from drivers.source import Floats

Stamping = Literal["exact", "chunk", "sample"]
USUAL_BURST_S = 0.02
POLAR_RATE_HZ, POLAR_BURST = 130.0, 73
IRREGULARITY = 0.3
"""An irregular stream's samples are taken up to this fraction of a period early or late."""


class Push(NamedTuple):
    """Samples that leave together. Times count from the start of the playback."""

    due_s: float
    """In the signal's time: divide by the speed."""
    rows: slice
    stamps_s: Floats


@dataclass(frozen=True)
class Sender:
    """One stream and its faults. Faults are placed in seconds of signal."""

    name: str
    signals: Mapping[str, Floats]
    """Samples by channel label."""
    rate_hz: float
    type: str = "ECG"
    stamping: Stamping = "exact"
    """``exact``: when each sample was taken. ``chunk``: when the burst is pushed, with the earlier samples
    dated back at the declared rate. ``sample``: when it is pushed, for every sample."""
    burst: int | None = None
    irregular: bool = False
    """Declare rate 0 and sample unevenly."""
    drift: float = 0.0
    """0.001 makes the true rate 0.1 % higher than the declared one."""
    jitter_s: float = 0.0
    """Mean of the random delay before each push."""
    dropouts: tuple[tuple[float, float], ...] = ()
    """Start and end of stretches whose samples are never sent."""
    stalls: tuple[tuple[float, float], ...] = ()
    """Start and end of stretches whose samples are sent at the end."""
    jumps: tuple[tuple[float, float], ...] = ()
    """When the stamps jump, and by how much."""
    format: str = "double64"
    unit: str = ""
    source_id: str | None = None
    """The name, unless given."""
    seed: int = 0

    def times_s(self) -> Floats:
        """When each sample is truly taken."""
        count = len(next(iter(self.signals.values())))
        places = np.arange(count, dtype=np.float64)
        if self.irregular:
            places[1:] += np.random.default_rng(self.seed).uniform(-IRREGULARITY, IRREGULARITY, count - 1)
        return places / (self.rate_hz * (1 + self.drift))

    def values(self) -> Floats:
        """A row for each sample."""
        columns = list(self.signals.values())
        if self.irregular:
            even_s = np.arange(len(columns[0])) / (self.rate_hz * (1 + self.drift))
            columns = [np.interp(self.times_s(), even_s, column) for column in columns]
        return np.column_stack(columns)

    def pushes(self, speed: float = 1.0) -> Iterator[Push]:
        times_s = self.times_s()
        random = np.random.default_rng(self.seed)
        due_s = 0.0
        for rows in self._bursts(times_s):
            taken_s = times_s[rows]
            due_s = max(due_s, float(taken_s[-1]) + random.exponential(self.jitter_s))
            due_s = next((end_s for start_s, end_s in self.stalls if start_s <= due_s < end_s), due_s)
            jumped_s = sum(by_s for at_s, by_s in self.jumps if taken_s[0] >= at_s)
            yield Push(due_s, rows, self._stamp(taken_s, due_s / speed) + jumped_s)

    def _bursts(self, times_s: Floats) -> Iterator[slice]:
        size = self.burst or max(1, round(USUAL_BURST_S * self.rate_hz))
        edges = [0, *np.searchsorted(times_s, np.ravel(sorted(self.dropouts))).tolist(), len(times_s)]
        for first, stop in zip(edges[::2], edges[1::2], strict=True):
            for start in range(first, stop, size):
                yield slice(start, min(start + size, stop))

    def _stamp(self, taken_s: Floats, pushed_s: float) -> Floats:
        if self.stamping == "exact":
            return taken_s
        period_s = 1 / self.rate_hz if self.stamping == "chunk" and not self.irregular else 0.0
        return pushed_s - period_s * np.arange(len(taken_s), dtype=np.float64)[::-1]
