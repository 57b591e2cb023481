"""Takes events in any chunking and gives one row for each step of signal time."""

from collections.abc import Iterable, Iterator, Sequence
from math import inf

from drivers.channels import Selection
from drivers.source import Channel, Chunk, Event, Gap, Marker
from dsp.beats import Fault
from monitor.emotion.state import Classifier
from monitor.emotion.tracker import EmotionTracker
from monitor.engine.beat_log import BeatLog
from monitor.engine.edits import Edits
from monitor.engine.history import DECISION_DELAY_S, History
from monitor.engine.intake import Intake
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
        self.log = BeatLog(settings.correction, edits)
        self._intake = Intake(channels, selection, self.log)
        self.history = History(settings, self.log, self._intake.belt, edits, self._intake.has_ecg)
        self.emotion = EmotionTracker(self.history, settings, model)
        self._steps = 0
        self._finished = False

    @property
    def end_s(self) -> float:
        """Where the heart signal ends so far."""
        return self._intake.end_s

    @property
    def lead(self) -> int:
        """The channel that beats are taken from."""
        return self._intake.lead

    @property
    def fault(self) -> Fault:
        """What is wrong with the newest ECG samples."""
        return self._intake.heart.trouble_at(inf)

    def feed(self, events: Iterable[Event]) -> None:
        for event in events:
            if isinstance(event, Chunk | Gap):
                self._intake.take(event)
            elif isinstance(event, Marker):
                self.markers.append(event)

    def finish(self) -> None:
        """The signal has ended: the last rows become due."""
        self._intake.finish()
        self._finished = True

    def rows(self, until_s: float = inf) -> Iterator[Row]:
        """Compute and yield the rows that are due."""
        while True:
            time_s = round((self._steps + 1) * self.settings.step_s, 9)
            due = (
                time_s <= self.end_s + 1e-6
                if self._finished
                else time_s + DECISION_DELAY_S <= self._intake.seen_s
            )
            if not due or time_s > until_s:
                return
            self._steps += 1
            yield self._row(time_s)

    def _row(self, time_s: float) -> Row:
        window = self.history.measure_window(time_s, self._intake.heart.trouble_at(time_s))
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
