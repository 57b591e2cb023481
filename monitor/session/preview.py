"""A look at a device's channels before recording starts."""

from typing import NamedTuple

import numpy as np

from drivers.channels import Selection, select_channels
from drivers.errors import InputError
from drivers.replay import split_chunk
from drivers.source import Channel, Chunk, Event, Floats, Gap, Kind, Marker, Notice, Source, drain
from dsp.beats import MIN_RATE_HZ, POOR_SCORE, BeatDetector, Fault, find_fault, looks_like_pulse_wave
from dsp.belt_quality import belt_shows_breathing
from dsp.resample import BeltResampler
from monitor.engine.notes import HUMAN_RATE_BPM
from monitor.session.acquisition import Acquisition
from monitor.session.alarms import Alarms

_ECG_CHECK_S, _BELT_CHECK_S = 6.0, 20.0
_FEWEST_BEATS = 3
_MOST_POOR_SHARE = 0.25
_LONGEST_BELT_STEP_S = 2.0


class Quality(NamedTuple):
    good: bool | None
    """None while there is too little signal to say."""
    text: str


class Preview:
    """Opens a source, which may block, and keeps its newest samples. Nothing is recorded."""

    def __init__(self, source: Source) -> None:
        self.channels = source.open()
        self.name = source.name
        self.alarms = Alarms()
        self._source = source
        self._acquisition = Acquisition(source, self.channels, self.alarms)
        self._acquisition.thread.start()

    @property
    def running(self) -> bool:
        """False once the source has ended, failed, been closed or been taken over."""
        return self._acquisition.thread.is_alive()

    @property
    def now_s(self) -> float:
        return self._acquisition.now_s

    def guess(self, ecg: str | None = None, resp: str | None = None) -> Selection | None:
        """The channels that would be analysed, or None where the user has to choose."""
        try:
            return select_channels(self.channels, ecg, resp, self.name)
        except InputError:
            return None

    def recent(self, channel: int, seconds: float) -> tuple[Floats, Floats]:
        """The samples of the channel's last `seconds`."""
        times_s, values = self._acquisition.bus.recent(channel, seconds)
        first = times_s.searchsorted(times_s[-1] - seconds) if len(times_s) else 0
        return times_s[first:], values[first:]

    def ecg_quality(self, channel: int) -> Quality:
        rate_hz, has_beats = self.channels[channel].rate_hz, self.channels[channel].kind is Kind.BEATS
        if rate_hz < MIN_RATE_HZ and not has_beats:
            return Quality(False, "too few samples a second for an ECG")
        if waiting := self._waiting(channel, _ECG_CHECK_S):
            return waiting
        times_s, values = self.recent(channel, _ECG_CHECK_S)
        if has_beats:
            return _judge_beats(times_s)
        if fault := Fault(find_fault(values[-round(rate_hz) :].copy())):
            return Quality(False, "clipping" if fault is Fault.CLIPPED else "lead off")
        if looks_like_pulse_wave(values, rate_hz):
            return Quality(False, "a pulse wave, not an ECG")
        detector = BeatDetector(rate_hz)
        parts = detector.push(values), detector.finish()
        scores = np.concatenate([part.score for part in parts])
        if np.count_nonzero(scores < POOR_SCORE) > _MOST_POOR_SHARE * len(scores):
            return Quality(False, "noisy")
        return _judge_beats(np.concatenate([part.position for part in parts]) / rate_hz)

    def belt_quality(self, channel: int) -> Quality:
        if waiting := self._waiting(channel, _BELT_CHECK_S / 2):
            return waiting
        times_s, values = self.recent(channel, _BELT_CHECK_S)
        belt = BeltResampler(_LONGEST_BELT_STEP_S).push(times_s - times_s[0], values)
        belt = belt[np.isfinite(belt)]
        if len(belt) and belt_shows_breathing(belt):
            return Quality(True, "good")
        return Quality(False, "no breathing")

    def hand_over(self) -> Source:
        """Return the source still running, with its time starting again at 0.

        Some devices cannot be joined a second time, and others restart when their port is opened. The
        preview goes on until the returned source is opened, so a session that is refused costs nothing.
        """
        return _Running(self._source, self.channels, self._acquisition, self.alarms)

    def close(self) -> None:
        """Close the source, unless a session has taken it over."""
        self._acquisition.stop()
        self._acquisition.thread.join()

    def _waiting(self, channel: int, needed_s: float) -> Quality | None:
        if not self.running or self._acquisition.silent_s(channel):
            return Quality(False, "no signal")
        times_s, _ = self._acquisition.bus.recent(channel, 2 * needed_s)
        return Quality(None, "checking") if not len(times_s) or times_s[-1] - times_s[0] < needed_s else None


def _judge_beats(times_s: Floats) -> Quality:
    if len(times_s) < _FEWEST_BEATS:
        return Quality(False, "no heartbeat")
    rate_bpm = 60 / float(np.median(np.diff(times_s)))
    if HUMAN_RATE_BPM[0] <= rate_bpm <= HUMAN_RATE_BPM[1]:
        return Quality(True, f"good, {rate_bpm:.0f} bpm")
    return Quality(False, f"{rate_bpm:.0f} bpm: check the sampling rate")


class _Running:
    def __init__(
        self, source: Source, channels: tuple[Channel, ...], previewing: Acquisition, alarms: Alarms
    ) -> None:
        self._source = source
        self._channels = channels
        self._previewing = previewing
        self._alarms = alarms
        self._notices: list[Event] = []
        self._early: list[Event] = []
        self._zero_s: float | None = None

    @property
    def name(self) -> str:
        return self._source.name

    def open(self) -> tuple[Channel, ...]:
        if self._previewing.bus.closed.is_set():
            raise InputError(f"{self.name} is no longer connected. Connect again.")
        self._end_preview()
        # A source tells of a trouble once, and the session must still learn of it.
        self._notices = [Notice(alarm.topic, alarm.text) for alarm in self._alarms.active()]
        return self._channels

    def read(self, timeout_s: float) -> list[Event] | None:
        return None if (events := self._source.read(timeout_s)) is None else self._restart_clock(events)

    def drain(self) -> list[Event]:
        return self._restart_clock(drain(self._source))

    def _restart_clock(self, events: list[Event]) -> list[Event]:
        notices, self._notices = self._notices, []
        if self._zero_s is None:
            firsts_s = [float(e.times_s[0]) for e in events if isinstance(e, Chunk) and len(e.times_s)]
            if not firsts_s:
                self._early += [event for event in events if isinstance(event, Marker)]
                return notices + [event for event in events if isinstance(event, Notice)]
            self._zero_s, events = min(firsts_s), self._early + events
        return notices + [kept for event in events if (kept := _since(event, self._zero_s))]

    def close(self) -> None:
        self._end_preview()
        self._source.close()

    def _end_preview(self) -> None:
        self._previewing.stop(keep_open=True)
        self._previewing.thread.join()


def _since(event: Event, zero_s: float) -> Event | None:
    """The event on a clock that starts at `zero_s`. A channel that lags still brings samples from before."""
    if isinstance(event, Chunk):
        _, kept = split_chunk(event, int(event.times_s.searchsorted(zero_s)))
        return kept._replace(times_s=kept.times_s - zero_s) if len(kept.times_s) else None
    if isinstance(event, Gap):
        moved = event._replace(start_s=max(0.0, event.start_s - zero_s), end_s=event.end_s - zero_s)
        return moved if moved.end_s > 0 else None
    return event._replace(time_s=max(0.0, event.time_s - zero_s)) if isinstance(event, Marker) else event
