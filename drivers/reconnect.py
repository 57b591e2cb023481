"""A live source that outlasts its link: it reopens the device and marks what was missed."""

import contextlib
import logging
import math
import threading
import time
from collections.abc import Callable, Sequence

from drivers.errors import InputError
from drivers.rate_watch import RATE_TOLERANCE, RateWatch
from drivers.rejoin import Rejoiner
from drivers.source import Channel, Event, Notice, Source, drain, newest_s

SILENCE_S = 5.0
BACK_OFF_S = (0.25, 0.5, 1.0, 2.0, 4.0)
"""Pauses before successive attempts; the last one repeats."""
CALLER_PAUSE_S = 0.5
"""No more than this of the time between two reads counts as the device's silence."""
CLOSE_WAIT_S = 0.5

log = logging.getLogger(__name__)


class Reconnecting:
    """Wraps a live source. Only the first `open` can fail; after it, `read` never raises.

    A source that must not be reopened merely for being silent sets ``reopen_when_silent = False``.
    """

    def __init__(
        self,
        source: Source,
        *,
        clock: Callable[[], float] = time.perf_counter,
        silence_s: float = SILENCE_S,
        back_off_s: Sequence[float] = BACK_OFF_S,
    ) -> None:
        self._source = source
        self._clock = clock
        self._silence_s = silence_s
        self._back_off_s = back_off_s
        self._reopening: _Reopening | None = None
        self._is_open = False

    @property
    def name(self) -> str:
        return self._source.name

    def open(self) -> tuple[Channel, ...]:
        if self._reopening is not None:
            self._reopening.cancel(wait_s=None)
            self._reopening = None
        self._channels = self._source.open()
        self._is_open = True
        # Fixed here, as a source may name itself after what it found, and a notice must keep its topic.
        self._topic = f"link:{self.name}"
        self._polled_s = self._clock()
        self._rejoiner = Rejoiner(self._polled_s)
        self._rates = RateWatch(self.name, self._channels)
        self._silent_s = 0.0
        self._attempts = 0
        self._trouble = ""
        self._inner_topics: set[str] = set()
        return self._channels

    def read(self, timeout_s: float) -> list[Event] | None:
        if not self._is_open:
            return None
        if self._reopening is not None:
            return self._await(self._reopening, timeout_s)
        try:
            events = self._source.read(timeout_s)
        except Exception as error:
            return self._lose(_explain(error))
        if events is None:
            return None
        now_s = self._clock()
        waited_s, self._polled_s = min(now_s - self._polled_s, timeout_s + CALLER_PAUSE_S), now_s
        self._inner_topics.update(event.topic for event in events if isinstance(event, Notice))
        events = self._rejoiner.place(events, now_s)
        if newest_s(events) is not None:
            self._silent_s, self._attempts = 0.0, 0
            return [*self._report(""), *events, *self._rates.check(events, self._rejoiner.arrivals)]
        self._rates.check(events, self._rejoiner.arrivals)
        self._silent_s += waited_s
        if self._silent_s >= self._silence_s and getattr(self._source, "reopen_when_silent", True):
            return events + self._lose(f"No samples came for {self._silence_s:g} s.")
        return events

    def drain(self) -> list[Event]:
        if not self._is_open:
            return []
        events: list[Event] = []
        # A source that has just been reopened may already hold samples.
        if self._reopening is None or self._reopening.succeeded.is_set():
            with contextlib.suppress(Exception):  # The link broke at the last moment; the session is whole.
                events = self._rejoiner.place(drain(self._source), self._clock())
        return events + self._rejoiner.interrupt(len(self._channels))

    def close(self) -> None:
        self._is_open = False
        if self._reopening is None:
            _close(self._source)
        else:
            self._reopening.cancel(CLOSE_WAIT_S)

    def _lose(self, cause: str) -> list[Event]:
        self._reopening = _Reopening(self._source, self._channels, self._back_off_s, self._attempts, cause)
        outdated = [Notice(topic, "") for topic in sorted(self._inner_topics - {self._topic})]
        self._inner_topics.clear()
        return [*self._rejoiner.interrupt(len(self._channels)), *outdated, *self._report(cause)]

    def _await(self, reopening: "_Reopening", timeout_s: float) -> list[Event]:
        if reopening.succeeded.wait(timeout_s):
            self._reopening, self._attempts = None, reopening.attempts
            self._silent_s, self._polled_s = 0.0, self._clock()
        return self._report(reopening.cause)

    def _report(self, cause: str) -> list[Event]:
        if cause == self._trouble:
            return []
        self._trouble = cause
        return [Notice(self._topic, cause and f"{self.name} is lost; trying to reconnect. {cause}")]


class _Reopening:
    """Owns the source until it is open again. A thread does the work, as opening can take many seconds."""

    def __init__(
        self,
        source: Source,
        channels: tuple[Channel, ...],
        back_off_s: Sequence[float],
        attempts: int,
        cause: str,
    ) -> None:
        self._source = source
        self._channels = channels
        self._back_off_s = back_off_s
        self.attempts = attempts
        self.cause = cause
        self.succeeded = threading.Event()
        self._cancelled = threading.Event()
        self._handover = threading.Lock()
        self._thread = threading.Thread(target=self._run, name="reconnect", daemon=True)
        self._thread.start()

    def cancel(self, wait_s: float | None) -> None:
        """Have the source closed: now, or as soon as an attempt under way returns."""
        with self._handover:
            self._cancelled.set()
        if self.succeeded.is_set():
            _close(self._source)
        self._thread.join(wait_s)

    def _run(self) -> None:
        _close(self._source)
        while not self._cancelled.wait(self._back_off_s[min(self.attempts, len(self._back_off_s) - 1)]):
            self.attempts += 1
            try:
                _check_same(self._channels, self._source.open())
            except Exception as error:
                self.cause = _explain(error)
            else:
                with self._handover:
                    if not self._cancelled.is_set():
                        self.succeeded.set()
                        return
            _close(self._source)


def _close(source: Source) -> None:
    # A driver whose device has gone may fail to close too, which must not end the attempts or the session.
    with contextlib.suppress(Exception):
        source.close()


def _check_same(before: tuple[Channel, ...], now: tuple[Channel, ...]) -> None:
    # Some devices measure their rate anew at each start, so it need only be close.
    if len(before) != len(now) or not all(
        (old.name, old.unit) == (new.name, new.unit)
        and math.isclose(old.rate_hz, new.rate_hz, rel_tol=RATE_TOLERANCE)
        for old, new in zip(before, now, strict=True)
    ):
        raise InputError(
            f"It came back with other channels ({_describe(now)}) than before ({_describe(before)}). "
            "Restore its settings, or start a new session."
        )


def _describe(channels: tuple[Channel, ...]) -> str:
    return ", ".join(f"{c.name}{c.unit and f' in {c.unit}'} at {c.rate_hz:g} Hz" for c in channels)


def _explain(error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error) or "The link broke."
    log.debug("A driver failed", exc_info=error)
    return f"Its driver failed ({type(error).__name__}: {error})."
