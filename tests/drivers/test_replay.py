from dataclasses import replace
from math import inf

import numpy as np

from drivers.recording import from_arrays
from drivers.replay import ReplaySource, ordered_events
from drivers.source import Channel, Chunk, Gap, Marker

RECORDING = replace(
    from_arrays(
        "r", "test", [Channel("a", 100.0), Channel("b", 3.90625)], [np.arange(13_000.0), np.arange(100.0)]
    ),
    markers=(Marker(12.0, "inside"), Marker(500.0, "after the end")),
    gaps=(Gap(0, 70.0, 70.0, "splice"),),
)


def drain(source):
    events = []
    while (batch := source.read(0.001)) is not None:
        events += batch
    return events


def test_a_splice_comes_just_before_its_sample():
    events = list(ordered_events(RECORDING, [0]))
    at = [isinstance(event, Gap) for event in events].index(True)
    assert (events[at - 1].times_s[-1], events[at + 1].times_s[0]) == (69.99, 70.0)


def test_everything_is_delivered_once_and_in_order():
    source = ReplaySource(RECORDING, [0, 1], inf)
    source.open()
    events = drain(source)
    for channel, count in enumerate((13_000, 100)):
        values = np.concatenate([e.values for e in events if isinstance(e, Chunk) and e.channel == channel])
        np.testing.assert_array_equal(values, np.arange(count))
    assert [e for e in events if not isinstance(e, Chunk)] == [
        RECORDING.markers[0],
        *RECORDING.gaps,
        RECORDING.markers[1],
    ]


def test_a_paused_replay_skips_to_its_target_and_stays():
    source = ReplaySource(RECORDING, [0], speed=50.0, skip_to_s=22.5)
    source.paused = True
    source.open()
    chunks = [e for _ in range(10) for e in source.read(0.001) if isinstance(e, Chunk)]
    assert (source.position_s, source.skipping, chunks[-1].times_s[-1]) == (22.5, False, 22.49)


def test_speed_scales_the_host_clock(monkeypatch):
    now = [100.0]
    monkeypatch.setattr(
        "drivers.replay.time",
        type(
            "Clock",
            (),
            {"perf_counter": lambda: now[0], "sleep": lambda seconds: now.__setitem__(0, now[0] + seconds)},
        ),
    )
    source = ReplaySource(RECORDING, [0], speed=10.0)
    source.open()
    for _ in range(8):
        source.read(0.25)
    assert source.position_s == 20.0
