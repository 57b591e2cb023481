"""Runs the command and sessions in tests."""

import queue
import subprocess
import sys
import time

import numpy as np

from drivers.source import Chunk

RHOMAX = [sys.executable, "-m", "rhomax"]
PATIENCE_S = 120


def wait_until(condition, pause=lambda: time.sleep(0.02)):
    deadline_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline_s, "waited in vain"
        pause()
    return result


def spawn(*arguments, **more):
    return subprocess.Popen(
        [*RHOMAX, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        **more,
    )


class HandFed:
    """A live source that delivers the simulation as far as the test says."""

    name = "hand-fed"

    def __init__(self, simulation):
        self.recording = simulation.recording()
        self.signals = [self.recording.samples(channel) for channel in (0, 1)]
        self.batches = queue.Queue()
        self.closed = False

    def send(self, start_s, end_s, channels=(0, 1)):
        for first_s in np.arange(start_s, end_s):
            batch = []
            for channel, times_s, values in (self.signals[channel] for channel in channels):
                part = slice(*times_s.searchsorted([first_s, first_s + 1]))
                batch.append(Chunk(channel, times_s[part], values[part]))
            self.batches.put(batch)

    def open(self):
        return self.recording.channels

    def read(self, timeout_s):
        try:
            batch = self.batches.get(timeout=timeout_s)
        except queue.Empty:
            return []
        if isinstance(batch, Exception):
            raise batch
        return batch

    def close(self):
        self.closed = True
