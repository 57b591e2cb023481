"""Sample times for a stream without a regular rate: its own stamps, made to increase strictly."""

from collections import deque
from statistics import median

import numpy as np

from drivers.lsl.timer import BACKWARD_S, DROPOUT, JUMP, Pace, Run
from drivers.source import Floats

MIN_STEP_S = 1e-6
MIN_PAUSE_S = 1.0
PAUSE_STEPS = 4.0
"""A pause is a dropout when it is this many usual steps long, and at least `MIN_PAUSE_S`."""
STEPS_REMEMBERED = 15
BUNDLE_S = 1e-3
"""Samples stamped closer together than this were sent in one go."""


class Irregular:
    """A `Timer` for streams that declare rate 0. It holds nothing back."""

    def __init__(self) -> None:
        self._pace = Pace()
        self._last_s: float | None = None
        self._steps_s: deque[float] = deque(maxlen=STEPS_REMEMBERED)
        self.skew_s = 0.0

    def feed(self, stamps_s: Floats, arrival_s: float) -> list[Run]:
        if not len(stamps_s):
            return []
        stamps_s = np.where(np.isfinite(stamps_s), stamps_s, arrival_s)
        bundles = np.split(stamps_s, np.flatnonzero(np.abs(np.diff(stamps_s)) >= BUNDLE_S) + 1)
        runs = [self._place(bundle, float(stamps_s[-1]), arrival_s) for bundle in bundles]
        self._pace.observe(float(runs[-1].times_s[-1]), arrival_s)
        return runs

    def flush(self) -> list[Run]:
        return []

    def _place(self, stamps_s: Floats, newest_s: float, arrival_s: float) -> Run:
        usual_s = median(self._steps_s) if self._steps_s else BUNDLE_S
        end_s = float(stamps_s[-1]) + self.skew_s
        last_s, gap = end_s - usual_s, ""
        if self._last_s is not None:
            last_s, step_s = self._last_s, end_s - self._last_s
            pause_s = max(MIN_PAUSE_S, PAUSE_STEPS * usual_s)
            late_s = self._pace.late_s(last_s, arrival_s)
            if step_s < -BACKWARD_S or (step_s > pause_s and not self._pace.allows(step_s, late_s)):
                late_s -= max(0.0, newest_s - float(stamps_s[-1]))
                step_s = max(late_s, BUNDLE_S) if self._pace.is_live else usual_s
                self.skew_s += last_s + step_s - end_s
                end_s, gap = last_s + step_s, JUMP if step_s > pause_s else ""
            elif step_s > pause_s and self._steps_s:
                gap = DROPOUT
            self._steps_s.append(max(step_s, BUNDLE_S))
        start_s = end_s - usual_s if gap else last_s
        end_s = max(end_s, start_s + MIN_STEP_S * len(stamps_s))
        self._last_s = end_s
        # A bundle's samples were taken since the bundle before, so they are spread over that time.
        return Run(np.linspace(start_s, end_s, len(stamps_s) + 1)[1:], gap)
