"""A file made ready for analysis: its channels chosen and its edits loaded."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from drivers.channels import Selection, describe, select_channels
from drivers.errors import InputError
from drivers.files.inputs import open_inputs
from drivers.recording import Recording
from drivers.source import Kind
from monitor.engine.edits import Edits
from monitor.engine.pulse_check import PROBE_S, PROBES, is_pulse_wave, pulse_finding
from monitor.session.acquisition import LATE
from monitor.session.edits_file import edits_path, load_edits
from monitor.session.options import Options


@dataclass(frozen=True)
class Opened:
    recording: Recording
    selection: Selection
    edits: Edits = Edits()  # noqa: RUF009 (frozen)
    path: Path | None = None

    @property
    def analysed(self) -> list[int]:
        """The channels that the engine reads."""
        return [*self.selection.ecg, *([] if self.selection.resp is None else [self.selection.resp])]

    @property
    def choice(self) -> str:
        """One line that names the chosen channels."""
        return describe(self.recording.channels, self.selection)

    @property
    def notes(self) -> tuple[str, ...]:
        edited = (
            (f"The beat edits in {edits_path(self.path).name} are applied.",)
            if self.edits and self.path
            else ()
        )
        return (*self.recording.notes, *edited)


def open_file(path: Path, options: Options) -> Opened:
    recording = open_inputs(
        path,
        rate_hz=options.rate,
        resp_file=options.resp_file,
        resp_rate_hz=options.resp_rate,
        resp=options.resp,
        events=options.events,
        trigger=options.trigger,
    )
    recording = _settle_late_samples(recording, bool(options.use_late))
    selection = select_channels(
        recording.channels, options.ecg, None if options.resp_file else options.resp, path.name
    )
    channel = recording.channels[selection.ecg[0]]
    if channel.kind is not Kind.BEATS and _is_pulse_wave(recording, selection.ecg[0]):
        text = pulse_finding(channel.name, path.name)
        if options.ecg is None and not channel.chosen:
            raise InputError(f"{text}. Choose the ECG with --ecg, and check the sampling rate (--rate).")
        recording = replace(recording, notes=(*recording.notes, f"{text}: do not trust the beats."))
    return Opened(recording, selection, load_edits(path), path)


def _settle_late_samples(recording: Recording, use: bool) -> Recording:
    others = tuple(gap for gap in recording.gaps if gap.reason != LATE)
    if use or len(others) == len(recording.gaps):
        return replace(recording, gaps=others)
    note = "The live run went on without a channel that fell silent. --use-late analyses any samples that came later."
    return replace(recording, notes=(*recording.notes, note))


def _is_pulse_wave(recording: Recording, channel: int) -> bool:
    rate_hz, values = recording.channels[channel].rate_hz, np.empty(0)
    for chunk in recording.chunks([channel]):
        values = np.concatenate([values, chunk.values])
        if len(values) >= PROBES * PROBE_S * rate_hz:
            break
    return is_pulse_wave(values, rate_hz)
