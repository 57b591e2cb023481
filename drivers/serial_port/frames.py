"""Finds frames of a fixed size that carry a counter, in bytes that may be damaged anywhere.

None of these protocols has a strong checksum, so a frame is believed only in company: the first needs a
run of consecutive counters, and each later one needs a well-formed frame right behind it.
"""

from abc import abstractmethod

import numpy as np

from drivers.serial_port.wire import Block, Decoded, Decoder, Loss
from drivers.source import Bytes, Floats


class CountedFrames(Decoder):
    """A loss is known only modulo `counter_period`."""

    frame_bytes: int
    counter_period: int
    frames_to_lock: int
    has_header = True
    """Without one, the first frame after garbage may be garbage that ends in a real frame's last byte."""

    def __init__(self) -> None:
        self._buffer = b""
        self._locked = False
        self._slid = False
        self._expected: int | None = None

    @abstractmethod
    def read_counter(self, frame: bytes) -> int | None:
        """Return None unless the frame is well formed."""

    @abstractmethod
    def read_columns(self, frames: Bytes) -> list[Floats]:
        """Decode well-formed frames, one a row."""

    def feed(self, data: bytes) -> Decoded:
        self._buffer += data
        decoded: Decoded = []
        while self._locked or self._lock(decoded):
            self._follow(decoded)
            if self._locked:
                break
        return decoded

    def flush(self) -> Decoded:
        if self._locked and len(self._buffer) == self.frame_bytes and self._counter_at(0) == self._expected:
            return [self._take(1)]
        return []

    def _counter_at(self, offset: int) -> int | None:
        return self.read_counter(self._buffer[offset : offset + self.frame_bytes])

    def _lock(self, decoded: Decoded) -> bool:
        """Slide along to the first run of frames, and report the break before it."""
        starts = max(0, len(self._buffer) - self.frames_to_lock * self.frame_bytes + 1)
        for start in range(starts):
            first = self._counter_at(start)
            if first is not None and all(
                self._counter_at(start + step * self.frame_bytes) == (first + step) % self.counter_period
                for step in range(1, self.frames_to_lock)
            ):
                doubtful = int(not self.has_header and (self._slid or start > 0))
                if self._expected is not None:
                    decoded.append(Loss((first - self._expected) % self.counter_period + doubtful))
                self._buffer = self._buffer[start + doubtful * self.frame_bytes :]
                self._expected = (first + doubtful) % self.counter_period
                self._locked, self._slid = True, False
                return True
        self._buffer = self._buffer[starts:]
        self._slid |= starts > 0
        return False

    def _follow(self, decoded: Decoded) -> None:
        """Take frames for as long as they are in order and confirmed; otherwise give up the lock."""
        assert self._expected is not None
        good = 0
        counter = self._counter_at(0) if len(self._buffer) >= self.frame_bytes else None
        while (good + 2) * self.frame_bytes <= len(self._buffer):
            following = self._counter_at((good + 1) * self.frame_bytes)
            if counter != (self._expected + good) % self.counter_period or following is None:
                self._locked = False
                break
            good, counter = good + 1, following
        if good:
            decoded.append(self._take(good))

    def _take(self, count: int) -> Block:
        assert self._expected is not None
        size = count * self.frame_bytes
        frames = np.frombuffer(self._buffer, np.uint8, size).reshape(count, self.frame_bytes)
        self._buffer = self._buffer[size:]
        self._expected = (self._expected + count) % self.counter_period
        return Block(count, self.read_columns(frames))
