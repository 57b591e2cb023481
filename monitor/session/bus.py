"""Ring buffers between the acquisition thread and those that record, analyse and draw."""

import threading
from collections.abc import Iterable, Sequence

from drivers.ring import Ring
from drivers.source import Channel, Chunk, Event, Floats, Gap

RING_S = 60.0
MOST_SAMPLES_SET_ASIDE = 30_000_000
"""For each reader that has stalled for longer than the rings last: about 480 MB."""

_IRREGULAR_RATE_HZ = 200.0


class Bus:
    """One writer publishes events. Each reader gets them all, in order, and none holds up another."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._rates_hz = [channel.rate_hz or _IRREGULAR_RATE_HZ for channel in channels]
        self.rings = [Ring(round(RING_S * rate_hz) + 16) for rate_hz in self._rates_hz]
        self.changed = threading.Condition()
        self.closed = threading.Event()
        self._readers: list[Reader] = []

    def subscribe(self) -> "Reader":
        with self.changed:
            self._readers.append(reader := Reader(self))
        return reader

    def unsubscribe(self, reader: "Reader") -> None:
        with self.changed:
            self._readers.remove(reader)
            self.changed.notify_all()

    def publish(self, events: Iterable[Event]) -> None:
        with self.changed:
            for event in events:
                if isinstance(event, Chunk):
                    self._write(event)
                    continue
                for reader in self._readers:
                    if isinstance(event, Gap):
                        reader.set_aside(event.channel)
                    reader.queue.append(event)
            self.changed.notify_all()

    def close(self) -> None:
        with self.changed:
            self.closed.set()
            self.changed.notify_all()

    def wait_for(self, reader: "Reader", timeout_s: float) -> bool:
        """Wait until `reader` has taken everything, or has left."""
        with self.changed:
            return self.changed.wait_for(
                lambda: reader not in self._readers or not reader.has_news(), timeout_s
            )

    def recent(self, channel: int, seconds: float) -> tuple[Floats, Floats]:
        """The times and values of about the newest `seconds` of a channel, up to `RING_S`."""
        read = self.rings[channel].newest(round(seconds * self._rates_hz[channel]) + 2)
        return read.times_s, read.values

    def _write(self, chunk: Chunk) -> None:
        ring = self.rings[chunk.channel]
        for start in range(0, len(chunk.values), ring.capacity):
            part = slice(start, start + ring.capacity)
            for reader in self._readers:
                unread = ring.written - reader.cursors[chunk.channel] + len(chunk.values[part])
                if unread > ring.capacity and reader.samples_aside < MOST_SAMPLES_SET_ASIDE:
                    reader.set_aside(chunk.channel)
            ring.write(chunk.times_s[part], chunk.values[part])


class Reader:
    """Samples that a stalled reader is about to lose are set aside for it. Past the limit, a gap says so."""

    def __init__(self, bus: Bus) -> None:
        self._bus = bus
        self._newest_s = [0.0] * len(bus.rings)
        self.cursors = [ring.written for ring in bus.rings]
        self.queue: list[Event] = []
        self.samples_aside = 0
        self.overruns = 0

    def has_news(self) -> bool:
        return bool(self.queue) or any(
            r.written > c for r, c in zip(self._bus.rings, self.cursors, strict=True)
        )

    def take(self, timeout_s: float) -> list[Event] | None:
        """Return what is new, waiting for `timeout_s` at most; None once the bus is closed and read out."""
        with self._bus.changed:
            self._bus.changed.wait_for(lambda: self._bus.closed.is_set() or self.has_news(), timeout_s)
            for channel in range(len(self.cursors)):
                self.set_aside(channel)
            events, self.queue, self.samples_aside = self.queue, [], 0
            self._bus.changed.notify_all()
            return None if self._bus.closed.is_set() and not events else events

    def pause(self, seconds: float) -> None:
        """Let events gather, unless the bus closes."""
        self._bus.closed.wait(seconds)

    def set_aside(self, channel: int) -> None:
        ring = self._bus.rings[channel]
        if ring.written == self.cursors[channel]:
            return
        times_s, values, self.cursors[channel], overrun = ring.read(self.cursors[channel])
        if overrun:
            self.overruns += overrun
            reason = f"{overrun} samples were overwritten before they were read"
            self.queue.append(Gap(channel, self._newest_s[channel], float(times_s[0]), reason))
        self.queue.append(Chunk(channel, times_s, values))
        self.samples_aside += len(values)
        self._newest_s[channel] = float(times_s[-1])
