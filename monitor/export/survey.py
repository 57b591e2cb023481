"""One pass over a recording, to learn what a file's header must say before its samples are written."""

import zlib
from dataclasses import dataclass, field

import numpy as np

from drivers.recording import Recording
from drivers.source import Chunk

SILENCE_S = 5.0
"""The longest step between irregular samples that interpolation may bridge."""
MAX_STEP_PERIODS = 1.75
"""The same for a regular channel: less than one lost sample."""
MAX_HOLES = 10_000


@dataclass
class Extent:
    """Where a channel has samples, and what they are like."""

    period_s: float
    """0 for an irregular channel."""
    count: int = 0
    last_s: float = -np.inf
    first_s: float = np.inf
    low: float = np.inf
    high: float = -np.inf
    is_whole: bool = True
    """All values are whole numbers."""
    changes: int = 0
    times_digest: int = 0
    resumes_s: dict[float, float] = field(default_factory=dict)
    """From the time of the last sample before each long silence to that of the next."""
    holes_s: list[tuple[float, float]] = field(default_factory=list)
    """Stretches without a value, up to `valid_s`."""
    valid_s: float = 0.0
    """Where the last value ends."""

    @property
    def max_step_s(self) -> float:
        return MAX_STEP_PERIODS * self.period_s or SILENCE_S

    def add(self, chunk: Chunk) -> None:
        _, times_s, values = chunk
        before_s = np.concatenate([[self.last_s], times_s[:-1]])
        silent = times_s - before_s > max(SILENCE_S, self.max_step_s)
        self.resumes_s.update(zip(before_s[silent].tolist(), times_s[silent].tolist(), strict=True))
        self.count += len(times_s)
        self.first_s, self.last_s = min(self.first_s, float(times_s[0])), float(times_s[-1])
        self.times_digest = zlib.crc32(times_s.tobytes(), self.times_digest)
        finite = np.isfinite(values)
        if finite.any():
            self._add_values(Chunk(chunk.channel, times_s[finite], values[finite]))

    def _add_values(self, chunk: Chunk) -> None:
        _, times_s, values = chunk
        self.low, self.high = min(self.low, float(values.min())), max(self.high, float(values.max()))
        self.is_whole = self.is_whole and bool((values == np.rint(values)).all())
        self.changes += int(np.count_nonzero(np.diff(values)))
        due_s = np.concatenate([[self.valid_s], times_s[:-1] + self.period_s])
        holes = np.flatnonzero(times_s - due_s > self.max_step_s - self.period_s)
        self.holes_s += [
            (float(due_s[at]), float(times_s[at])) for at in holes[: MAX_HOLES - len(self.holes_s)]
        ]
        self.valid_s = float(times_s[-1]) + self.period_s


def survey(recording: Recording) -> dict[int, Extent]:
    """Return the extent of each channel that holds samples."""
    extents = [Extent(1 / channel.rate_hz if channel.rate_hz else 0.0) for channel in recording.channels]
    for chunk in recording.chunks(range(len(extents))):
        if len(chunk.times_s):
            extents[chunk.channel].add(chunk)
    return {index: extent for index, extent in enumerate(extents) if extent.count}
