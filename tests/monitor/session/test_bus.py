import numpy as np

from drivers.source import Channel, Chunk, Gap, Marker
from monitor.session import bus as bus_module
from monitor.session.bus import Bus


def chunk(start, stop):
    return Chunk(0, np.arange(start, stop) / 10, np.arange(start, stop, dtype=float))


def values(events):
    return np.concatenate([event.values for event in events if isinstance(event, Chunk)]).tolist()


def test_a_reader_that_stalls_for_longer_than_the_ring_loses_nothing():
    bus = Bus([Channel("a", 10.0)])
    stalled, prompt = bus.subscribe(), bus.subscribe()
    for start in range(0, 6000, 1500):
        bus.publish([chunk(start, start + 1500)])
        assert values(prompt.take(0)) == list(range(start, start + 1500))
    assert values(stalled.take(0)) == list(range(6000))


def test_a_gap_stays_between_its_samples():
    bus = Bus([Channel("a", 10.0)])
    reader = bus.subscribe()
    bus.publish([chunk(0, 5), Gap(0, 0.4, 0.9, "lost"), chunk(9, 12), Marker(1.0, "m")])
    bus.close()
    assert [type(event) for event in reader.take(0)] == [Chunk, Gap, Marker, Chunk]
    assert reader.take(0) is None


def test_past_the_memory_limit_the_loss_is_counted_and_marked(monkeypatch):
    monkeypatch.setattr(bus_module, "MOST_SAMPLES_SET_ASIDE", 1000)
    bus = Bus([Channel("a", 10.0)])
    reader = bus.subscribe()
    bus.publish([chunk(0, 6000)])
    events = reader.take(0)
    (gap,) = (event for event in events if isinstance(event, Gap))
    assert sorted(set(range(6000)) - set(values(events))) == list(
        range(round(gap.start_s * 10) + 1, round(gap.end_s * 10))
    )
    assert len(values(events)) + reader.overruns == 6000
