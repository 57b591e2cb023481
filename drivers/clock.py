"""Relating signal time to another clock, from moments that can be late but never early."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from drivers.source import Floats

BIN_S = 1.0
"""Only the promptest observation in each such stretch of signal is kept."""
WINDOW_BINS = 120
MIN_BINS = 5
MIN_HOST_SPAN_S = 0.5
"""A backlog that is read in one go says nothing about the pace of a clock."""
STEP_BINS = 8
STEP_S = 0.05
"""The clocks have slipped when one bin is this early, or `STEP_BINS` in a row are this late."""
DOUBT = 30.0
"""Scales jitter / (bins x span) to the largest slope that jitter alone is likely to fake."""


class ClockMap:
    """A straight line from signal time to host time, along the lower envelope of what was observed.

    Delays only ever add, so the promptest arrivals tell the truth, and bursts and stalls do not move
    the line. Until the first observation the two clocks count as equal. One thread may observe while
    others convert.
    """

    def __init__(self, slope: float = 1.0) -> None:
        self._expected_slope = slope
        self._line = (slope, 0.0)
        self._bins: deque[tuple[float, float]] = deque(maxlen=WINDOW_BINS)
        self._promptest: tuple[float, float] | None = None
        self._bin_end_s = 0.0
        self.measured = False
        """Whether there has been enough to judge the slope."""
        self.jitter_s = 0.0
        """Three bins in four had an observation within this of the envelope."""

    @property
    def started(self) -> bool:
        return self._promptest is not None

    @property
    def slope(self) -> float:
        """Host seconds in a second of signal."""
        return self._line[0]

    @property
    def span_s(self) -> float:
        """How much signal the line rests on."""
        return self._bins[-1][0] - self._bins[0][0] if self._bins else 0.0

    def observe(self, signal_s: float, host_s: float) -> None:
        """Note that the signal had reached `signal_s` by `host_s`."""
        if self._promptest is None:
            self._line = (self.slope, host_s - self.slope * signal_s)
        elif signal_s >= self._bin_end_s:
            self._bins.append(self._promptest)
            self._fit()
        elif self._delay_s(signal_s, host_s) >= self._delay_s(*self._promptest):
            return
        if self._promptest is None or signal_s >= self._bin_end_s:
            self._bin_end_s = (signal_s // BIN_S + 1) * BIN_S
        self._promptest = (signal_s, host_s)
        slope, offset_s = self._line
        self._line = (slope, min(offset_s, host_s - slope * signal_s))

    def to_host(self, signal_s: float) -> float:
        slope, offset_s = self._line
        return slope * signal_s + offset_s

    def to_signal(self, host_s: float) -> float:
        slope, offset_s = self._line
        return (host_s - offset_s) / slope

    def _delay_s(self, signal_s: float, host_s: float) -> float:
        return host_s - self.to_host(signal_s)

    def _fit(self) -> None:
        if kept := self._bins_since_slip():
            self._expected_slope = self.slope
            self._bins = deque(list(self._bins)[-kept:], maxlen=WINDOW_BINS)
        signal_s, host_s = np.array(self._bins).T
        slope = self.slope
        if len(signal_s) >= MIN_BINS and host_s[-1] - host_s[0] >= MIN_HOST_SPAN_S:
            edge = _envelope_slope(list(self._bins), float(signal_s.mean()))
            delays_s = np.sort(host_s - edge * signal_s)
            self.jitter_s = float(delays_s[len(delays_s) * 3 // 4] - delays_s[0])
            self.measured = True
            slope = self._believe(edge) if edge > 0 else slope
        self._line = (slope, float(np.min(host_s - slope * signal_s)))

    def _bins_since_slip(self) -> int:
        """How many of the latest bins lie on a new line; 0 while all lie on one."""
        if len(self._bins) <= 2 * STEP_BINS:
            return 0
        signal_s, host_s = np.array(self._bins).T
        delays_s = host_s - self.slope * signal_s
        delays_s -= delays_s[:-1].min()
        limit_s = STEP_S + 3 * float(np.median(delays_s[:-STEP_BINS]))
        if delays_s[-1] < -limit_s:
            return 1
        return STEP_BINS if delays_s[-STEP_BINS:].min() > limit_s else 0

    def _believe(self, slope: float) -> float:
        """Leave the expected slope only as far as the evidence stands out from the jitter."""
        change = slope - self._expected_slope
        doubt = DOUBT * self.jitter_s / ((len(self._bins) - 3) * self.span_s)
        return slope if doubt == 0 else self._expected_slope + change * change**4 / (change**4 + doubt**4)


def _envelope_slope(points: list[tuple[float, float]], middle: float) -> float:
    """Slope of the lower convex hull at `middle`: the line under all points that is nearest to them."""
    hull: list[tuple[float, float]] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (y1 - y0) * (x - x0) < (y - y0) * (x1 - x0):
                break
            hull.pop()
        hull.append((x, y))
    right = next(index for index, (x, _) in enumerate(hull) if x > middle)
    (x0, y0), (x1, y1) = hull[right - 1], hull[right]
    return (y1 - y0) / (x1 - x0)


@dataclass
class Follower:
    """A continuous, rising map that closes in on a moving target without passing on its jitter."""

    from_s: float
    to_s: float
    slope: float = 1.0

    def at(self, time_s: float) -> float:
        return self.to_s + self.slope * (time_s - self.from_s)

    def steer(self, time_s: float, target_s: float, slope: float, settle_s: float) -> None:
        """Head for the line of that slope through (`time_s`, `target_s`), with time constant `settle_s`."""
        ahead_s = time_s - self.from_s
        error_s = target_s - self.to_s - slope * ahead_s
        self.slope = max(slope + error_s / max(settle_s, ahead_s), slope / 2)

    def advance(self, times_s: Floats) -> Floats:
        """Map the next times, and go on from the last of them."""
        mapped_s = self.to_s + self.slope * (times_s - self.from_s)
        self.from_s, self.to_s = float(times_s[-1]), float(mapped_s[-1])
        return mapped_s
