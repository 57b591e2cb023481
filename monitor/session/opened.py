"""A file made ready for analysis: its channels chosen and its edits loaded."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from drivers.channels import Selection, describe, select_channels
from drivers.errors import InputError
from drivers.files.inputs import open_inputs
from drivers.recording import Recording
from drivers.source import Kind
from dsp.beats import looks_like_pulse_wave
from monitor.engine.edits import Edits
from monitor.session.edits_file import edits_path, load_edits
from monitor.session.options import Options

_PULSE_PROBE_S, _PULSE_PROBES = 10.0, 5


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
    selection = select_channels(
        recording.channels, options.ecg, None if options.resp_file else options.resp, path.name
    )
    channel = recording.channels[selection.ecg[0]]
    if channel.kind is not Kind.BEATS and _is_pulse_wave(recording, selection.ecg[0]):
        text = f"Channel {channel.name!r} of {path.name} has the shape of a pulse wave, not of an ECG"
        if options.ecg is None and not channel.chosen:
            raise InputError(f"{text}. Choose the ECG with --ecg, and check the sampling rate (--rate).")
        recording = replace(recording, notes=(*recording.notes, f"{text}: do not trust the beats."))
    return Opened(recording, selection, load_edits(path), path)


def _is_pulse_wave(recording: Recording, channel: int) -> bool:
    rate_hz = recording.channels[channel].rate_hz
    size = round(_PULSE_PROBE_S * rate_hz)
    values: list[float] = []
    for chunk in recording.chunks([channel]):
        values += chunk.values[: size * _PULSE_PROBES - len(values)].tolist()
        if len(values) == size * _PULSE_PROBES:
            break
    votes = [
        looks_like_pulse_wave(np.array(values[i : i + size]), rate_hz)
        for i in range(0, len(values) - size // 2, size)
    ]
    return 2 * sum(votes) > len(votes)
