"""What the detector found in a recording, kept so that edits can be tried without reading it again."""

from collections.abc import Callable
from copy import copy
from typing import Self

from drivers.replay import ordered_events
from drivers.source import Chunk, Floats, Gap, Kind
from monitor.engine.beat_log import BeatLog
from monitor.engine.belt_track import BeltTrack
from monitor.engine.ecg_track import BeatListTrack, EcgTrack
from monitor.engine.edits import Edits
from monitor.engine.history import History
from monitor.engine.leads import LeadChooser
from monitor.engine.settings import Settings
from monitor.session.ecg_store import EcgStore
from monitor.session.opened import Opened


class Detected:
    """Reads the whole recording once. `history` then gives what the engine would with any edits."""

    def __init__(self, opened: Opened, settings: Settings) -> None:
        self._channels, selection = opened.recording.channels, opened.selection
        self._settings = settings
        self._log = _Transcript()
        self._belt = (
            None if selection.resp is None else _Belt(self._channels[selection.resp].rate_hz, Edits())
        )
        self.has_ecg = self._channels[selection.ecg[0]].kind is not Kind.BEATS
        self._heart = EcgTrack(self._log, self._channels) if self.has_ecg else BeatListTrack(self._log)
        self.lead = selection.ecg[0]
        self.end_s = 0.0
        self.ecg = EcgStore()
        try:
            self._read(opened)
        except BaseException:
            self.ecg.close()
            raise

    def history(self, edits: Edits) -> History:
        log = BeatLog(self._settings.correction, edits)
        for call in self._log.calls:
            call(log)
        return History(self._settings, log, self._belt and self._belt.edited(edits), edits, self.has_ecg)

    def _read(self, opened: Opened) -> None:
        leads = LeadChooser(self._channels, opened.selection.ecg)
        for event in ordered_events(opened.recording, opened.analysed):
            if event.channel in opened.selection.ecg:
                self._to_heart(leads.sift(event))
            elif self._belt and isinstance(event, Gap):
                self._belt.skip(event)
            elif self._belt and isinstance(event, Chunk):
                self._belt.take(event)
        self._to_heart(leads.finish())
        self._heart.finish()

    def _to_heart(self, events: list[Chunk | Gap]) -> None:
        for event in events:
            if isinstance(event, Gap):
                self._heart.skip(event)
                self.end_s = max(self.end_s, event.end_s)
                continue
            self._heart.take(event)
            self.lead, rate_hz = event.channel, self._channels[event.channel].rate_hz
            self.end_s = max(self.end_s, float(event.times_s[-1]) + (1 / rate_hz if rate_hz else 0.0))
            if self.has_ecg:
                self.ecg.append(event, rate_hz)


class _Transcript(BeatLog):
    """Notes what a beat log is told, to tell another the same."""

    def __init__(self) -> None:
        super().__init__(False, Edits())
        self.calls: list[Callable[[BeatLog], None]] = []

    def add(self, times_s: Floats, known_s: Floats, sizes: Floats, scores: Floats) -> None:
        columns = [column.copy() for column in (times_s, known_s, sizes, scores)]
        self.calls.append(lambda log: log.add(*columns))

    def finish(self, time_s: float) -> None:
        self.calls.append(lambda log: log.finish(time_s))

    def begin_gap(self, time_s: float) -> None:
        self.calls.append(lambda log: log.begin_gap(time_s))

    def end_gap(self, time_s: float) -> None:
        self.calls.append(lambda log: log.end_gap(time_s))


class _Belt(BeltTrack):
    def edited(self, edits: Edits) -> Self:
        """The same samples, without the stretches that `edits` exclude."""
        other = copy(self)
        other._excluded_s = edits.excluded_s
        return other
