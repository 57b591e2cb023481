"""Runs beats and a belt signal, real or made up, through the engine."""

from typing import NamedTuple

import numpy as np

from drivers.channels import Selection
from drivers.source import Channel, Chunk, Floats, Kind
from monitor.engine.engine import Engine
from monitor.engine.history import History
from monitor.engine.settings import Settings
from monitor.session.offline import read_through
from monitor.session.opened import Opened

CORE = Settings(indices="core")


class Person(NamedTuple):
    name: str
    beat_times_s: Floats
    belt: Floats
    belt_rate_hz: float


def person_of(opened: Opened) -> Person:
    assert opened.selection.resp is not None
    beats = read_through(opened, CORE).history.beats(0.0, np.inf)
    recording, resp = opened.recording, opened.selection.resp
    return Person(
        recording.name, beats.times_s, recording.samples(resp).values, recording.channels[resp].rate_hz
    )


def history_of(beat_times_s: Floats, belt: Floats, belt_rate_hz: float, settings: Settings = CORE) -> History:
    channels = Channel("beats", 0.0, "ms", Kind.BEATS), Channel("belt", belt_rate_hz)
    engine = Engine(channels, Selection((0,), 1), settings)
    engine.feed([Chunk(0, beat_times_s, beat_times_s), Chunk(1, np.arange(len(belt)) / belt_rate_hz, belt)])
    engine.finish()
    return engine.history
