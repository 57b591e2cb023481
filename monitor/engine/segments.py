"""Reads named stretches out of a list of markers."""

import re
from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple

from drivers.source import Marker

BASELINE = "baseline"

_START = re.compile(r"(?:start|begin)[\s_:-]+(.+)|(.+?)[\s_:-]+(?:start|begin)", re.IGNORECASE)
_END = re.compile(r"(?:end|stop)(?:[\s_:-]+(.+))?|(.+?)[\s_:-]+(?:end|stop)", re.IGNORECASE)


class Segment(NamedTuple):
    label: str
    start_s: float
    end_s: float


def end_marker_text(label: str) -> str:
    return f"{label} end"


def is_baseline(label: str) -> bool:
    return label.casefold() == BASELINE


def may_bound_a_baseline(text: str) -> bool:
    return BASELINE in text.casefold() or text.strip().casefold() in ("end", "stop")


def find_segments(markers: Iterable[Marker], end_s: float) -> list[Segment]:
    """Return the segments, in order, of a recording that ends at `end_s`.

    A marker with a duration is a segment, and so is the time from ``X`` (or ``X start``) to ``X end``.
    Any other marker starts a segment that lasts until the next one starts, unless it lies inside a
    segment of the first two kinds, where it is only an event.
    """
    closed: list[Segment] = []
    timed_baselines: list[Segment] = []
    unclosed: list[Segment] = []
    for time_s, text, duration_s in sorted(markers, key=lambda marker: marker.time_s):
        text = text.strip()
        if duration_s > 0:
            # Taking a baseline does not interrupt whatever else is being marked.
            (timed_baselines if is_baseline(text) else closed).append(
                Segment(text, time_s, time_s + duration_s)
            )
        elif (opened := _opened_by(text, unclosed)) is not None:
            closed.append(unclosed.pop(opened)._replace(end_s=time_s))
        else:
            start = _START.fullmatch(text)
            unclosed.append(Segment(start[1] or start[2] if start else text, time_s, end_s))

    covers = sorted((s.start_s, s.end_s) for s in closed)
    covered_until_s = [-inf, *accumulate((last_s for _, last_s in covers), max)]
    free = [s for s in unclosed if covered_until_s[bisect_left(covers, (s.start_s,))] <= s.start_s]
    starts_s = sorted({first_s for first_s, _ in covers} | {segment.start_s for segment in free})
    following_s = dict(pairwise(starts_s))
    segments = (
        closed
        + timed_baselines
        + [segment._replace(end_s=following_s.get(segment.start_s, end_s)) for segment in free]
    )
    inside = (Segment(label, max(0.0, first_s), min(last_s, end_s)) for label, first_s, last_s in segments)
    return sorted((s for s in inside if s.end_s > s.start_s), key=lambda segment: segment.start_s)


def _opened_by(text: str, unclosed: list[Segment]) -> int | None:
    """Which unclosed segment a marker ends: the newest of that name, or the newest for a bare ``end``."""
    if match := _END.fullmatch(text):
        label = match[1] or match[2]
        for number in reversed(range(len(unclosed))):
            if label is None or unclosed[number].label.casefold() == label.casefold():
                return number
    return None
