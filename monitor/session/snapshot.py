"""A session at one moment, as the dashboard and the terminal view draw it."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from drivers.source import Marker
from monitor.emotion.state import Emotion
from monitor.engine.indices import INDICES
from monitor.engine.row import Beat, Row
from monitor.session.alarms import Alarm
from monitor.session.protocol import Position


class Reading(NamedTuple):
    value: float | None
    reason: str
    """Why there is no value."""


class RecordingState(NamedTuple):
    path: Path
    free_bytes: int
    failing: bool


@dataclass(frozen=True)
class Snapshot:
    now_s: float
    row: Row | None
    """The newest row, or None when there is none that still speaks for the present."""
    no_row_reason: str
    belt_silent: bool
    lead: int
    beats: tuple[Beat, ...]
    """About the newest minute. The last may still change its label from normal."""
    markers: tuple[Marker, ...]
    alarms: tuple[Alarm, ...]
    """Urgent ones first."""
    recording: RecordingState | None
    protocol: Position | None
    finished: bool

    def reading(self, name: str) -> Reading:
        if self.row is None:
            return Reading(None, self.no_row_reason)
        if self.belt_silent and INDICES[name].needs_breathing:
            return Reading(None, "no signal from the belt")
        if name in self.row.values:
            return Reading(self.row.values[name], "")
        return Reading(None, self.row.why_missing(name))

    @property
    def emotion(self) -> Emotion:
        return self.row.emotion if self.row else Emotion(reason=self.no_row_reason)
