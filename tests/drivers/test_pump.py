import itertools

import pytest

from drivers import pump
from tests.drivers.bench import wait_for
from tests.drivers.events import PATIENCE_S


def test_what_came_before_an_error_is_delivered_first():
    items = [b"b", None, b"a"]
    running = pump.Pump("test", items.pop)
    wait_for(lambda: not items)
    assert running.stop(PATIENCE_S)
    assert running.take(0) == [b"a", b"b"]

    failing = pump.Pump("test", [b"last"].pop)
    assert failing.take(PATIENCE_S) == [b"last"]
    with pytest.raises(IndexError):
        failing.take(PATIENCE_S)


def test_the_backlog_is_capped_and_handed_over_in_pieces(monkeypatch):
    monkeypatch.setattr(pump, "MAX_BACKLOG_BYTES", 10)
    monkeypatch.setattr(pump, "MAX_TAKE_BYTES", 4)
    numbers, fetched = itertools.count(), []

    def fetch():
        fetched.append(bytes([next(numbers)]))
        return fetched[-1]

    running = pump.Pump("test", fetch)
    wait_for(lambda: len(fetched) >= 10)
    assert running.take(0) == fetched[:4]
    wait_for(lambda: len(fetched) >= 14)
    assert running.stop(PATIENCE_S)
    assert len(fetched) == 14
    assert running.take(0) == fetched[4:]
