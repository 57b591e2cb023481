"""Plays a recording as a source, at any speed."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from math import inf

from drivers.recording import Recording
from drivers.source import Channel, Chunk, Event, Gap, Marker

_LONGEST_STRIDE_S = 5.0
_READ_AHEAD_S = 600.0


def ordered_events(recording: Recording, channels: Sequence[int]) -> Iterator[Chunk | Gap]:
    """Yield the samples of `channels`, with each gap between the samples before and after it."""
    gaps = {c: deque(sorted(gap for gap in recording.gaps if gap.channel == c)) for c in channels}
    for chunk in recording.chunks(channels):
        waiting = gaps[chunk.channel]
        while waiting and len(chunk.times_s):
            gap = waiting[0]
            cut = int(
                chunk.times_s.searchsorted(gap.start_s, "left" if gap.start_s == gap.end_s else "right")
            )
            if cut == len(chunk.times_s):
                break
            head, chunk = split_chunk(chunk, cut)
            if cut:
                yield head
            yield waiting.popleft()
        if len(chunk.times_s):
            yield chunk
    for waiting in gaps.values():
        yield from waiting


def split_chunk(chunk: Chunk, cut: int) -> tuple[Chunk, Chunk]:
    channel, times_s, values = chunk
    return Chunk(channel, times_s[:cut], values[:cut]), Chunk(channel, times_s[cut:], values[cut:])


def cut_at(event: Event, time_s: float) -> Event | None:
    """Return as much of an event as lies before `time_s`."""
    if isinstance(event, Chunk):
        cut = int(event.times_s.searchsorted(time_s))
        return split_chunk(event, cut)[0] if cut else None
    if isinstance(event, Gap):
        return event._replace(end_s=min(event.end_s, time_s)) if event.start_s < time_s else None
    return None if isinstance(event, Marker) and event.time_s > time_s else event


class ReplaySource:
    """A `Source`. `speed`, `paused` and `skip_to_s` may be set from any thread while it plays."""

    def __init__(
        self, recording: Recording, channels: Sequence[int], speed: float = 1.0, skip_to_s: float = 0.0
    ) -> None:
        """Only `channels` deliver samples. `speed` may be infinite."""
        self.recording = recording
        self.speed = speed
        self.paused = False
        self.skip_to_s = skip_to_s
        """Everything before this time is delivered as fast as it is read, even while paused."""
        self.position_s = 0.0
        self._queues: dict[int, deque[Chunk | Gap]] = {channel: deque() for channel in channels}
        self._markers = deque(sorted(recording.markers, key=lambda marker: marker.time_s))
        self._events: Iterator[Chunk | Gap] | None = None
        self._host_s = 0.0

    @property
    def name(self) -> str:
        return self.recording.name

    @property
    def skipping(self) -> bool:
        return self.position_s < min(self.skip_to_s, self.recording.duration_s)

    def open(self) -> tuple[Channel, ...]:
        self._events = ordered_events(self.recording, list(self._queues))
        self._host_s = 0.0
        return self.recording.channels

    def read(self, timeout_s: float) -> list[Event] | None:
        if self._events is None and not any(self._queues.values()):
            return None
        self._advance(timeout_s)
        self._read_ahead()
        events: list[Event] = []
        ended = self._events is None and all(
            not q or _end_s(q[-1]) < self.position_s for q in self._queues.values()
        )
        while self._markers and (ended or self._markers[0].time_s <= self.position_s):
            events.append(self._markers.popleft())
        for queue in self._queues.values():
            events += _take_before(queue, self.position_s)
        return events

    def close(self) -> None:
        self._events = None
        for queue in self._queues.values():
            queue.clear()

    def _advance(self, timeout_s: float) -> None:
        if self.skipping:
            self.position_s = min(self.skip_to_s, self.position_s + _LONGEST_STRIDE_S)
            self._host_s = 0.0
        elif self.speed == inf and not self.paused:
            self.position_s += _LONGEST_STRIDE_S
            self._host_s = 0.0
        else:
            before_s = self._host_s or time.perf_counter()
            time.sleep(max(0.0, before_s + timeout_s - time.perf_counter()))
            self._host_s = time.perf_counter()
            if not self.paused:
                self.position_s += min(_LONGEST_STRIDE_S, (self._host_s - before_s) * self.speed)

    def _read_ahead(self) -> None:
        """Read until every channel has passed the position. One that has ended or paused never does."""
        while self._events is not None:
            reached_s = [_end_s(queue[-1]) if queue else -inf for queue in self._queues.values()]
            if min(reached_s) >= self.position_s or max(reached_s) > self.position_s + _READ_AHEAD_S:
                return
            if (event := next(self._events, None)) is None:
                self._events = None
            else:
                self._queues[event.channel].append(event)


def _end_s(event: Chunk | Gap) -> float:
    return event.start_s if isinstance(event, Gap) else float(event.times_s[-1])


def _take_before(queue: deque[Chunk | Gap], time_s: float) -> Iterator[Chunk | Gap]:
    while queue and _end_s(queue[0]) < time_s:
        yield queue.popleft()
    if queue and isinstance(chunk := queue[0], Chunk) and (cut := int(chunk.times_s.searchsorted(time_s))):
        head, queue[0] = split_chunk(chunk, cut)
        yield head
