"""Joins the stretches between the reopenings of a source into one signal time."""

from drivers.clock import ClockMap
from drivers.source import Chunk, Event, Gap, Marker, Notice, newest_s

MIN_GAP_S = 0.01


class Rejoiner:
    """Each stretch starts at time 0. The host's clock tells how long the outage before it lasted."""

    def __init__(self, opened_host_s: float) -> None:
        self.arrivals = ClockMap()
        self._shift_s: float | None = 0.0
        self._held: list[Event] = []
        self._last_s: dict[int, float] = {}
        self._broken: set[int] = set()
        self._end_s, self._end_host_s = 0.0, opened_host_s

    def interrupt(self, channel_count: int) -> list[Event]:
        """End the stretch. Returns markers that were still waiting for samples to place them by."""
        markers: list[Event] = [e._replace(time_s=self._end_s) for e in self._held if isinstance(e, Marker)]
        if self.arrivals.started:
            self._end_host_s = min(self._end_host_s, self.arrivals.to_host(self._end_s))
        self.arrivals = ClockMap()
        self._shift_s, self._held = None, []
        self._broken = set(range(channel_count))
        return markers

    def place(self, events: list[Event], now_s: float) -> list[Event]:
        events = [event for event in events if not isinstance(event, Chunk) or len(event.times_s)]
        latest_s = newest_s(events)
        if self._shift_s is None:
            if latest_s is None:
                self._held += [event for event in events if not isinstance(event, Notice)]
                return [event for event in events if isinstance(event, Notice)]
            first_s = min(0.0, *(float(e.times_s[0]) for e in events if isinstance(e, Chunk)))
            self._shift_s = self._end_s + max(now_s - self._end_host_s - latest_s, MIN_GAP_S - first_s)
            events, self._held = self._held + events, []
        if latest_s is not None and latest_s + self._shift_s >= self._end_s:
            self._end_s, self._end_host_s = latest_s + self._shift_s, now_s
            self.arrivals.observe(self._end_s, now_s)
        return [placed for event in events for placed in self._shift(event, self._shift_s)]

    def _shift(self, event: Event, by_s: float) -> list[Event]:
        if isinstance(event, Notice):
            return [event]
        if isinstance(event, Marker):
            return [event._replace(time_s=event.time_s + by_s)]
        if isinstance(event, Gap):
            gap = event._replace(start_s=event.start_s + by_s, end_s=event.end_s + by_s)
            return [*self._mend(gap.channel, gap.start_s), gap]
        chunk = event._replace(times_s=event.times_s + by_s)
        gaps = self._mend(chunk.channel, float(chunk.times_s[0]))
        self._last_s[chunk.channel] = float(chunk.times_s[-1])
        return [*gaps, chunk]

    def _mend(self, channel: int, resumes_s: float) -> list[Gap]:
        if channel not in self._broken:
            return []
        self._broken.remove(channel)
        return [Gap(channel, min(self._last_s.get(channel, 0.0), resumes_s), resumes_s, "connection lost")]
