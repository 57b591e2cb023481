"""Signals to play through an emulator, and a record of what a source then delivers."""

import contextlib
import functools
import itertools
import time

import numpy as np
import pytest

from drivers.errors import SourceLostError
from drivers.source import Chunk, Gap, Marker, Notice
from dsp.beats import detect_beats
from tests.drivers.events import PATIENCE_S
from tools.emulators.signals import Signals, load_signals, normalise

FAST = float("inf")


@functools.cache
def generated(rate_hz, duration_s=30.0):
    return load_signals(None, rate_hz, simulated_s=duration_s)


def recorded(data, rate_hz, duration_s=30.0):
    """Garcia and Ghibaudo's ECG and airflow, which were sampled at 1000 Hz."""
    from scipy.signal import resample_poly

    whole = (np.load(data / "physio" / name) for name in ("ecg2.npy", "resp2_airflow.npy"))
    parts = (normalise(signal[: round(duration_s * 1000)].astype(float)) for signal in whole)
    return Signals(*(resample_poly(part, round(rate_hz), 1000) for part in parts))


def choose_signals(request, origin, rate_hz):
    return generated(rate_hz) if origin == "generated" else recorded(request.getfixturevalue("data"), rate_hz)


def assert_same_beats(received, sent, rate_hz):
    """Quantisation may move a beat, but by less than a quarter of a sample or a millisecond."""
    expected_s = detect_beats(sent, rate_hz)
    assert len(expected_s) > 20
    tolerance_s = max(0.25 / rate_hz, 0.001)
    np.testing.assert_allclose(detect_beats(received, rate_hz), expected_s, rtol=0, atol=tolerance_s)


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE_S
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.005)


def split(data, cuts):
    edges = [0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]
    return [data[start:stop] for start, stop in itertools.pairwise(edges)]


class Tap:
    """Opens a source and keeps its events, holding it to the contract on the order of times and gaps."""

    def __init__(self, source):
        self.source = source
        self.channels = source.open()
        self.chunks = [[] for _ in self.channels]
        self.gaps, self.markers, self.notices = [], [], []

    def read(self):
        self.take(self.source.read(0.02))

    def take(self, events):
        for event in events:
            if isinstance(event, Chunk):
                earlier = [chunk.times_s[-1] for chunk in self.chunks[event.channel][-1:]]
                assert np.all(np.diff([*earlier, *event.times_s]) > 0)
                assert len(event.times_s) == len(event.values) > 0
                self.chunks[event.channel].append(event)
            else:
                {Gap: self.gaps, Marker: self.markers, Notice: self.notices}[type(event)].append(event)
            if isinstance(event, Gap):
                assert self.chunks[event.channel][-1].times_s[-1] <= event.start_s <= event.end_s

    def until(self, condition):
        deadline = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline, f"got {self.count()} samples and {self.notices}"
            self.read()
        return self

    def until_count(self, count, channel=0):
        return self.until(lambda: self.count(channel) >= count)

    def until_notice(self, words):
        return self.until(lambda: self.notices and words in self.notices[-1].text)

    def until_lost(self, words):
        with pytest.raises(SourceLostError, match=words):
            self.until(lambda: False)

    def count(self, channel=0):
        return sum(len(chunk.values) for chunk in self.chunks[channel])

    def values(self, channel=0):
        return np.concatenate([chunk.values for chunk in self.chunks[channel]])

    def times_s(self, channel=0):
        return np.concatenate([chunk.times_s for chunk in self.chunks[channel]])


@contextlib.contextmanager
def tapped(device, emulator, **options):
    with contextlib.closing(device.make(**emulator.options | options)) as source:
        yield Tap(source)
