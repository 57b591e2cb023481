"""One run, live or replayed: acquisition, recorder and analysis, each on its own thread."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import datetime
from functools import partial
from pathlib import Path

from drivers.channels import Selection, describe
from drivers.files.xdf.writer import XdfWriter
from drivers.source import Channel, Floats, Kind, Marker, Source
from dsp.beats import Fault
from monitor import __version__
from monitor.emotion.state import Classifier
from monitor.engine.edits import Edits
from monitor.engine.engine import Engine
from monitor.engine.segments import BASELINE, end_marker_text
from monitor.engine.settings import Settings
from monitor.engine.status import Status, explain
from monitor.engine.summary import Summary
from monitor.session.acquisition import WAIT_FOR_LATE_CHANNEL_S, Acquisition
from monitor.session.alarms import Alarm, Alarms
from monitor.session.analyser import Analyser
from monitor.session.folders import RECORDING_NAME
from monitor.session.offline import cannot_write
from monitor.session.protocol import Protocol, ProtocolRun
from monitor.session.publish import publish_on_lsl
from monitor.session.recorder import Recorder
from monitor.session.results import ResultFiles
from monitor.session.snapshot import RecordingState, Snapshot

_FAULT_WORDS = {
    Fault.MISSING: "Lead off: the ECG has no values. Check the electrodes and their cables.",
    Fault.FLAT: "Lead off: the ECG is flat. Check the electrodes and their cables.",
    Fault.CLIPPED: "The ECG is clipping. Lower the amplifier's gain, and check the electrodes.",
}
_NO_BEATS_WORDS = "No heartbeat shows in the ECG. Check the electrodes, and that this channel is the ECG."
_ROW_OVERDUE_S = WAIT_FOR_LATE_CHANNEL_S + 6


@dataclass(frozen=True)
class Plan:
    """Everything about a session but its source."""

    selection: Selection
    settings: Settings
    model: Classifier | None = None
    edits: Edits | None = None
    folder: Path | None = None
    record: bool = False
    duration_s: float | None = None
    lsl_out: bool = False
    protocol: Protocol | None = None
    participant: str = ""
    simulated: bool = False
    notes: tuple[str, ...] = ()


class Session:
    """Runs from its creation until the source ends or `stop` is called. Any thread may call its methods."""

    def __init__(
        self, source: Source, channels: Sequence[Channel], plan: Plan, *, run_protocol: bool = False
    ) -> None:
        """Take over `source`, which is open. The functions of `monitor.session.start` make sessions."""
        self.name = source.name
        self.channels = tuple(channels)
        self.plan = plan
        self._alarms = Alarms()
        self._protocol_run: ProtocolRun | None = None
        selection = plan.selection
        self._acquisition = acquisition = Acquisition(
            source, channels, self._alarms, selection, plan.duration_s
        )
        self.replay = acquisition.replay
        started_at = (
            self.replay.recording.started_at
            if self.replay and not plan.record
            else datetime.now().astimezone()
        )
        with ExitStack() as undo:
            undo.callback(source.close)
            engine = Engine(channels, selection, plan.settings, edits=plan.edits, model=plan.model)
            self._recorder = (
                self._make_recorder(plan.folder, started_at) if plan.folder and plan.record else None
            )
            if self._recorder:
                undo.callback(self._recorder.discard)
            about = {
                "source": self.name,
                "simulated": plan.simulated,
                "started_at": started_at.isoformat() if started_at else None,
                **({"participant": plan.participant} if plan.participant else {}),
            }
            self._analyser = Analyser(
                engine, acquisition, self._alarms, _result_files(plan), about, plan.notes
            )
            undo.callback(self._analyser.close_files)
            if plan.lsl_out:
                publish_on_lsl(self._analyser, acquisition, self._alarms)
            undo.pop_all()
        self.trends = self._analyser.trends
        acquisition.pacer = self._analyser.reader
        if run_protocol and plan.protocol:
            self.start_protocol(plan.protocol)
        self._threads: list[threading.Thread] = [
            part.thread for part in (self._recorder, self._analyser, acquisition) if part
        ]
        for thread in self._threads:
            thread.start()

    @property
    def choice(self) -> str:
        """One line that names the channels in use."""
        return describe(self.channels, self.plan.selection)

    @property
    def finished(self) -> bool:
        """Whether the source is closed and every file complete."""
        return not any(thread.is_alive() for thread in self._threads)

    @property
    def summary(self) -> Summary | None:
        """There once the session has finished, unless the analysis failed."""
        return self._analyser.summary

    @property
    def error(self) -> Exception | None:
        """What stopped the acquisition, the analysis or the result files early."""
        return self._acquisition.error or self._analyser.error

    def stop(self) -> None:
        """Ask the session to end. It has when `finished` says so."""
        self._acquisition.stop()

    def wait(self, timeout_s: float | None = None) -> bool:
        for thread in self._threads:
            thread.join(timeout_s)
        return self.finished

    def recent(self, channel: int, seconds: float) -> tuple[Floats, Floats]:
        """The times and values of the newest raw samples, up to a minute of them."""
        return self._acquisition.bus.recent(channel, seconds)

    @property
    def now_s(self) -> float:
        return self._acquisition.now_s

    def received(self, channel: int) -> int:
        """How many samples of a channel have arrived."""
        return self._acquisition.bus.rings[channel].written

    def mark(self, text: str, duration_s: float = 0.0, *, time_s: float | None = None) -> None:
        """Set a marker now, or at an earlier `now_s`."""
        self._acquisition.publish([Marker(self.now_s if time_s is None else time_s, text, duration_s)])

    def end_segment(self, label: str) -> None:
        """End the segment that the marker `label` began."""
        self.mark(end_marker_text(label))

    def take_baseline(self) -> None:
        self.mark(BASELINE, self.plan.settings.baseline_s)

    def start_protocol(self, protocol: Protocol) -> None:
        self.abort_protocol()
        self._protocol_run = ProtocolRun(protocol, self._acquisition.now_s)
        self._acquisition.scheduled_markers = self._protocol_run.due_markers

    def abort_protocol(self) -> None:
        if self._protocol_run:
            self._acquisition.publish(self._protocol_run.abort(self._acquisition.now_s))

    def snapshot(self) -> Snapshot:
        now_s, analyser, recorder = self._acquisition.now_s, self._analyser, self._recorder
        row, resp = analyser.row, self.plan.selection.resp
        reason = self._why_no_row(now_s, row.time_s if row else None)
        return Snapshot(
            now_s=now_s,
            row=None if reason else row,
            no_row_reason=reason,
            belt_silent=resp is not None and self._acquisition.silent_s(resp) > 0,
            lead=analyser.engine.lead,
            beats=analyser.beats,
            markers=self._acquisition.markers,
            alarms=tuple(
                sorted((*self._signal_alarms(), *self._alarms.active()), key=lambda alarm: not alarm.urgent)
            ),
            recording=RecordingState(recorder.path, recorder.free_bytes, recorder.failing)
            if recorder
            else None,
            protocol=self._protocol_run.position(now_s) if self._protocol_run else None,
            finished=self.finished,
        )

    def _why_no_row(self, now_s: float, row_s: float | None) -> str:
        if self._analyser.stopped:
            return "the analysis has stopped"
        if self._acquisition.silent_s(self._analyser.engine.lead):
            return "no signal from the device"
        if self.replay and self.replay.skipping:
            return "catching up"
        if row_s is None:
            return explain(Status.WARMING_UP)
        return "catching up" if now_s - row_s > self.plan.settings.step_s + _ROW_OVERDUE_S else ""

    def _signal_alarms(self) -> Iterator[Alarm]:
        acquisition, engine, row = self._acquisition, self._analyser.engine, self._analyser.row
        if acquisition.bus.closed.is_set():
            return
        silent = [
            c for c in (engine.lead, self.plan.selection.resp) if c is not None and acquisition.silent_s(c)
        ]
        if silent:
            names = " and ".join(self.channels[channel].name for channel in silent)
            if acquisition.has_delivered(silent[0]):
                silent_s = acquisition.silent_s(silent[0])
                text = f"Stream lost: nothing from {names} for {silent_s:.0f} s. Check the device."
            else:
                text = f"Waiting for the first samples of {names}."
            yield Alarm("silence", text, True)
        if engine.lead not in silent and (engine.fault or (row and row.status is Status.NO_ECG)):
            yield Alarm("ecg", _FAULT_WORDS.get(engine.fault, _NO_BEATS_WORDS), not self.replay)

    def _make_recorder(self, folder: Path, started_at: datetime | None) -> Recorder:
        roles = dict.fromkeys(self.plan.selection.ecg, Kind.ECG) | {self.plan.selection.resp: Kind.RESP}
        channels = [
            replace(channel, chosen=False)
            if number not in roles
            else replace(
                channel, kind=channel.kind if channel.kind is Kind.BEATS else roles[number], chosen=True
            )
            for number, channel in enumerate(self.channels)
        ]
        make_writer = partial(
            XdfWriter,
            channels=channels,
            source_name=self.name,
            program_version=__version__,
            started_at=started_at or datetime.now().astimezone(),
            simulated=self.plan.simulated,
        )
        return Recorder(folder / RECORDING_NAME, self._acquisition.bus.subscribe(), make_writer, self._alarms)


def _result_files(plan: Plan) -> ResultFiles | None:
    if plan.folder is None:
        return None
    try:
        return ResultFiles(plan.folder, plan.settings.profile)
    except OSError as error:
        raise cannot_write(plan.folder, error) from None
