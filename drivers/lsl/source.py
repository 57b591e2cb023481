"""One or several LSL streams as a source."""

import contextlib
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from drivers.errors import InputError
from drivers.limits import check_rate
from drivers.lsl.inlet import Inlet
from drivers.lsl.library import OWN_PREFIX, load_pylsl
from drivers.lsl.links import FORGET_AFTER_S, MarkerLinks, SignalLink
from drivers.lsl.streams import Stream, matching, not_found, pick_likely, pick_named, visible
from drivers.lsl.timeline import Timeline
from drivers.source import Channel, Event, Notice

POLL_S = 0.01
WATCH_EVERY_S = 0.1
LISTEN_S = 1.0
"""Streams answer within this, so a second one of the same name is not overlooked."""


class LslSource:
    """The named streams or, with no names, those that look like ECG, respiration and markers."""

    name = "LSL"
    reopen_when_silent = False
    """Each stream reconnects by itself. Reopening would interrupt the others and lose markers."""

    def __init__(self, wanted: Sequence[str], resolve_timeout_s: float, ecg_rate_hz: float | None = None):
        if not 0 < resolve_timeout_s < np.inf:
            raise InputError("--resolve-timeout must be a number of seconds above 0.")
        if ecg_rate_hz is not None:
            check_rate(ecg_rate_hz, "--rate")
        if own := [name for name in wanted if name.startswith(OWN_PREFIX)]:
            raise InputError(
                f"'{own[0]}' is named like rhomax's own output. Give --stream a device's stream."
            )
        self._wanted = tuple(wanted)
        self._resolve_timeout_s = resolve_timeout_s
        self._ecg_rate_hz = ecg_rate_hz
        self.close()

    def open(self) -> tuple[Channel, ...]:
        self.close()
        pylsl = load_pylsl()
        self._clock = pylsl.local_clock
        self._resolver = pylsl.ContinuousResolver(forget_after=FORGET_AFTER_S)
        try:
            self._connect()
        except BaseException:
            self.close()
            raise
        self._timeline = Timeline([(link.channels[0].rate_hz, len(link.channels)) for link in self._links])
        self._watched_s = -np.inf
        self._said: dict[str, str] = {}
        return _named_apart(self._links)

    def read(self, timeout_s: float) -> list[Event] | None:
        if not self._links:
            return None
        deadline_s = self._clock() + timeout_s
        while not (events := self._poll()) and (left_s := deadline_s - self._clock()) > 0:
            time.sleep(min(POLL_S, left_s))
        return events

    def drain(self) -> list[Event]:
        return self._poll() + self._timeline.finish() if self._links else []

    def close(self) -> None:
        self._links: list[SignalLink] = []
        self._markers = MarkerLinks(self._wanted)
        self._resolver = None

    def _visible(self) -> list[Stream]:
        return visible(self._resolver.results()) if self._resolver else []

    def _connect(self) -> None:
        picked, streams = self._search()
        inlets = [Inlet(stream, recover=not stream.has_double(streams)) for stream in picked]
        for inlet in inlets:
            inlet.start_synchronising()
        self._markers.watch(streams)
        links = [
            SignalLink(each, each.channels(self._ecg_rate_hz), streams, self._ecg_rate_hz) for each in inlets
        ]
        for inlet in inlets:
            inlet.synchronise()
        while self._markers.is_joining:
            time.sleep(POLL_S)
        # Last and together: a sender may begin as soon as it has a consumer.
        for inlet in inlets:
            inlet.subscribe()
        self._links = links

    def _search(self) -> tuple[list[Stream], list[Stream]]:
        """Return the signal streams to use, and all that are visible."""
        deadline_s = self._clock() + self._resolve_timeout_s
        described: dict[Stream, tuple[Channel, ...]] = {}
        time.sleep(min(LISTEN_S, self._resolve_timeout_s))
        while True:
            streams = self._visible()
            picked = pick_named(self._wanted, streams) if self._wanted else self._guess(streams, described)
            missing = [name for name in self._wanted if not matching(name, streams)]
            if picked and not missing:
                return picked, streams
            if self._clock() >= deadline_s:
                break
            time.sleep(WATCH_EVERY_S)
        if not self._wanted and len(described) == 1:
            picked = list(described)
        if not picked:
            raise not_found(missing or self._wanted, streams)
        return picked, streams

    def _guess(self, streams: list[Stream], described: dict[Stream, tuple[Channel, ...]]) -> list[Stream]:
        for stream in streams:
            if not stream.is_markers and stream not in described:
                described[stream] = ()
                with contextlib.suppress(InputError):
                    described[stream] = Inlet(stream).channels(self._ecg_rate_hz)
        return pick_likely({stream: described[stream] for stream in streams if stream in described})

    def _poll(self) -> list[Event]:
        # Taken first: were this thread to stall after the pulls, the streams would seem to be silent.
        now_s = self._clock()
        for index, link in enumerate(self._links):
            if link.inlet is not None and (pulled := link.inlet.pull()) is not None:
                link.heard_s = self._clock()
                self._timeline.add_samples(index, pulled[0], pulled[1].astype(np.float64), link.heard_s)
        for stamp_s, text in self._markers.pull():
            self._timeline.add_marker(stamp_s, text, self._clock())
        notices = self._watch(now_s) if now_s - self._watched_s >= WATCH_EVERY_S else []
        return [*notices, *self._timeline.take(now_s)]

    def _watch(self, now_s: float) -> list[Notice]:
        self._watched_s = now_s
        streams = self._visible()
        self._markers.watch(streams)
        texts = self._describe_choice(streams)
        notices = [Notice(topic, text) for topic, text in texts.items() if text != self._said.get(topic, "")]
        self._said = texts
        return notices + [notice for link in self._links for notice in link.watch(streams, now_s)]

    def _describe_choice(self, streams: list[Stream]) -> dict[str, str]:
        in_use = [*(link.stream for link in self._links), *self._markers.streams]
        if not self._wanted:
            names = ", ".join(dict.fromkeys(stream.name for stream in in_use))
            return {"lsl:streams": f"Using the LSL streams {names}. Choose others with --stream."}
        texts = {}
        for name in self._wanted:
            if matching(name, in_use):
                text = ""
            elif any(not stream.is_markers for stream in matching(name, streams)):
                text = f"The LSL stream '{name}' appeared after the start and is not recorded. Start again."
            else:
                text = f"No LSL stream matches '{name}'. If it carries markers, it is taken when it appears."
            texts[f"lsl:{name}"] = text
        return texts


def _named_apart(links: Sequence[SignalLink]) -> tuple[Channel, ...]:
    """All the channels; a name that occurs in several streams gets its stream's name added."""
    uses = Counter(name for link in links for name in {channel.name for channel in link.channels})
    return tuple(
        replace(channel, name=f"{channel.name} ({link.stream.name})") if uses[channel.name] > 1 else channel
        for link in links
        for channel in link.channels
    )
