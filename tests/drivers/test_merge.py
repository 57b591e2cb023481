import queue

import numpy as np
import pytest

from drivers.align import Aligner, Arrival
from drivers.errors import InputError
from drivers.merge import Merged, renumber
from drivers.source import Channel, Chunk, Gap, Marker, Notice, drain
from tests.drivers.events import gaps_of, of_type, read_until, samples_of
from tests.running import wait_until


def arrivals(source, duration_s, *, start_s=0.0, drift=0.0, away=(0, 0), speed=1.0):
    """Chunks of 0.2 s whose values are the true moments of their samples."""
    random = np.random.default_rng(source)
    for first in range(0, round(duration_s * 25), 5):
        times_s = (first + np.arange(5)) / 25
        true_s = start_s + times_s / (1 + drift)
        if not away[0] <= true_s[0] < away[1]:
            yield Arrival(
                source, [Chunk(0, times_s, true_s)], true_s[-1] / speed + random.exponential(0.01 / speed)
            )


def align(*streams):
    aligner = Aligner(2, opened_host_s=0.0)
    ordered = sorted((each for stream in streams for each in stream), key=key)
    placed = [each for arrival in ordered for each in aligner.place(arrival)]
    return [renumber(event, each.source) for each in placed for event in each.events]


def key(arrival):
    """In the order in which they were sent."""
    first = arrival.events[0]
    return first.values[-1] if isinstance(first, Chunk) else arrival.host_s


def misalignment_s(events):
    """For each sample of the second source, how far it is from the master's sample of the same moment."""
    master_s, master_true_s = samples_of(events, 0)
    times_s, true_s = samples_of(events, 1)
    return times_s - np.polyval(np.polyfit(master_true_s, master_s, 1), true_s)


def test_clocks_a_thousandth_apart_stay_aligned_smoothly_for_an_hour():
    events = align(arrivals(0, 3600, drift=-0.0005), arrivals(1, 3600, start_s=1.3, drift=0.0005))
    errors_s = misalignment_s(events)
    assert np.abs(errors_s).max() < 0.02
    assert np.abs(errors_s[25:] - errors_s[:-25]).max() < 0.002
    np.testing.assert_array_equal(samples_of(events, 0)[0], np.arange(3600 * 25) / 25)
    np.testing.assert_array_equal(samples_of(events, 1)[1], 1.3 + np.arange(3600 * 25) / 25 / 1.0005)
    assert not of_type(events, Gap)


def test_sources_that_run_faster_than_real_time_are_aligned_too():
    events = align(arrivals(0, 200, speed=20), arrivals(1, 200, start_s=4, speed=20))
    assert np.abs(misalignment_s(events)[100 * 25 :]).max() < 0.02
    assert not of_type(events, Gap)


def test_the_second_source_goes_on_while_the_master_is_away():
    events = align(arrivals(0, 200, away=(60, 150)), arrivals(1, 200, start_s=0.5, drift=0.001))
    assert len(samples_of(events, 1)[0]) == 200 * 25
    assert np.abs(misalignment_s(events)).max() < 0.02


def test_a_master_that_starts_late_leaves_no_misplaced_sample_outside_a_gap():
    events = align(arrivals(0, 100, start_s=10), arrivals(1, 110))
    times_s, true_s = samples_of(events, 1)
    (gap,) = gaps_of(events, 1)
    assert events[0].channel == 1
    assert len(times_s) == 110 * 25
    assert np.abs(misalignment_s(events)[(true_s > 10.2) & (times_s >= gap.end_s)]).max() < 0.03


def test_a_source_that_skipped_unawares_is_moved_forward_with_a_gap():
    skipping = [
        each._replace(
            events=[each.events[0]._replace(values=each.events[0].values + 5)], host_s=each.host_s + 5
        )
        if each.host_s > 50
        else each
        for each in arrivals(1, 100)
    ]
    events = align(arrivals(0, 105), skipping)
    assert len(gaps_of(events, 1)) == 1
    assert np.abs(misalignment_s(events)[70 * 25 :]).max() < 0.05


def test_gaps_and_markers_move_with_their_samples():
    extra = Arrival(1, [Gap(0, 19.96, 30.0, "lost"), Marker(25.0, "go"), Notice("t", "x")], 31.5)
    events = align(arrivals(0, 60), arrivals(1, 50, start_s=2, away=(22, 32)), [extra])
    (gap,) = gaps_of(events, 1)
    assert {gap.start_s, gap.end_s} <= set(samples_of(events, 1)[0])
    assert (gap.start_s, gap.end_s) == pytest.approx((21.96, 32), abs=0.02)
    assert of_type(events, Marker) == [Marker(pytest.approx(27, abs=0.02), "go")]
    assert of_type(events, Notice) == [Notice("t", "x")]


class Fed:
    """A source that gives what the test puts in."""

    def __init__(self, name, *labels, refuses=False):
        self.name, self.labels, self.refuses = name, labels, refuses
        self.items = queue.SimpleQueue()
        self.is_open = False

    def open(self):
        if self.refuses:
            raise InputError("No such port.")
        self.is_open = True
        return tuple(Channel(label, 1.0) for label in self.labels)

    def read(self, timeout_s):
        try:
            item = self.items.get(timeout=timeout_s)
        except queue.Empty:
            return []
        if isinstance(item, Exception):
            raise item
        return item

    def close(self):
        self.is_open = False


def chunk(channel, value):
    return [Chunk(channel, np.array([value]), np.array([value]))]


def test_channels_are_numbered_through_and_a_silent_source_holds_up_nothing():
    first, second = Fed("a", "ECG", "ch2"), Fed("b", "ch2")
    merged = Merged([first, second])
    assert [channel.name for channel in merged.open()] == ["ECG", "ch2", "ch2 (b)"]
    first.items.put(chunk(1, 0.0))
    assert read_until(merged, len)[0].channel == 1
    second.items.put(chunk(0, 7.0))
    (event,) = read_until(merged, len)
    assert (event.channel, event.values[0]) == (2, 7.0)
    merged.close()
    assert (merged.name, first.is_open, second.is_open) == ("a + b", False, False)


def test_it_ends_when_all_have_ended_and_keeps_what_was_waiting():
    sources = [Fed("a", "ECG"), Fed("b", "Resp")]
    for source, item in ((0, None), (1, chunk(0, 1.0)), (1, None)):
        sources[source].items.put(item)
    merged = Merged(sources)
    merged.open()
    events = [event for batch in iter(lambda: merged.read(0.05), None) for event in batch]
    merged.close()
    assert list(samples_of(events, 1)[1]) == [1.0]


def test_a_failure_reaches_the_caller_after_the_samples_before_it():
    source = Fed("a", "ECG")
    source.items.put(chunk(0, 1.0))
    source.items.put(InputError("Broke."))
    merged, events = Merged([source]), []
    merged.open()
    with pytest.raises(InputError, match="Broke"):
        read_until(merged, lambda _: False, events)
    merged.close()
    assert len(events) == 1


def test_nothing_stays_open_when_one_source_cannot_be_opened():
    first = Fed("a", "ECG")
    with pytest.raises(InputError, match="No such port"):
        Merged([first, Fed("b", refuses=True)]).open()
    assert not first.is_open


def test_draining_gives_what_each_source_held_and_what_waited_for_the_master():
    first, second = Fed("a", "ECG"), Fed("b", "Resp")
    second.items.put(chunk(0, 1.0))
    second.drain = lambda: chunk(0, 2.0)
    merged = Merged([first, second], clock=lambda: 0.0)
    merged.open()
    wait_until(second.items.empty)
    assert list(samples_of(drain(merged), 1)[1]) == [1.0, 2.0]
    merged.close()
    assert not second.is_open
