"""The thread that runs the engine during a session and hands its results on."""

import threading
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from math import inf, nan

from drivers.source import Kind, Marker
from dsp.ectopy import Label
from monitor.engine.engine import Engine
from monitor.engine.notes import rate_warning
from monitor.engine.pulse_check import PROBE_S, is_pulse_wave, pulse_finding
from monitor.engine.row import Beat, Row
from monitor.engine.summary import Summary, summarise
from monitor.session.acquisition import Acquisition
from monitor.session.alarms import Alarms, describe_error
from monitor.session.results import ResultFiles, summary_document
from monitor.session.trends import Trends

_GATHER_S = 0.05
_BEATS_SHOWN = 250
_RATE_CHECK_EVERY_S = 10.0


class Analyser:
    """If the engine raises, or a result file cannot be written, an alarm says so and the recording goes on."""

    def __init__(
        self,
        engine: Engine,
        acquisition: Acquisition,
        alarms: Alarms,
        files: ResultFiles | None,
        about: Mapping[str, object],
        notes: tuple[str, ...],
    ) -> None:
        self.engine = engine
        self.trends = Trends()
        self.row: Row | None = None
        self.beats: tuple[Beat, ...] = ()
        self.summary: Summary | None = None
        self.error: Exception | None = None
        self.stopped = False
        self.on_row: list[Callable[[Row], None]] = [self.trends.add]
        self.on_beat: list[Callable[[Beat], None]] = []
        self.on_marker: list[Callable[[Marker], None]] = []
        self.on_end: list[Callable[[], None]] = []
        self.reader = acquisition.bus.subscribe()
        self._acquisition = acquisition
        self._alarms = alarms
        self._files = files
        self._about, self._notes = about, notes
        self._recent: deque[Beat] = deque(maxlen=_BEATS_SHOWN)
        self._beats_told = 0
        self._rate_checked_s = 0.0
        self.thread = threading.Thread(target=self._run, name="rhomax analysis", daemon=True)

    def close_files(self) -> None:
        if self._files:
            with suppress(OSError):
                self._files.close()
            self._files = None

    def _run(self) -> None:
        try:
            self._analyse()
        except Exception as error:
            self.error, self.stopped = error, True
            text = f"The analysis has stopped: {describe_error(error)}. Any recording goes on."
            self._alarms.set("analysis", text, urgent=True)
        finally:
            self._acquisition.bus.unsubscribe(self.reader)
            self.close_files()
            for listener in self.on_end:
                listener()

    def _analyse(self) -> None:
        replay = self._acquisition.replay
        while (events := self.reader.take(_GATHER_S)) is not None:
            self.engine.feed(events)
            for marker in (event for event in events if isinstance(event, Marker)):
                for listener in self.on_marker:
                    listener(marker)
            self._hand_on(replay.position_s if replay else inf)
            if not replay or (replay.speed <= 1 and not replay.skipping):
                self.reader.pause(_GATHER_S)
        self.engine.finish()
        self._hand_on(inf)
        summary = summarise(self.engine)
        # A warning that still stands, such as of a wrong rate, bears on every figure.
        standing = [alarm.text for alarm in self._alarms.active() if alarm.topic != "heart rate"]
        self.summary = summary = replace(summary, notes=(*self._notes, *standing, *summary.notes))
        self._write(
            lambda files: files.finish(self.engine, summary_document(self.engine, summary, self._about))
        )

    def _hand_on(self, until_s: float) -> None:
        beats = self.engine.log.since(self._beats_told)
        self._beats_told += len(beats)
        self._recent += beats
        pending_s = self.engine.log.pending_s
        self.beats = (
            *self._recent,
            *([] if pending_s is None else [Beat(pending_s, Label.NORMAL, nan, False)]),
        )
        for beat in beats:
            for tell_beat in self.on_beat:
                tell_beat(beat)
        self._write(ResultFiles.add_beats, beats)
        for row in self.engine.rows(until_s):
            for tell_row in self.on_row:
                tell_row(row)
            self._write(ResultFiles.add_row, row)
            self.row = row
        self._write(ResultFiles.flush)
        if self.engine.end_s >= self._rate_checked_s + _RATE_CHECK_EVERY_S:
            self._rate_checked_s = self.engine.end_s
            self._alarms.set("heart rate", rate_warning(self.engine))
            self._check_for_pulse_wave()

    def _check_for_pulse_wave(self) -> None:
        """A file is checked when it is opened."""
        lead = self.engine.channels[self.engine.lead]
        if not self._acquisition.replay and lead.kind is not Kind.BEATS:
            _, values = self._acquisition.bus.recent(self.engine.lead, 3 * PROBE_S)
            text = f"{pulse_finding(lead.name, str(self._about['source']))}: do not trust the beats."
            self._alarms.set("pulse", text if is_pulse_wave(values, lead.rate_hz) else "")

    def _write(self, write: Callable[..., None], *content: object) -> None:
        if self._files is None:
            return
        try:
            write(self._files, *content)
        except OSError as error:
            self.error = error
            self.close_files()
            text = f"The result files cannot be written: {describe_error(error)}. Analyse the recording afterwards."
            self._alarms.set("results", text)
