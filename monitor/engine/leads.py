"""Chooses among several ECG leads by their signal-to-noise ratio."""

from collections.abc import Sequence

import numpy as np

from drivers.replay import split_chunk
from drivers.source import Channel, Chunk, Gap
from dsp.beats import lead_quality

PROBE_S = 10.0
# Leads come ranked by name. The usual lead gives way only to one that is clearly better.
_ADVANTAGE_NEEDED = 1.25


class LeadChooser:
    """Holds back the first 10 s of every lead, then lets the best one through.

    While no lead shows beats, the first passes and the next 10 s are tried.
    """

    def __init__(self, channels: Sequence[Channel], leads: Sequence[int]) -> None:
        self._channels = channels
        self._leads = leads
        self._held: list[Chunk | Gap] = []
        self._seen_s = dict.fromkeys(leads, -np.inf)
        self._probe_end_s = PROBE_S
        self.chosen = leads[0] if len(leads) == 1 else None

    def sift(self, event: Chunk | Gap) -> list[Chunk | Gap]:
        """Take an event of any lead, and return those that are now due for analysis."""
        if self.chosen is not None:
            return [event] if event.channel == self.chosen else []
        self._held.append(event)
        self._seen_s[event.channel] = event.end_s if isinstance(event, Gap) else event.times_s[-1]
        due = []
        while self.chosen is None and min(self._seen_s.values()) >= self._probe_end_s:
            due += self._probe()
        return due

    def finish(self) -> list[Chunk | Gap]:
        due = []
        while self.chosen is None and self._held:
            due += self._probe()
        return due

    def _probe(self) -> list[Chunk | Gap]:
        probed, later = [], []
        for event in self._held:
            head, tail = _split(event, self._probe_end_s)
            probed += head
            later += tail
        self._probe_end_s += PROBE_S
        qualities = [self._quality(lead, probed) for lead in self._leads]
        qualities[0] *= _ADVANTAGE_NEEDED
        if max(qualities) > 0:
            self.chosen, self._held = self._leads[int(np.argmax(qualities))], []
            return [event for event in probed + later if event.channel == self.chosen]
        self._held = later
        return [event for event in probed if event.channel == self._leads[0]]

    def _quality(self, lead: int, events: list[Chunk | Gap]) -> float:
        parts = [event.values for event in events if isinstance(event, Chunk) and event.channel == lead]
        return lead_quality(np.concatenate(parts), self._channels[lead].rate_hz) if parts else 0.0


def _split(event: Chunk | Gap, time_s: float) -> tuple[list[Chunk | Gap], list[Chunk | Gap]]:
    if isinstance(event, Gap):
        return ([event], []) if event.start_s < time_s else ([], [event])
    head, tail = split_chunk(event, int(event.times_s.searchsorted(time_s)))
    return [head] if len(head.values) else [], [tail] if len(tail.values) else []
