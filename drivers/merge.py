"""Several live sources as one, on the clock of the first."""

import queue
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from drivers.align import Aligner, Arrival
from drivers.source import Channel, Chunk, Event, Gap, Source, drain

POLL_S = 0.02
CLOSE_WAIT_S = 4.0
"""Longer than any driver waits for its device while it is drained."""


class Merged:
    """The channels of all the sources, in order. Each source is read by a thread of its own."""

    def __init__(self, sources: Sequence[Source], *, clock: Callable[[], float] = time.perf_counter) -> None:
        self._sources = tuple(sources)
        self._clock = clock
        self._readers: list[threading.Thread] = []
        self._stop = threading.Event()
        self._running = 0

    @property
    def name(self) -> str:
        return " + ".join(source.name for source in self._sources)

    def open(self) -> tuple[Channel, ...]:
        self._stop = threading.Event()
        self._arrivals: queue.SimpleQueue[Arrival | Exception | None] = queue.SimpleQueue()
        self._first_channels: list[int] = []
        channels: list[Channel] = []
        try:
            for index, source in enumerate(self._sources):
                self._first_channels.append(len(channels))
                taken = {channel.name for channel in channels}
                channels += [
                    replace(channel, name=f"{channel.name} ({source.name})")
                    if channel.name in taken
                    else channel
                    for channel in source.open()
                ]
                if index == 0:
                    self._aligner = Aligner(len(self._sources), self._clock())
                # Started at once: a device must be read while the next one is still connecting.
                reader = threading.Thread(target=self._read_source, args=(index,), name="merge", daemon=True)
                reader.start()
                self._readers.append(reader)
        except BaseException:
            self.close()
            raise
        self._running = len(self._sources)
        self._failure: Exception | None = None
        return tuple(channels)

    def read(self, timeout_s: float) -> list[Event] | None:
        if not self._running:
            return None
        if self._failure is not None:
            raise self._failure
        return self._deliver(timeout_s)

    def drain(self) -> list[Event]:
        self._end_readers()
        return self._deliver(0.0) if self._running else []

    def close(self) -> None:
        self._end_readers()
        self._running = 0

    def _end_readers(self) -> None:
        self._stop.set()
        readers, self._readers = self._readers, []
        for reader in readers:
            reader.join(CLOSE_WAIT_S)

    def _deliver(self, timeout_s: float) -> list[Event]:
        placed: list[Arrival] = []
        for item in self._take(timeout_s):
            if item is None:
                self._running -= 1
            elif isinstance(item, Exception):
                self._failure = item
            else:
                placed += self._aligner.place(item)
        is_ending = not self._running or self._failure is not None or self._stop.is_set()
        if is_ending or self._aligner.is_overdue(self._clock()):
            placed += self._aligner.flush()
        return [
            renumber(event, self._first_channels[each.source]) for each in placed for event in each.events
        ]

    def _take(self, timeout_s: float) -> list[Arrival | Exception | None]:
        try:
            first = self._arrivals.get(timeout=timeout_s)
        except queue.Empty:
            return []
        return [first, *(self._arrivals.get() for _ in range(self._arrivals.qsize()))]

    def _read_source(self, index: int) -> None:
        source, stop, arrivals = self._sources[index], self._stop, self._arrivals
        try:
            while not stop.is_set() and (events := source.read(POLL_S)) is not None:
                if events:
                    arrivals.put(Arrival(index, events, self._clock()))
            if stop.is_set():
                arrivals.put(Arrival(index, drain(source), self._clock()))
            arrivals.put(None)
        except Exception as error:
            arrivals.put(error)
        finally:
            source.close()


def renumber(event: Event, first_channel: int) -> Event:
    """The same event for a source whose channels follow `first_channel` others."""
    if isinstance(event, Chunk | Gap):
        return event._replace(channel=event.channel + first_channel)
    return event
