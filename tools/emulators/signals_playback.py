"""How far an emulator has played its signals, and how far it should have by now."""

import math
import time

import numpy as np
from numpy.typing import NDArray

from drivers.source import Floats

MAX_BATCH = 1024


class Playback:
    """Counts samples. Playing pauses while nobody listens, so a client that returns misses nothing.

    `speed` may be infinite. `until_s` holds the playing at that time until it is raised, which lets a test
    put a fault at an exact sample.
    """

    def __init__(self, length: int, rate_hz: float, speed: float, loop: bool, until_s: float) -> None:
        self.rate_hz = rate_hz
        self.until_s = until_s
        self.position = 0
        self._length = math.inf if loop else length
        self._speed = speed
        self._anchor: tuple[float, int] | None = None

    @property
    def end(self) -> float:
        return min(self._length, self.until_s * self.rate_hz)

    def pause(self) -> None:
        self._anchor = None

    def advance(self, multiple: int = 1) -> NDArray[np.int64]:
        """Return the numbers of the samples that are due, in whole groups of `multiple`."""
        if self._anchor is None or self.position + multiple > self.end:
            self._anchor = time.monotonic(), self.position
        started, first = self._anchor
        due = self.position + MAX_BATCH
        if self._speed < math.inf:
            due = min(due, first + int((time.monotonic() - started) * self._speed * self.rate_hz))
        count = max(0, int(min(due, self.end)) - self.position) // multiple * multiple
        self.position += count
        return np.arange(self.position - count, self.position)


def pick(signal: Floats, samples: NDArray[np.int64]) -> Floats:
    """Index a signal that starts over at its end."""
    return signal[samples % len(signal)]
