"""Puts the samples and markers of several streams on one signal time that starts at 0."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from drivers.lsl.irregular import Irregular
from drivers.lsl.smoother import Smoother
from drivers.lsl.timer import Run, Timer
from drivers.source import Chunk, Event, Floats, Gap, Marker

START_WAIT_S = 1.5
"""How long the first stream waits for the others, any of which may turn out to begin earlier."""
FLUSH_AFTER_S = 1.5
SAME_CLOCK_S = 10.0
"""Streams whose first stamps agree with their arrivals to within this are stamped by the same clock."""
MAX_MARKER_DISTANCE_S = 600.0


@dataclass
class _Lane:
    """One stream of signals."""

    timer: Timer
    channels: range
    values: Floats
    """Samples that have not been passed on, one row each."""
    runs: list[Run] = field(default_factory=list)
    first: tuple[float, float] | None = None
    """The stamp and the arrival of its first sample."""
    arrival_s: float = 0.0
    origin_s: float | None = None
    last_s: float | None = None


class Timeline:
    """Takes what is pulled from the inlets and gives events. It reads no clock."""

    def __init__(self, streams: Sequence[tuple[float, int]]) -> None:
        """`streams` holds the rate (0 if irregular) and the channel count of each."""
        self._lanes: list[_Lane] = []
        for rate_hz, count in streams:
            start = self._lanes[-1].channels.stop if self._lanes else 0
            timer = Smoother(rate_hz) if rate_hz else Irregular()
            self._lanes.append(_Lane(timer, range(start, start + count), np.empty((0, count))))
        self._markers: list[tuple[float, str, float]] = []
        self._lead: _Lane | None = None
        self._ready_s: float | None = None

    def add_samples(self, stream: int, stamps_s: Floats, values: Floats, arrival_s: float) -> None:
        lane = self._lanes[stream]
        lane.first = lane.first or (float(np.nan_to_num(stamps_s[0], nan=arrival_s)), arrival_s)
        lane.arrival_s = arrival_s
        lane.values = np.concatenate([lane.values, values])
        lane.runs += lane.timer.feed(stamps_s, arrival_s)

    def add_marker(self, stamp_s: float, text: str, arrival_s: float) -> None:
        self._markers.append((stamp_s, text, arrival_s))

    def take(self, now_s: float) -> list[Event]:
        """Return the events that are ready."""
        for lane in self._lanes:
            if now_s - lane.arrival_s > FLUSH_AFTER_S:
                lane.runs += lane.timer.flush()
        if self._lead is None and (self._awaits_others(now_s) or not self._start()):
            return []
        return self._release()

    def finish(self) -> list[Event]:
        """Return all that is still held back, as no more is coming."""
        for lane in self._lanes:
            lane.runs += lane.timer.flush()
        if self._lead is None and not self._start():
            return [Marker(0.0, text) for _, text, _ in self._markers]
        return self._release()

    def _release(self) -> list[Event]:
        events = [event for lane in self._lanes if lane.runs for event in self._emit(lane)]
        markers, self._markers = self._markers, []
        return [*events, *(Marker(self._marker_s(at_s, came_s), text) for at_s, text, came_s in markers)]

    def _awaits_others(self, now_s: float) -> bool:
        if self._ready_s is None and any(lane.runs for lane in self._lanes):
            self._ready_s = now_s
        is_overdue = self._ready_s is not None and now_s - self._ready_s >= START_WAIT_S
        return not is_overdue and not all(lane.runs for lane in self._lanes)

    def _start(self) -> bool:
        """Fix time 0, if any stream has samples."""
        if not (ready := [lane for lane in self._lanes if lane.runs]):
            return False
        self._lead = next((lane for lane in ready if isinstance(lane.timer, Smoother)), ready[0])
        self._origin_s = min(_first_s(lane) - self._clock_offset_s(lane) for lane in ready)
        return True

    def _clock_offset_s(self, lane: _Lane) -> float:
        """How far the stream's stamps are from the lead's, if it does not use LSL's clock as it should."""
        assert self._lead and self._lead.first and lane.first
        offset_s = (lane.first[0] - lane.first[1]) - (self._lead.first[0] - self._lead.first[1])
        return offset_s if abs(offset_s) > SAME_CLOCK_S else 0.0

    def _emit(self, lane: _Lane) -> list[Event]:
        if lane.origin_s is None:
            lane.origin_s = min(self._origin_s + self._clock_offset_s(lane), _first_s(lane))
        events: list[Event] = []
        for run in _joined(lane.runs):
            times_s = run.times_s - lane.origin_s
            values, lane.values = lane.values[: len(times_s)], lane.values[len(times_s) :]
            for column, channel in enumerate(lane.channels):
                if run.gap and lane.last_s is not None:
                    events.append(Gap(channel, lane.last_s, float(times_s[0]), run.gap))
                events.append(Chunk(channel, times_s, values[:, column].copy()))
            lane.last_s = float(times_s[-1])
        lane.runs = []
        return events

    def _marker_s(self, stamp_s: float, arrival_s: float) -> float:
        """The marker's stamp may be on LSL's clock, or on the lead's from before or after a jump."""
        lead = self._lead
        assert lead and lead.first and lead.last_s is not None
        now_s = lead.last_s + arrival_s - lead.arrival_s
        plain_s = stamp_s - self._origin_s
        readings_s = [plain_s, plain_s + lead.timer.skew_s]
        if abs(lead_offset_s := lead.first[0] - lead.first[1]) > SAME_CLOCK_S:
            readings_s.append(plain_s + lead_offset_s)
        time_s = min(readings_s, key=lambda reading_s: abs(reading_s - now_s))
        return max(0.0, time_s if abs(time_s - now_s) < MAX_MARKER_DISTANCE_S else now_s)


def _first_s(lane: _Lane) -> float:
    return float(lane.runs[0].times_s[0])


def _joined(runs: list[Run]) -> list[Run]:
    starts = [index for index, run in enumerate(runs) if run.gap or index == 0]
    return [
        Run(np.concatenate([run.times_s for run in runs[start:stop]]), runs[start].gap)
        for start, stop in zip(starts, [*starts[1:], len(runs)], strict=True)
    ]
