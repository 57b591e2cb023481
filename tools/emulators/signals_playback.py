"""How far an emulator has played its signals, and how far it should have by now."""

import math
import random
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from drivers.source import Floats

MAX_BATCH = 1024
IDLE_S = 0.004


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


class Player(ABC):
    """An emulator that serves its link from a thread. `max_write_bytes` splits its writes at random."""

    samples_per_frame = 1

    def __init__(self, playback: Playback, max_write_bytes: int | None) -> None:
        self.playback = playback
        self._max_write_bytes = max_write_bytes
        self._dice = random.Random(0)
        self._outgoing = b""
        self._lock = threading.RLock()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name=type(self).__name__, daemon=True)

    @property
    def caught_up(self) -> bool:
        """True once everything up to the end, or to `play_until`'s time, is sent."""
        with self._lock:
            return not self._outgoing and self.playback.position + self.samples_per_frame > self.playback.end

    def play_until(self, time_s: float = math.inf) -> None:
        self.playback.until_s = time_s

    @abstractmethod
    def _step(self) -> bool:
        """Return whether there is more to do at once."""

    def _write(self, write: Callable[[bytes], int]) -> bool:
        """Send some of what is waiting; `write` returns how much it took. Return whether more waits."""
        size = self._dice.randint(1, self._max_write_bytes) if self._max_write_bytes else len(self._outgoing)
        self._outgoing = self._outgoing[write(self._outgoing[:size]) :]
        return bool(self._outgoing)

    def _stop(self) -> None:
        self._stopping.set()
        self._thread.join()

    def _run(self) -> None:
        while not self._stopping.is_set():
            with self._lock:
                busy = self._step()
            time.sleep(0 if busy else IDLE_S)


def pick(signal: Floats, samples: NDArray[np.int64]) -> Floats:
    """Index a signal that starts over at its end."""
    return signal[samples % len(signal)]
