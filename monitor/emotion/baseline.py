"""Finds the stretch that a person is compared with."""

from collections.abc import Sequence
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from drivers.source import Marker
from monitor.engine.history import History
from monitor.engine.segments import BASELINE, Segment, find_segments, is_baseline, may_bound_a_baseline
from monitor.engine.settings import SHORTEST_BASELINE_S

# A marked baseline of 30 s still counts when it loses a beat at either end.
_SHORTEST_MARKED_S = SHORTEST_BASELINE_S - 3


class Span(NamedTuple):
    start_s: float
    end_s: float


class BaselineFinder:
    """The newest segment marked ``baseline``, or else the first `length_s` of usable signal.

    A marked segment that runs on is used after `length_s`, and again as a whole once it ends. One with
    too little usable signal is lengthened until it has `length_s`.
    """

    def __init__(self, history: History, length_s: float) -> None:
        self._history = history
        self._length_s = length_s
        self._marked = Segment(BASELINE, 0.0, inf)
        self._markers_read = 0
        self._ahead: list[tuple[float, int, Marker]] = []
        self._past: list[Marker] = []
        self._found: Segment | None = None
        self._settled = False
        self.span: Span | None = None
        self.needed_s = length_s
        self.taken_s = 0.0

    def update(self, now_s: float, markers: Sequence[Marker]) -> None:
        self._read(now_s, markers)
        if self._settled:
            return
        _, start_s, end_s = self._marked
        if now_s >= end_s:
            if self._history.usable_s(start_s, end_s) >= _SHORTEST_MARKED_S:
                self.span, self._settled = Span(start_s, end_s), True
                return
            self._marked = self._marked._replace(end_s=inf)
        if self.span is None:
            self.needed_s = min(self._length_s, self._marked.end_s - start_s)
            self.taken_s = self._history.usable_s(start_s, now_s)
            if self.taken_s >= self._length_s - 1e-6:
                self.span = Span(start_s, now_s - (self.taken_s - self._length_s))

    def _read(self, now_s: float, markers: Sequence[Marker]) -> None:
        for marker in markers[self._markers_read :]:
            heappush(self._ahead, (marker.time_s, self._markers_read, marker))
            self._markers_read += 1
        matters = False
        while self._ahead and self._ahead[0][0] <= now_s:
            self._past.append(marker := heappop(self._ahead)[2])
            # Any marker may end a marked baseline that is still open.
            matters |= may_bound_a_baseline(marker.text) or bool(self._found and self._found.end_s == inf)
        marked = [s for s in find_segments(self._past, inf) if is_baseline(s.label)] if matters else []
        if marked and marked[-1] != self._found:
            if marked[-1].start_s != self._marked.start_s:
                self.span = None
            self._marked = self._found = marked[-1]
            self._settled = False
