"""Staying connected to streams whose outlets come and go. Each recovers without disturbing the others."""

import contextlib
import threading
from collections.abc import Iterator, Sequence
from typing import Any

from drivers.errors import InputError
from drivers.lsl.inlet import Inlet
from drivers.lsl.streams import Stream, matching
from drivers.source import Channel, Notice

SILENT_S = 1.0
"""An inlet that delivered within this time is alive; liblsl has recovered it by itself."""
FORGET_AFTER_S = 3.0
"""An outlet stays visible for this long after its last answer."""
MAX_MARKER_CHARS = 1000


class Joining:
    """Connects to a stream in the background, so that the others go on being read."""

    def __init__(self, stream: Stream, ecg_rate_hz: float | None = None) -> None:
        self.stream = stream
        self.inlet: Inlet | None = None
        """None after a failure."""
        self.channels: tuple[Channel, ...] = ()
        self._thread = threading.Thread(target=self._join, args=(ecg_rate_hz,), name="lsl", daemon=True)
        self._thread.start()

    @property
    def is_done(self) -> bool:
        return not self._thread.is_alive()

    def _join(self, ecg_rate_hz: float | None) -> None:
        with contextlib.suppress(InputError):
            inlet = Inlet(self.stream)
            # Its sender is already running, so subscribe first: samples queue up meanwhile.
            inlet.subscribe()
            inlet.start_synchronising()
            self.channels = inlet.channels(ecg_rate_hz)
            self.inlet = inlet


class SignalLink:
    """A stream of signals, and the outlet that replaces it when its app is restarted."""

    def __init__(
        self, inlet: Inlet, channels: tuple[Channel, ...], others: Sequence[Stream], ecg_rate_hz: float | None
    ) -> None:
        self.inlet: Inlet | None = inlet
        self.stream = inlet.stream
        self.channels = channels
        self.heard_s = -float("inf")
        self._ecg_rate_hz = ecg_rate_hz
        self._first_seen_s = dict.fromkeys(others, -float("inf"))
        self._alive_s = -float("inf")
        self._joining: Joining | None = None
        self._changed = False
        self._said = ""

    def watch(self, streams: Sequence[Stream], now_s: float) -> list[Notice]:
        if self._joining is not None and self._joining.is_done:
            self._adopt(self._joining, now_s)
            self._joining = None
        self._first_seen_s = {stream: self._first_seen_s.get(stream, now_s) for stream in streams}
        if self.stream in streams:
            self._alive_s = now_s - FORGET_AFTER_S - SILENT_S
        is_gone = self.stream not in streams or (self.inlet.is_lost if self.inlet else not self._changed)
        if is_gone and self._joining is None:
            if successor := self._successor():
                self._joining = Joining(successor, self._ecg_rate_hz)
            elif self.stream.has_double(streams):
                self.inlet = None
        text = ""
        if self._changed:
            text = (
                f"The LSL stream {self.stream.name} came back with other channels or another rate, and is "
                "not used. Restore its settings, or start a new session."
            )
        elif is_gone and now_s - self.heard_s > SILENT_S:
            text = f"The LSL stream {self.stream.name} is lost; waiting for it to come back."
        said, self._said = self._said, text
        return [] if text == said else [Notice(f"link:{self.stream.name}", text)]

    def _successor(self) -> Stream | None:
        """An outlet that ran beside this one is another device, perhaps on another participant."""
        old = self.stream
        candidates = [
            stream
            for stream, seen_s in self._first_seen_s.items()
            if (stream.name, stream.type, stream.host) == (old.name, old.type, old.host)
            and (seen_s > self._alive_s or stream == old)
        ]
        return max(candidates, key=lambda stream: stream.source_id == old.source_id, default=None)

    def _adopt(self, joined: Joining, now_s: float) -> None:
        if joined.inlet is None:
            return
        self.stream = joined.stream
        self._changed = joined.channels != self.channels or joined.stream.is_text
        if self._changed:
            self.inlet = None
        elif self.inlet is None or self.inlet.is_lost or now_s - self.heard_s > SILENT_S:
            self.inlet = joined.inlet


class MarkerLinks:
    """Every marker stream that is wanted, whenever it appears."""

    def __init__(self, wanted: Sequence[str]) -> None:
        self._wanted = wanted
        self._inlets: dict[tuple[str, ...], Inlet] = {}
        self._joining: dict[tuple[str, ...], Joining] = {}
        self._levels: dict[tuple[str, ...], str] = {}

    @property
    def streams(self) -> list[Stream]:
        return [inlet.stream for inlet in self._inlets.values()]

    def watch(self, streams: Sequence[Stream]) -> None:
        for key, joining in list(self._joining.items()):
            if joining.is_done:
                del self._joining[key]
                if joining.inlet is not None:
                    self._inlets[key] = joining.inlet
        for stream in self._choose(streams):
            if (key := _identity(stream)) not in self._inlets and key not in self._joining:
                self._joining[key] = Joining(stream)
                self._drop_predecessors(stream, streams)

    @property
    def is_joining(self) -> bool:
        return any(not joining.is_done for joining in self._joining.values())

    def pull(self) -> Iterator[tuple[float, str]]:
        """Yield the stamp and the text of each new marker."""
        for key, inlet in self._inlets.items():
            if (pulled := inlet.pull()) is None:
                continue
            for stamp_s, row in zip(*pulled, strict=True):
                text = " ".join(filter(None, map(_spell, row)))[:MAX_MARKER_CHARS]
                if inlet.stream.rate_hz:
                    # A sampled trigger line marks only the moments when it takes a new value other than 0.
                    level, self._levels[key] = self._levels.get(key), text
                    if text == level or not text.strip("0 "):
                        continue
                if text:
                    yield float(stamp_s), text

    def _choose(self, streams: Sequence[Stream]) -> list[Stream]:
        if not self._wanted:
            return [stream for stream in streams if stream.looks_like_markers]
        return [stream for name in self._wanted for stream in matching(name, streams) if stream.is_markers]

    def _drop_predecessors(self, stream: Stream, streams: Sequence[Stream]) -> None:
        """An inlet keeps searching for its dead outlet, at the cost of threads and traffic."""
        present = {_identity(each) for each in streams}
        for key, inlet in list(self._inlets.items()):
            if inlet.stream.name == stream.name and key not in present:
                del self._inlets[key]


def _identity(stream: Stream) -> tuple[str, ...]:
    """liblsl itself reconnects to an outlet of the same identity; a second inlet would double the markers."""
    return (
        stream.name,
        stream.type,
        stream.source_id or stream.uid,
        str((stream.channel_count, stream.is_text)),
    )


def _spell(value: Any) -> str:
    if isinstance(value, bytes):
        return value.decode("utf-8", errors="replace").strip()
    return str(value).removesuffix(".0")
