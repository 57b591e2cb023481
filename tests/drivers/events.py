"""Reading a source's events in tests, checking the contract on the way."""

import time

import numpy as np

from drivers.source import Chunk, Gap

PATIENCE_S = 60.0


def of_type(events, kind):
    return [event for event in events if isinstance(event, kind)]


def samples_of(events, channel):
    """Times and values of a channel. The times must rise strictly."""
    chunks = [chunk for chunk in of_type(events, Chunk) if chunk.channel == channel]
    times_s = np.concatenate([np.empty(0), *(chunk.times_s for chunk in chunks)])
    assert np.all(np.diff(times_s) > 0)
    return times_s, np.concatenate([np.empty(0), *(chunk.values for chunk in chunks)])


def gaps_of(events, channel):
    """Gaps of a channel. Each must come before the samples that follow it."""
    gaps, last_s = [], -np.inf
    for event in events:
        if isinstance(event, Chunk) and event.channel == channel:
            last_s = event.times_s[-1]
        elif isinstance(event, Gap) and event.channel == channel:
            assert last_s <= event.start_s <= event.end_s
            gaps.append(event)
    return gaps


def read_until(source, done, events=None):
    """Add to `events` until `done(events)` is true."""
    events = [] if events is None else events
    deadline_s = time.monotonic() + PATIENCE_S
    while not done(events):
        assert time.monotonic() < deadline_s, f"gave up; last events: {events[-3:]}"
        events += source.read(0.05)
    return events
