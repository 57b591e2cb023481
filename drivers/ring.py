"""A preallocated ring buffer of timed samples: one writer, any number of readers."""

import threading
from typing import NamedTuple

import numpy as np

from drivers.source import Floats


class Read(NamedTuple):
    times_s: Floats
    values: Floats
    cursor: int
    """Where the next read goes on."""
    overrun: int
    """How many samples were overwritten before this read could take them."""


class Ring:
    """Holds the newest `capacity` samples. The writer never waits; each reader keeps its own cursor."""

    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.written = 0
        self._data = np.empty((2, capacity))
        self._lock = threading.Lock()

    def write(self, times_s: Floats, values: Floats) -> None:
        skipped = max(0, len(values) - self.capacity)
        count = len(values) - skipped
        with self._lock:
            start = (self.written + skipped) % self.capacity
            head = min(count, self.capacity - start)
            for row, samples in zip(self._data, (times_s[skipped:], values[skipped:]), strict=True):
                row[start : start + head] = samples[:head]
                row[: count - head] = samples[head:]
            self.written += len(values)

    def read(self, cursor: int) -> Read:
        """Copy out everything from sample number `cursor` on that is still held."""
        with self._lock:
            first = max(cursor, self.written - self.capacity)
            count = self.written - first
            start = first % self.capacity
            head = min(count, self.capacity - start)
            data = np.concatenate(
                [self._data[:, start : start + head], self._data[:, : count - head]], axis=1
            )
            return Read(data[0], data[1], self.written, first - cursor)

    def newest(self, count: int) -> Read:
        return self.read(max(0, self.written - count))
