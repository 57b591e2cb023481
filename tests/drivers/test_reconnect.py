import threading

import numpy as np
import pytest

from drivers.errors import InputError, SourceLostError
from drivers.reconnect import Reconnecting
from drivers.source import Channel, Chunk, Gap, Marker, Notice, drain
from tests.drivers.events import PATIENCE_S, gaps_of, of_type, read_until, samples_of

CHANNELS = (Channel("ECG", 100.0), Channel("Resp", 10.0))


class Device:
    """A source with a clock of its own that moves only when it is read, or told to."""

    name = "box"

    def __init__(self):
        self.now_s = 1000.0
        self.channels = CHANNELS
        self.opens = self.closes = 0
        self.is_open = False
        self.refusal = None
        self.script = []
        self.silent = False
        self.host_s_per_s = 1.0
        self.signal_s_per_s = 1.0
        self.may_open = threading.Event()
        self.may_open.set()

    def open(self):
        self.opens += 1
        assert self.may_open.wait(PATIENCE_S)
        if self.refusal:
            raise self.refusal
        self.is_open, self.tick = True, 0
        return self.channels

    def read(self, timeout_s):
        assert self.is_open
        if self.script:
            step = self.script.pop(0)
            if isinstance(step, Exception):
                raise step
            return step
        if self.silent:
            self.now_s += timeout_s
            return []
        self.now_s += 0.1 * self.host_s_per_s
        return self.samples()

    def samples(self):
        ecg, resp = np.arange(10.0) + 10 * self.tick, np.array([float(self.tick)])
        self.tick += 1
        return [
            Chunk(0, ecg / 100 * self.signal_s_per_s, ecg),
            Chunk(1, resp / 10 * self.signal_s_per_s, resp),
        ]

    def close(self):
        self.is_open = False
        self.closes += 1


@pytest.fixture
def device():
    return Device()


@pytest.fixture
def source(device):
    source = Reconnecting(device, clock=lambda: device.now_s, back_off_s=(0.001,))
    assert source.open() == CHANNELS
    yield source
    device.may_open.set()
    source.close()


def reads(source, count, timeout_s=0.1):
    return [event for _ in range(count) for event in source.read(timeout_s)]


def texts(events, topic="link:box"):
    return [notice.text for notice in of_type(events, Notice) if notice.topic == topic]


def until_back(source, events):
    return read_until(source, lambda events: texts(events)[-1:] == [""], events)


def test_the_first_open_fails_plainly(device):
    device.refusal = InputError("No such port.")
    source = Reconnecting(device)
    with pytest.raises(InputError, match="No such port"):
        source.open()
    source.close()
    assert device.opens == 1


@pytest.mark.parametrize("error", [SourceLostError("Unplugged."), ZeroDivisionError("Unplugged.")])
def test_time_goes_on_by_the_outage_and_each_channel_gets_a_gap(device, source, error):
    events = reads(source, 20)
    device.script = [error]
    events += source.read(0.1)
    assert "Unplugged." in texts(events)[0]
    device.now_s += 30
    until_back(source, events)
    for channel, last_s in enumerate((1.99, 1.9)):
        assert gaps_of(events, channel) == [Gap(channel, last_s, pytest.approx(32.0), "connection lost")]
        assert gaps_of(events, channel)[0].end_s in samples_of(events, channel)[0]
    np.testing.assert_array_equal(samples_of(events, 0)[1], [*range(200), *range(10)])


def test_the_outage_counts_from_the_last_sample_even_if_it_was_read_late(device, source):
    events = reads(source, 20)
    device.now_s += 10
    device.script = [device.samples(), SourceLostError("Unplugged.")]
    until_back(source, events)
    assert gaps_of(events, 0)[0].end_s == pytest.approx(12.0)


def test_time_moves_forward_when_the_device_outruns_the_host(device, source):
    device.host_s_per_s = 0.0
    events = reads(source, 50)
    device.script = [SourceLostError("Unplugged.")]
    until_back(source, events)
    assert len(samples_of(events, 0)[0]) == 510
    assert gaps_of(events, 0)[0].end_s > 4.99


def test_markers_and_gaps_after_a_return_are_shifted_too(device, source):
    events = reads(source, 20)
    device.script = [SourceLostError("Unplugged."), [Marker(0.05, "go")]]
    events += source.read(0.1)
    device.now_s += 8
    until_back(source, events)
    device.script = [[Gap(0, 0.09, 0.1, "frame lost")]]
    events += reads(source, 2)
    assert of_type(events, Marker) == [Marker(pytest.approx(10.05), "go")]
    assert gaps_of(events, 0)[1] == Gap(0, pytest.approx(10.09), pytest.approx(10.1), "frame lost")


def test_silence_leads_to_reopening(device, source):
    device.silent = True
    assert reads(source, 4, timeout_s=1.0) == []
    assert "No samples" in texts(source.read(1.0))[0]
    device.silent = False
    until_back(source, [])
    assert device.opens == 2


def test_a_source_can_ask_to_be_left_alone_when_silent(device, source):
    device.silent, device.reopen_when_silent = True, False
    assert reads(source, 100, timeout_s=1.0) == []


def test_a_stall_of_the_caller_is_not_the_device_s_silence(device, source):
    reads(source, 5)
    device.now_s += 60
    device.script = [[]]
    assert not of_type(reads(source, 5), Notice)


def test_a_device_with_other_channels_is_refused_until_it_is_put_right(device, source):
    device.channels = (Channel("ECG", 250.0), CHANNELS[1])
    device.script = [SourceLostError("Unplugged.")]
    events = read_until(source, lambda events: len(texts(events)) > 1)
    assert "other channels (ECG at 250 Hz" in texts(events)[-1]
    assert not of_type(events, Chunk)
    device.channels = CHANNELS
    until_back(source, events)


def test_the_driver_s_own_notices_do_not_outlive_its_connection(device, source):
    device.script = [[Notice("leads", "A lead is off.")], SourceLostError("Unplugged.")]
    assert texts(reads(source, 2), "leads") == ["A lead is off.", ""]


def test_an_attempt_that_hangs_blocks_neither_read_nor_close(device, source):
    device.may_open.clear()
    device.script = [SourceLostError("Unplugged.")]
    read_until(source, lambda _: device.opens == 2)
    assert source.read(0.01) == []
    source.close()
    assert device.closes == 1
    device.may_open.set()
    assert source.open() == CHANNELS
    assert (device.opens, device.closes) == (3, 2)
    assert samples_of(source.read(0.1), 0)[0][0] == 0


def test_attempts_back_off(device):
    source = Reconnecting(device, back_off_s=(0.001, 0.001, 3600))
    source.open()
    device.refusal, device.script = InputError("Not there."), [SourceLostError("Unplugged.")]
    read_until(source, lambda _: device.closes == 3)
    reads(source, 3, timeout_s=0.01)
    source.close()
    assert device.opens == 3


def test_a_finite_source_ends(device, source):
    device.script = [None]
    assert source.read(0.1) is None


@pytest.mark.parametrize(("fault", "factor"), [("host_s_per_s", 1.03), ("signal_s_per_s", 1.03)])
def test_a_rate_three_percent_off_is_reported_once_and_cleared(device, source, fault, factor):
    # Times that are counted drift against the host; times that are measured drift against the count.
    device.host_s_per_s = factor
    setattr(device, fault, factor)
    (text,) = texts(reads(source, 400), "rate:box")
    assert "ECG at 97.087 Hz" in text
    if fault == "host_s_per_s":
        device.host_s_per_s = 1.0
        assert texts(reads(source, 1500), "rate:box") == [""]


def test_bursts_stalls_and_gaps_give_no_rate_warning(device, source):
    random = np.random.default_rng(0)
    events = []
    for turn in range(400):
        ticks = 80 if turn % 50 == 0 else int(random.integers(1, 8))
        lost = 30 if turn % 20 == 19 else 0
        gaps = [
            Gap(channel, device.tick / 10, (device.tick + lost) / 10, "lost") for channel in (0, 1) if lost
        ]
        device.tick += lost
        device.script = [gaps + [chunk for _ in range(ticks) for chunk in device.samples()]]
        device.now_s = max(device.now_s, 1000 + 1.01 * device.tick / 10 + random.exponential(0.05))
        events += source.read(0.1)
    assert not of_type(events, Notice)


def test_what_is_drained_after_a_return_goes_on_from_the_outage(device, source):
    events = source.read(0.1)
    device.now_s += 3
    device.script = [SourceLostError("Unplugged."), [Marker(0.05, "early")]]
    read_until(source, lambda _: not device.script, events)
    device.drain = device.samples
    events += drain(source)
    assert len(samples_of(events, 0)[0]) == 20
    (gap,) = gaps_of(events, 0)
    assert gap.end_s == pytest.approx(3, abs=0.1)
    assert of_type(events, Marker) == [Marker(pytest.approx(gap.end_s + 0.05), "early")]


def test_a_link_that_breaks_while_it_is_drained_is_no_error(device, source):
    device.script = [SourceLostError("Unplugged.")]
    assert drain(source) == []
