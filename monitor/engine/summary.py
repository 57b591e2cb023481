"""The indices of a finished recording, as a whole and for each marked segment."""

from dataclasses import dataclass, replace

from monitor.engine.engine import Engine
from monitor.engine.notes import notes_on
from monitor.engine.row import Measurement
from monitor.engine.segments import find_segments


@dataclass(frozen=True)
class Stretch:
    label: str
    measurement: Measurement
    """Its arousal and valence are means over the rows that end within it."""
    state: str
    """The emotion state that was shown longest, or empty."""


@dataclass(frozen=True)
class Summary:
    whole: Stretch
    segments: tuple[Stretch, ...]
    notes: tuple[str, ...]
    """What the recording lacks, and what looks wrong, in sentences."""


def summarise(engine: Engine) -> Summary:
    whole = _measure_stretch(engine, "whole", 0.0, engine.end_s)
    segments = tuple(
        _measure_stretch(engine, *segment) for segment in find_segments(engine.markers, engine.end_s)
    )
    return Summary(whole, segments, notes_on(engine, whole.measurement))


def _measure_stretch(engine: Engine, label: str, start_s: float, end_s: float) -> Stretch:
    measurement = engine.history.measure(start_s, end_s)
    means, state = engine.emotion.record.summarise(start_s, end_s)
    return Stretch(label, replace(measurement, values={**measurement.values, **means}), state)
