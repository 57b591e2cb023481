"""Routes a source's events to the beat log and the belt series."""

from collections.abc import Callable, Sequence
from math import inf

import numpy as np

from drivers.channels import MIN_BELT_RATE_HZ, Selection
from drivers.errors import InputError
from drivers.source import Channel, Chunk, Gap, Kind
from dsp.beats import MIN_RATE_HZ
from monitor.engine.beat_log import BeatLog
from monitor.engine.belt_track import BeltTrack
from monitor.engine.ecg_track import BeatListTrack, EcgTrack
from monitor.engine.leads import LeadChooser


class Intake:
    def __init__(
        self,
        channels: Sequence[Channel],
        selection: Selection,
        log: BeatLog,
        on_ecg: Callable[[Chunk], None] | None = None,
    ) -> None:
        """`on_ecg` sees the samples that beats are taken from."""
        first_lead = channels[selection.ecg[0]]
        self.has_ecg = first_lead.kind is not Kind.BEATS
        if self.has_ecg and first_lead.rate_hz < MIN_RATE_HZ:
            raise InputError(
                f"Channel {first_lead.name!r} has {first_lead.rate_hz:g} samples a second; an ECG needs at "
                f"least {MIN_RATE_HZ:g}. Check --rate and --ecg."
            )
        if selection.resp is not None and 0 < (belt := channels[selection.resp]).rate_hz < MIN_BELT_RATE_HZ:
            raise InputError(
                f"Channel {belt.name!r} has {belt.rate_hz:g} samples a second; respiration needs at least "
                f"{MIN_BELT_RATE_HZ:g}. Choose another channel, or give --resp none."
            )
        self.heart = EcgTrack(log, channels) if self.has_ecg else BeatListTrack(log)
        self.belt = None if selection.resp is None else BeltTrack(channels[selection.resp].rate_hz)
        self.end_s = 0.0
        """Where the heart signal ends so far."""
        self._channels = channels
        self._selection = selection
        self._leads = LeadChooser(channels, selection.ecg)
        self._on_ecg = on_ecg if self.has_ecg else None

    @property
    def lead(self) -> int:
        """The channel that beats are taken from."""
        return self._selection.ecg[0] if self._leads.chosen is None else self._leads.chosen

    @property
    def seen_s(self) -> float:
        """Nothing more will come from before this time."""
        return min(self.heart.seen_s, self.belt.seen_s if self.belt else inf)

    def take(self, event: Chunk | Gap) -> None:
        if isinstance(event, Chunk):
            if not len(event.values):
                return
            # Kernels are compiled for writable, contiguous doubles; anything else would compile anew.
            event = Chunk(
                event.channel, np.array(event.times_s, np.float64), np.array(event.values, np.float64)
            )
        if event.channel in self._selection.ecg:
            self._to_heart(self._leads.sift(event))
        if self.belt and event.channel == self._selection.resp:
            if isinstance(event, Gap):
                self.belt.skip(event)
            else:
                self.belt.take(event)

    def finish(self) -> None:
        self._to_heart(self._leads.finish())
        self.heart.finish()

    def _to_heart(self, events: list[Chunk | Gap]) -> None:
        for event in events:
            if isinstance(event, Gap):
                self.heart.skip(event)
                self.end_s = max(self.end_s, event.end_s)
                continue
            self.heart.take(event)
            rate_hz = self._channels[event.channel].rate_hz
            self.end_s = max(self.end_s, event.times_s.item(-1) + (1 / rate_hz if rate_hz else 0.0))
            if self._on_ecg:
                self._on_ecg(event)
