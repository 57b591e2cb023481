"""What the detector found in a recording, kept so that edits can be tried without reading it again."""

from collections.abc import Callable

from drivers.replay import ordered_events
from drivers.source import Floats
from monitor.engine.beat_log import BeatLog
from monitor.engine.edits import Edits
from monitor.engine.history import History
from monitor.engine.intake import Intake
from monitor.engine.settings import Settings
from monitor.session.ecg_store import EcgStore
from monitor.session.opened import Opened


class Detected:
    """Reads the whole recording once. `history` then gives what the engine would with any edits."""

    def __init__(self, opened: Opened, settings: Settings) -> None:
        channels = opened.recording.channels
        self._settings = settings
        self._log = _Transcript()
        self.ecg = EcgStore()
        try:
            intake = Intake(
                channels,
                opened.selection,
                self._log,
                lambda chunk: self.ecg.append(chunk, channels[chunk.channel].rate_hz),
            )
            for event in ordered_events(opened.recording, opened.analysed):
                intake.take(event)
            intake.finish()
        except BaseException:
            self.ecg.close()
            raise
        self.has_ecg, self.lead, self.end_s, self._belt = (
            intake.has_ecg,
            intake.lead,
            intake.end_s,
            intake.belt,
        )

    def history(self, edits: Edits) -> History:
        log = BeatLog(self._settings.correction, edits)
        for call in self._log.calls:
            call(log)
        return History(self._settings, log, self._belt, edits, self.has_ecg)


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
