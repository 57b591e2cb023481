"""What every source delivers, whether it is a device, a file or the simulator.

Time is *signal time*: seconds from the start of the source. Every sample carries its own time, so
channels keep their own rates and clocks, and a recording replays exactly as it was analysed live.
"""

from collections.abc import Callable
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bytes = NDArray[np.uint8]


class Kind(StrEnum):
    """What a channel measures, where the source says so."""

    UNKNOWN = ""
    ECG = "ecg"
    RESP = "resp"
    PULSE = "pulse"
    BEATS = "beats"
    """One sample a beat: its time is the beat's, its value the preceding interval in ms (or NaN)."""
    OTHER = "other"


@dataclass(frozen=True)
class Channel:
    """One signal of a source."""

    name: str
    rate_hz: float
    """Nominal rate; 0 where samples come at irregular times."""
    unit: str = ""
    kind: Kind = Kind.UNKNOWN
    chosen: bool = False
    """True in a rhomax recording for the channels that its live run analysed."""


class Chunk(NamedTuple):
    """Consecutive samples of one channel. Times increase strictly, also from chunk to chunk.

    A sample without a value (lead off, an empty cell) is NaN. Samples that never came are simply
    absent: the times jump, and a `Gap` says why.
    """

    channel: int
    times_s: Floats
    values: Floats


class Marker(NamedTuple):
    """A named moment or, with a duration, a named stretch."""

    time_s: float
    text: str
    duration_s: float = 0.0


class Gap(NamedTuple):
    """A break in a channel, delivered before the samples that follow it.

    No sample with ``start_s < time < end_s`` is analysed. With ``start_s == end_s`` it is a splice:
    the sample at that time is the first of a new stretch, though no time seems to have passed.
    """

    channel: int
    start_s: float
    end_s: float
    reason: str


class Notice(NamedTuple):
    """Something the user should know, in a sentence. A later notice on the same topic replaces it."""

    topic: str
    text: str
    """Empty when the trouble has passed."""


Event = Chunk | Marker | Gap | Notice


class Source(Protocol):
    """A stream of events. One thread at a time calls its methods."""

    @property
    def name(self) -> str:
        """What to call the source on screen."""

    def open(self) -> tuple[Channel, ...]:
        """Connect, start the signal and return its channels. May be called again after `close`.

        Raises `InputError`, leaving nothing open, when that is not possible.
        """

    def read(self, timeout_s: float) -> list[Event] | None:
        """Return what has arrived, waiting about `timeout_s` at most; None once a finite source has ended.

        Raises `SourceLostError` when the link breaks.
        """

    def close(self) -> None:
        """Release everything. Safe to call at any time, and twice."""


def drain(source: Source) -> list[Event]:
    """Return all that a source has received and not yet delivered. Only `close` may follow.

    A source that holds samples back, or hands a backlog over in pieces, has a ``drain`` method for this.
    """
    own: Callable[[], list[Event]] | None = getattr(source, "drain", None)
    return own() if own else source.read(0.0) or []


def newest_s(events: list[Event]) -> float | None:
    """The time of the latest sample among the events."""
    return max(
        (float(e.times_s[-1]) for e in events if isinstance(e, Chunk) and len(e.times_s)), default=None
    )
