"""Takes events in any chunking and gives one row for each step of signal time."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf

import numpy as np

from drivers.channels import Selection
from drivers.errors import InputError
from drivers.source import Channel, Chunk, Event, Gap, Kind, Marker
from dsp.beats import MIN_RATE_HZ, Fault
from monitor.emotion.state import Classifier
from monitor.emotion.tracker import EmotionTracker
from monitor.engine.beat_log import BeatLog
from monitor.engine.belt_track import BeltTrack
from monitor.engine.ecg_track import BeatListTrack, EcgTrack
from monitor.engine.edits import Edits
from monitor.engine.history import DECISION_DELAY_S, History
from monitor.engine.leads import LeadChooser
from monitor.engine.row import Row
from monitor.engine.settings import Settings

_FULL_WINDOW_SLACK_S = 6.0


class Engine:
    """Stepped by signal time alone: the same samples give the same rows, live or from a file.

    `feed` it events, then take the `rows` that have become due. Each channel's events must be in
    order; the channels need not keep pace with each other.
    """

    def __init__(
        self,
        channels: Sequence[Channel],
        selection: Selection,
        settings: Settings,
        *,
        edits: Edits | None = None,
        model: Classifier | None = None,
    ) -> None:
        edits = edits or Edits()
        self.channels = tuple(channels)
        self.selection = selection
        self.settings = settings
        self.markers: list[Marker] = []
        self.end_s = 0.0
        """Where the heart signal ends so far."""
        self.log = BeatLog(settings.correction, edits)
        self._leads = LeadChooser(channels, selection.ecg)
        self._belt = None if selection.resp is None else BeltTrack(channels[selection.resp].rate_hz, edits)
        has_ecg = channels[selection.ecg[0]].kind is not Kind.BEATS
        self.history = History(settings, self.log, self._belt, edits, has_ecg)
        self.emotion = EmotionTracker(self.history, settings, model)
        self._heart = EcgTrack(self.log, channels) if has_ecg else BeatListTrack(self.log)
        if has_ecg:
            _check_rate(channels[selection.ecg[0]])
        self._steps = 0
        self._finished = False

    @property
    def lead(self) -> int:
        """The channel that beats are taken from."""
        return self.selection.ecg[0] if self._leads.chosen is None else self._leads.chosen

    @property
    def fault(self) -> Fault:
        """What is wrong with the newest ECG samples."""
        return self._heart.trouble_at(inf)

    def feed(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Marker):
                self.markers.append(event)
            elif isinstance(event, Gap) or (isinstance(event, Chunk) and len(event.values)):
                self._route(event)

    def finish(self) -> None:
        """The signal has ended: the last rows become due."""
        self._to_heart(self._leads.finish())
        self._heart.finish()
        self._finished = True

    def rows(self, until_s: float = inf) -> Iterator[Row]:
        """Compute and yield the rows that are due."""
        while (time_s := round((self._steps + 1) * self.settings.step_s, 9)) <= until_s and self._is_due(
            time_s
        ):
            self._steps += 1
            yield self._row(time_s)

    def _is_due(self, time_s: float) -> bool:
        if self._finished:
            return time_s <= self.end_s + 1e-6
        return time_s + DECISION_DELAY_S <= min(self._heart.seen_s, self._belt.seen_s if self._belt else inf)

    def _row(self, time_s: float) -> Row:
        window = self.history.measure_window(time_s, self._heart.trouble_at(time_s))
        emotion = self.emotion.update(window, self.markers)
        values = dict(window.values)
        for name, value in (("arousal", emotion.arousal), ("valence", emotion.valence)):
            if value is not None:
                values[name] = value
        span_s = values.get("spectrum_span_s", values["usable_pct"] / 100 * (time_s - window.start_s))
        provisional = (
            span_s < self.settings.window_s - _FULL_WINDOW_SLACK_S or time_s < self.settings.window_s
        )
        return Row(
            time_s,
            window.status,
            values,
            provisional,
            self.history.resp_source,
            window.wait_s,
            window.curves,
            emotion,
        )

    def _route(self, event: Chunk | Gap) -> None:
        if isinstance(event, Chunk):
            # Kernels are compiled for writable, contiguous doubles; anything else would compile anew.
            arrays = (np.require(array, np.float64, ("C", "W")) for array in (event.times_s, event.values))
            event = Chunk(event.channel, *arrays)
        if event.channel in self.selection.ecg:
            self._to_heart(self._leads.sift(event))
        if self._belt and event.channel == self.selection.resp:
            if isinstance(event, Gap):
                self._belt.skip(event)
            else:
                self._belt.take(event)

    def _to_heart(self, events: list[Chunk | Gap]) -> None:
        for event in events:
            if isinstance(event, Gap):
                self._heart.skip(event)
                self.end_s = max(self.end_s, event.end_s)
            else:
                self._heart.take(event)
                rate_hz = self.channels[event.channel].rate_hz
                self.end_s = max(self.end_s, float(event.times_s[-1]) + (1 / rate_hz if rate_hz else 0.0))


def _check_rate(channel: Channel) -> None:
    if channel.rate_hz < MIN_RATE_HZ:
        raise InputError(
            f"Channel {channel.name!r} has {channel.rate_hz:g} samples a second; an ECG needs at least "
            f"{MIN_RATE_HZ:g}. Check --rate and --ecg."
        )
