"""Puts the events of several sources on the signal time of the first, the master."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from drivers.clock import ClockMap, Follower
from drivers.source import Chunk, Event, Gap, Marker, Notice, newest_s

START_WAIT_S = 3.0
"""How long the others wait for the master's first samples, which say where its time starts."""
SETTLE_S = 15.0
MAX_ERROR_S = 2.0
"""A channel that is further than this from where it belongs is moved, with a gap, rather than eased."""


class Arrival(NamedTuple):
    """What one read of one source gave, and when."""

    source: int
    events: list[Event]
    host_s: float


@dataclass
class _Track:
    """How one channel's own times become the master's."""

    follower: Follower
    fixed_until_s: float = -float("inf")
    """A gap that was announced ends here; the map may not change before then."""


class Aligner:
    """Moves the events of every source but the first on to the first one's signal time."""

    def __init__(self, source_count: int, opened_host_s: float) -> None:
        self._clocks = [ClockMap() for _ in range(source_count)]
        self._opened_host_s = opened_host_s
        self._tracks: dict[tuple[int, int], _Track] = {}
        self._held: list[Arrival] = []
        self._waiting = True

    def place(self, arrival: Arrival) -> list[Arrival]:
        """Return what can be passed on now: as a rule, this arrival with its times changed."""
        if (latest_s := newest_s(arrival.events)) is not None:
            self._clocks[arrival.source].observe(latest_s, arrival.host_s)
        if arrival.source == 0:
            return [arrival, *(self.flush() if self._clocks[0].started else [])]
        self._held.append(arrival)
        return [] if self._waiting and not self.is_overdue(arrival.host_s) else self.flush()

    def is_overdue(self, host_s: float) -> bool:
        return bool(self._held) and host_s - self._held[0].host_s >= START_WAIT_S

    def flush(self) -> list[Arrival]:
        """Stop waiting for the master to start."""
        held, self._held, self._waiting = self._held, [], False
        return [
            arrival._replace(
                events=[moved for event in arrival.events for moved in self._move(event, arrival)]
            )
            for arrival in held
        ]

    def _target_s(self, time_s: float, arrival: Arrival) -> float:
        own, master = self._clocks[arrival.source], self._clocks[0]
        host_s = own.to_host(time_s) if own.started else arrival.host_s
        return master.to_signal(host_s) if master.started else host_s - self._opened_host_s

    def _move(self, event: Event, arrival: Arrival) -> list[Event]:
        if isinstance(event, Notice):
            return [event]
        if isinstance(event, Marker):
            return [event._replace(time_s=max(0.0, self._target_s(event.time_s, arrival)))]
        if isinstance(event, Gap):
            track = self._track(event.channel, event.start_s, arrival)
            self._steer(track, event.end_s, arrival)
            track.fixed_until_s = max(track.fixed_until_s, event.end_s)
            at = track.follower.at
            return [event._replace(start_s=at(event.start_s), end_s=at(event.end_s))]
        return self._move_chunk(event, arrival) if len(event.times_s) else []

    def _move_chunk(self, chunk: Chunk, arrival: Arrival) -> list[Event]:
        track = self._track(chunk.channel, float(chunk.times_s[0]), arrival)
        gaps = self._realign(track, chunk, arrival)
        fixed_s, free_s = np.split(
            chunk.times_s, [np.searchsorted(chunk.times_s, track.fixed_until_s, "right")]
        )
        moved_s = [track.follower.advance(fixed_s)] if len(fixed_s) else []
        if len(free_s):
            if track.follower.from_s < track.fixed_until_s:
                track.follower.advance(np.array([track.fixed_until_s]))
            self._steer(track, float(free_s[-1]), arrival)
            moved_s.append(track.follower.advance(free_s))
        return [*gaps, chunk._replace(times_s=np.concatenate(moved_s))]

    def _track(self, channel: int, first_s: float, arrival: Arrival) -> _Track:
        key = (arrival.source, channel)
        if key not in self._tracks:
            self._tracks[key] = _Track(Follower(first_s, max(0.0, self._target_s(first_s, arrival))))
        return self._tracks[key]

    def _steer(self, track: _Track, time_s: float, arrival: Arrival) -> None:
        if track.follower.from_s >= track.fixed_until_s:
            own, master = self._clocks[arrival.source], self._clocks[0]
            slope = own.slope / master.slope if own.measured and master.measured else 1.0
            track.follower.steer(time_s, self._target_s(time_s, arrival), slope, SETTLE_S)

    def _realign(self, track: _Track, chunk: Chunk, arrival: Arrival) -> list[Gap]:
        """Deal with a channel that is far out, as when the master started late or a device skipped."""
        follower, first_s = track.follower, float(chunk.times_s[0])
        if follower.from_s < track.fixed_until_s or first_s <= track.fixed_until_s:
            return []
        error_s = self._target_s(first_s, arrival) - follower.at(first_s)
        if abs(error_s) * self._clocks[0].slope <= MAX_ERROR_S:
            return []
        start_s = follower.to_s
        if error_s > 0:
            follower.from_s, follower.to_s = first_s, follower.at(first_s) + error_s
            return [Gap(chunk.channel, start_s, follower.to_s, "clocks realigned")]
        # Time cannot go back, so it runs at half speed until it is right, and that stretch is not analysed.
        follower.slope = 0.5
        track.fixed_until_s = follower.from_s - 2 * error_s
        return [Gap(chunk.channel, start_s, follower.at(track.fixed_until_s), "clocks realigned")]
