"""The thread that reads a source and publishes what it delivers."""

import threading
import time
from collections.abc import Callable, Sequence
from math import inf

from drivers.channels import Selection
from drivers.clock import ClockMap
from drivers.replay import ReplaySource, cut_at
from drivers.source import Channel, Chunk, Event, Gap, Marker, Notice, Source, drain
from monitor.session.alarms import Alarms, describe_error
from monitor.session.awake import staying_awake
from monitor.session.bus import Bus, Reader

SILENT_AFTER_S = 1.5
WAIT_FOR_LATE_CHANNEL_S = 6.0
"""How long rows wait for one silent channel before it is given a gap and they go on without it."""
LATE = "no samples came"
"""The reason of such a gap, as recordings store it."""

_FIRST_SAMPLE_S = 4.0
_READ_TIMEOUT_S = 0.02
_GAP_STRIDE_S = 1.0


class Acquisition:
    """Owns an open source once its `thread` starts, and closes it unless told to `stop` with ``keep_open``."""

    def __init__(
        self,
        source: Source,
        channels: Sequence[Channel],
        alarms: Alarms,
        analysed: Selection | None = None,
        duration_s: float | None = None,
    ) -> None:
        self.bus = Bus(channels)
        self.replay = source if isinstance(source, ReplaySource) else None
        self.scheduled_markers: Callable[[float], list[Marker]] | None = None
        self.pacer: Reader | None = None
        """A replay does not outrun this reader."""
        self.markers: tuple[Marker, ...] = ()
        self.error: Exception | None = None
        self._source = source
        self._channels = channels
        self._alarms = alarms
        self._duration_s = duration_s or inf
        self._newest_s = [0.0] * len(channels)
        self._arrived_host_s: list[float | None] = [None] * len(channels)
        # A file's ECG is never late: where it stops, so do the rows.
        awaited = [*(() if self.replay else analysed.ecg), analysed.resp] if analysed else []
        self._gap_until_s = {channel: 0.0 for channel in awaited if channel is not None}
        self._clock = ClockMap()
        self._started_host_s = time.perf_counter()
        self._stopping = threading.Event()
        self._keep_open = False
        self.thread = threading.Thread(target=self._run, name="rhomax acquisition", daemon=True)

    def publish(self, events: Sequence[Event]) -> None:
        with self.bus.changed:
            self.markers += tuple(event for event in events if isinstance(event, Marker))
            self.bus.publish(events)

    def stop(self, *, keep_open: bool = False) -> None:
        self._keep_open = keep_open
        self._stopping.set()

    @property
    def now_s(self) -> float:
        """The present in signal time. It runs on while a live source is silent."""
        if self.replay:
            return min(self.replay.position_s, self.replay.recording.duration_s, self._duration_s)
        arrivals_s = [host_s for host_s in self._arrived_host_s if host_s is not None]
        silent_s = (
            time.perf_counter() - max(arrivals_s) if arrivals_s and not self.bus.closed.is_set() else 0.0
        )
        return min(self._duration_s, max(self._newest_s) + silent_s)

    def host_s(self, signal_s: float) -> float:
        """When a moment of the signal happened, on `time.perf_counter`'s clock."""
        if self.replay:
            return time.perf_counter() - (self.replay.position_s - signal_s) / self.replay.speed
        return self._clock.to_host(signal_s) if self._clock.started else time.perf_counter()

    def has_delivered(self, channel: int) -> bool:
        return self._arrived_host_s[channel] is not None

    def silent_s(self, channel: int) -> float:
        """For how long a live channel has sent nothing; 0 while that is within its usual pace."""
        if self.replay or self.bus.closed.is_set():
            return 0.0
        rate_hz = self._channels[channel].rate_hz
        silent_s = time.perf_counter() - (self._arrived_host_s[channel] or self._started_host_s)
        usual_s = SILENT_AFTER_S + (1 / rate_hz if rate_hz else 0.4)
        return silent_s if silent_s > (usual_s if self.has_delivered(channel) else _FIRST_SAMPLE_S) else 0.0

    @staying_awake()
    def _run(self) -> None:
        try:
            while not self._stopping.is_set() and not self._is_over():
                if self.replay and self.pacer and not self.bus.wait_for(self.pacer, _READ_TIMEOUT_S):
                    continue
                if (delivered := self._source.read(_READ_TIMEOUT_S)) is None:
                    return
                self._pass_on(delivered)
            if not self.replay and not self._keep_open:
                self._pass_on(drain(self._source))
        except Exception as error:
            self.error = error
            self._alarms.set(
                "source", f"Reading {self._source.name} failed: {describe_error(error)}.", urgent=True
            )
        finally:
            self.bus.close()
            if not self._keep_open:
                self._source.close()

    def _pass_on(self, delivered: list[Event]) -> None:
        host_s = time.perf_counter()
        for event in delivered:
            self._note(event, host_s)
        events = [kept for event in delivered if (kept := cut_at(event, self._duration_s))]
        if any(isinstance(event, Chunk) for event in delivered):
            self._clock.observe(max(self._newest_s), host_s)
        if self.scheduled_markers:
            events[:0] = self.scheduled_markers(self.now_s)
        if events := events + self._gaps_for_late_channels():
            self.publish(events)

    def _note(self, event: Event, host_s: float) -> None:
        if isinstance(event, Notice):
            self._alarms.set(event.topic, event.text)
        elif isinstance(event, Chunk) and len(event.times_s):
            self._newest_s[event.channel], self._arrived_host_s[event.channel] = (
                float(event.times_s[-1]),
                host_s,
            )

    def _gaps_for_late_channels(self) -> list[Event]:
        """The gaps are recorded, so a replay also leaves out any samples that turn up afterwards."""
        gaps: list[Event] = []
        until_s = min(self._duration_s, max(self._newest_s)) - _GAP_STRIDE_S
        for channel in self._gap_until_s:
            start_s = max(self._newest_s[channel], self._gap_until_s[channel])
            late_s = until_s - self._newest_s[channel]
            waited_s = late_s if self.replay else min(late_s, self.silent_s(channel))
            if waited_s > WAIT_FOR_LATE_CHANNEL_S and until_s - start_s >= _GAP_STRIDE_S:
                gaps.append(Gap(channel, start_s, until_s, LATE))
                self._gap_until_s[channel] = until_s
        return gaps

    def _is_over(self) -> bool:
        if self.replay:
            return self.replay.position_s >= self._duration_s
        if not any(map(self.has_delivered, range(len(self._channels)))):
            return time.perf_counter() - self._started_host_s > self._duration_s + WAIT_FOR_LATE_CHANNEL_S
        return self.now_s >= self._duration_s and all(
            newest_s >= self._duration_s or self.silent_s(channel) > WAIT_FOR_LATE_CHANNEL_S
            for channel, newest_s in enumerate(self._newest_s)
        )
