"""Real sessions, stopped at a chosen moment, for the dashboard to draw."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from drivers.channels import select_channels
from drivers.recording import Recording
from drivers.simulator import simulate
from drivers.source import Channel, Chunk, Kind
from monitor.emotion.state import Clue, Emotion, Layer
from monitor.session.opened import Opened
from monitor.session.options import Options
from monitor.session.session import Session
from monitor.session.snapshot import Snapshot
from monitor.session.start import start_replay


class Scene(NamedTuple):
    session: Session
    snapshot: Snapshot


def play(recording, **options):
    options = Options(step=2.0, **options)
    selection = select_channels(recording.channels, options.ecg, options.resp, recording.name)
    session = start_replay(Opened(recording, selection), options, speed=np.inf)
    assert session.wait(300)
    assert session.error is None
    return Scene(session, replace(session.snapshot(), finished=False))


def altered(recording, change):
    """`change(chunk)` gives the chunk to deliver instead."""
    return replace(recording, chunks=lambda wanted: map(change, recording.chunks(wanted)))


def with_ecg_from(recording, start_s, value):
    def change(chunk):
        return chunk._replace(
            values=np.where((chunk.channel == 0) & (chunk.times_s > start_s), value, chunk.values)
        )

    return altered(recording, change)


def beat_list(duration_s):
    times_s = np.cumsum(
        0.8 + 0.05 * np.sin(1.3 * np.arange(duration_s)) + 0.03 * np.sin(0.5 * np.arange(duration_s))
    )
    beats = Chunk(0, times_s, 1000 * np.diff(times_s, prepend=np.nan))
    channels = (Channel("RR", 0.0, "ms", Kind.BEATS),)
    return Recording("beats", "text", channels, times_s[-1], lambda wanted: iter([beats]))


def without_row(scene, reason, later_s):
    snapshot = replace(scene.snapshot, row=None, no_row_reason=reason, now_s=scene.snapshot.now_s + later_s)
    return scene._replace(snapshot=snapshot)


def _simulated(duration_s):
    return simulate(duration_s).recording()


_MAKERS = {
    "joy": lambda: play(_simulated(400)),
    "first seconds": lambda: play(_simulated(3)),
    "warming up": lambda: play(_simulated(26)),
    "provisional": lambda: play(_simulated(80)),
    "no belt": lambda: play(_simulated(140), resp="none"),
    "beat list": lambda: play(beat_list(200)),
    "flat lead": lambda: play(with_ecg_from(_simulated(150), 130, 0.0)),
    "lead off": lambda: play(with_ecg_from(_simulated(150), 142, np.nan)),
    "lost stream": lambda: without_row(scene("joy"), "no signal from the device", 20),
    "trained model": lambda: trained(),
    "silent belt": lambda: scene("joy")._replace(snapshot=replace(scene("joy").snapshot, belt_silent=True)),
}
SCENES = tuple(_MAKERS)


@cache
def scene(name):
    return _MAKERS[name]()


def with_row(scene, **changes):
    return scene._replace(snapshot=replace(scene.snapshot, row=replace(scene.snapshot.row, **changes)))


def trained(state="<b>mirth</b> & co", **changes):
    """The joy scene, as a lab's own model would give it."""
    emotion = Emotion(
        state,
        layer=Layer.MODEL,
        arousal=0.4,
        clues=tuple(Clue(name, 12.3, 10.1, np.nan, "") for name in ("sd1_lag10_ms", "rmssd_ms")),
        probabilities={state: 0.6, "sadness": 0.25, "anger": 0.15},
        caveat="Balanced accuracy 0.41 in 20 people (chance 0.33): no better than chance.",
    )
    return with_row(scene("joy"), emotion=replace(emotion, **changes))
