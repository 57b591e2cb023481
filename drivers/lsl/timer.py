"""What turns a live stream's stamps into times: the part that regular and irregular streams share."""

from typing import NamedTuple, Protocol

from drivers.clock import ClockMap
from drivers.source import Floats

DROPOUT = "samples missing"
JUMP = "time stamps jumped"
BACKWARD_S = 0.25
"""Stamps that go back by more than this have jumped."""
LIVE_TOLERANCE = 0.1
UNMEASURED_LIVE_S = 0.75
"""At the start, a stream counts as live while it is within this of the receiver's clock."""
LIVE_SLACK_S = 0.25
"""A live stream's stamps that step further than this beyond the real pause have jumped."""
PLAYBACK_SLACK_S = 60.0
"""A recording that is sent faster than real time does not pause for its gaps."""


class Run(NamedTuple):
    """Times for the next samples of a stream, in the order in which they were fed."""

    times_s: Floats
    gap: str = ""
    """Why they do not follow on from the ones before; empty when they do."""


class Timer(Protocol):
    """Turns a stream's stamps into strictly increasing times. It may hold samples back for a while."""

    skew_s: float
    """Times minus stamps. It is 0 until the stamps jump or fall behind."""

    def feed(self, stamps_s: Floats, arrival_s: float) -> list[Run]: ...

    def flush(self) -> list[Run]: ...


class Pace:
    """When samples arrive, which is what tells a jump of the stamps from a real pause."""

    def __init__(self) -> None:
        self._clock = ClockMap()
        self._first: tuple[float, float] | None = None
        self.is_live = False

    def observe(self, time_s: float, arrival_s: float) -> None:
        self._clock.observe(time_s, arrival_s)
        self._first = self._first or (time_s, arrival_s)
        if self._clock.measured:
            self.is_live = abs(self._clock.slope - 1) < LIVE_TOLERANCE
        else:
            waited_s = arrival_s - self._first[1]
            lead_s = time_s - self._first[0] - waited_s
            self.is_live = lead_s < min(UNMEASURED_LIVE_S, waited_s / 2)

    def late_s(self, time_s: float, arrival_s: float) -> float:
        """How much later than usual a sample of that time came."""
        return self._clock.to_signal(arrival_s) - time_s if self._clock.started else 0.0

    def allows(self, pause_s: float, late_s: float) -> bool:
        """Whether a pause in the stamps can be real, given how late the samples after it came."""
        return pause_s <= max(late_s, 0.0) + (LIVE_SLACK_S if self.is_live else PLAYBACK_SLACK_S)
