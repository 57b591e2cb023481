"""Noticing a device whose samples do not come at the rate that it declares."""

from collections.abc import Sequence
from dataclasses import dataclass

from drivers.clock import ClockMap
from drivers.source import Channel, Chunk, Event, Gap, Notice

RATE_TOLERANCE = 0.02
CLEAR_TOLERANCE = 0.015
"""Lower, so that a rate near the limit does not make the warning flicker."""
JUDGE_EVERY_S = 5.0
MIN_SPAN_S = 12.0
VERDICTS_NEEDED = 2


@dataclass
class _Tally:
    """Sample intervals of one channel since the last verdict, leaving out those across a gap."""

    last_s: float | None = None
    intervals: int = 0
    span_s: float = 0.0

    def add(self, chunk: Chunk) -> None:
        self.intervals += len(chunk.times_s) - (self.last_s is None)
        start_s = float(chunk.times_s[0]) if self.last_s is None else self.last_s
        self.last_s = float(chunk.times_s[-1])
        self.span_s += self.last_s - start_s


class RateWatch:
    """Counts samples against signal time, and signal time against the host clock."""

    def __init__(self, name: str, channels: Sequence[Channel]) -> None:
        self._name = name
        self._channels = channels
        self._tallies = {index: _Tally() for index, channel in enumerate(channels) if channel.rate_hz > 0}
        self._strikes = dict.fromkeys(self._tallies, 0)
        self._warned: int | None = None

    def check(self, events: list[Event], clock: ClockMap) -> list[Notice]:
        """Take in the events, which `clock` has already seen arrive; return any change of warning."""
        notices = []
        for event in events:
            if isinstance(event, Gap) and event.channel in self._tallies:
                self._tallies[event.channel].last_s = None
            elif isinstance(event, Chunk) and event.channel in self._tallies:
                tally = self._tallies[event.channel]
                tally.add(event)
                if tally.span_s >= JUDGE_EVERY_S and clock.span_s >= MIN_SPAN_S:
                    notices += self._judge(event.channel, tally.intervals / (tally.span_s * clock.slope))
                    tally.intervals, tally.span_s = 0, 0.0
        return notices

    def _judge(self, index: int, delivered_hz: float) -> list[Notice]:
        channel = self._channels[index]
        error = delivered_hz / channel.rate_hz - 1
        self._strikes[index] = self._strikes[index] + 1 if abs(error) > RATE_TOLERANCE else 0
        if self._warned is None and self._strikes[index] >= VERDICTS_NEEDED:
            self._warned = index
            text = (
                f"{self._name} delivers {channel.name} at {delivered_hz:.5g} Hz, {error:+.1%} from the "
                f"declared {channel.rate_hz:g} Hz. Intervals may be as far out; check the rate."
            )
        elif self._warned == index and abs(error) < CLEAR_TOLERANCE:
            self._warned, text = None, ""
        else:
            return []
        return [Notice(f"rate:{self._name}", text)]
