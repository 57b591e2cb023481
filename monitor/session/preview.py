"""A look at a device's channels before recording starts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from drivers.channels import Selection, select_channels
from drivers.errors import InputError
from drivers.source import Channel, Chunk, Event, Floats, Gap, Marker, Notice, Source
from dsp.beats import MIN_RATE_HZ, POOR_SCORE, BeatDetector, Fault, find_fault, looks_like_pulse_wave
from dsp.breathing import belt_shows_breathing
from dsp.resample import BeltResampler
from monitor.session.acquisition import Acquisition
from monitor.session.alarms import Alarms

_ECG_CHECK_S, _BELT_CHECK_S = 6.0, 20.0


class Quality(NamedTuple):
    good: bool | None
    """None while there is too little signal to say."""
    text: str


class Preview:
    """Opens a source, which may block, and keeps its newest samples. Nothing is recorded."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        self.channels = source.open()
        self.alarms = Alarms()
        self._source = source
        self._acquisition = Acquisition(source, self.channels, self.alarms)
        self._acquisition.thread.start()

    def guess(self, ecg: str | None = None, resp: str | None = None) -> Selection | None:
        """The channels that would be analysed, or None where the user has to choose."""
        try:
            return select_channels(self.channels, ecg, resp, self.name)
        except InputError:
            return None

    def recent(self, channel: int, seconds: float) -> tuple[Floats, Floats]:
        return self._acquisition.bus.recent(channel, seconds)

    def ecg_quality(self, channel: int) -> Quality:
        rate_hz = self.channels[channel].rate_hz
        if rate_hz < MIN_RATE_HZ:
            return Quality(False, "too few samples a second for an ECG")
        times_s, values = self.recent(channel, _ECG_CHECK_S)
        if waiting := self._waiting(channel, times_s, _ECG_CHECK_S):
            return waiting
        if fault := Fault(find_fault(values[-round(rate_hz) :].copy())):
            return Quality(False, "clipping" if fault is Fault.CLIPPED else "lead off")
        if looks_like_pulse_wave(values, rate_hz):
            return Quality(False, "a pulse wave, not an ECG")
        found = BeatDetector(rate_hz).push(values)
        if len(found.position) < 3:
            return Quality(False, "no heartbeat")
        if (found.score < POOR_SCORE).mean() > 0.25:
            return Quality(False, "noisy")
        return Quality(True, f"good, {60 * rate_hz / np.median(np.diff(found.position)):.0f} bpm")

    def belt_quality(self, channel: int) -> Quality:
        times_s, values = self.recent(channel, _BELT_CHECK_S)
        if waiting := self._waiting(channel, times_s, _BELT_CHECK_S / 2):
            return waiting
        belt = BeltResampler(2.0).push(times_s - times_s[0], values)
        return (
            Quality(True, "good")
            if belt_shows_breathing(belt[np.isfinite(belt)])
            else Quality(False, "no breathing")
        )

    def hand_over(self) -> Source:
        """End the preview, and return the source still running, with its time starting again at 0.

        Some devices cannot be joined a second time, and others restart when their port is opened.
        """
        self._acquisition.stop(keep_open=True)
        self._acquisition.thread.join()
        return _Running(self._source, self.channels)

    def close(self) -> None:
        self._acquisition.stop()
        self._acquisition.thread.join()

    def _waiting(self, channel: int, times_s: Floats, needed_s: float) -> Quality | None:
        if self._acquisition.silent_s(channel):
            return Quality(False, "no signal")
        return (
            Quality(None, "checking")
            if not len(times_s) or times_s[-1] - times_s[0] < 0.95 * needed_s
            else None
        )


class _Running:
    def __init__(self, source: Source, channels: Sequence[Channel]) -> None:
        self._source = source
        self._channels = tuple(channels)
        self._zero_s: float | None = None

    @property
    def name(self) -> str:
        return self._source.name

    def open(self) -> tuple[Channel, ...]:
        return self._channels

    def read(self, timeout_s: float) -> list[Event] | None:
        if (events := self._source.read(timeout_s)) is None:
            return None
        if self._zero_s is None:
            firsts_s = [float(e.times_s[0]) for e in events if isinstance(e, Chunk) and len(e.times_s)]
            if not firsts_s:
                return [event for event in events if isinstance(event, Notice)]
            self._zero_s = min(firsts_s)
        return [_shifted(event, self._zero_s) for event in events]

    def close(self) -> None:
        self._source.close()


def _shifted(event: Event, zero_s: float) -> Event:
    if isinstance(event, Chunk):
        return event._replace(times_s=event.times_s - zero_s)
    if isinstance(event, Gap):
        return event._replace(start_s=event.start_s - zero_s, end_s=event.end_s - zero_s)
    return event._replace(time_s=event.time_s - zero_s) if isinstance(event, Marker) else event
