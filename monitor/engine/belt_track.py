"""The belt signal so far, at 4 Hz."""

from collections.abc import Sequence

import numpy as np

from drivers.source import Chunk, Gap
from dsp.filters import SERIES_RATE_HZ
from dsp.kernel import Floats
from dsp.resample import BeltResampler
from monitor.engine.growing import Growing

_LONGEST_DROPOUT_S = 0.5
_LONGEST_IRREGULAR_STEP_S = 1.5


class BeltTrack:
    def __init__(self, rate_hz: float) -> None:
        longest_step_s = _LONGEST_DROPOUT_S + 1.5 / rate_hz if rate_hz else _LONGEST_IRREGULAR_STEP_S
        self._resampler = BeltResampler(longest_step_s)
        self._series = Growing()
        self._closed_until_s = -np.inf

    @property
    def seen_s(self) -> float:
        """Nothing more will come from before this time."""
        return max(self._closed_until_s, self._resampler.settled_s)

    def take(self, chunk: Chunk) -> None:
        first = chunk.times_s.searchsorted(self.seen_s)
        if first < len(chunk.times_s):
            self._series.extend(self._resampler.push(chunk.times_s[first:], chunk.values[first:]))

    def skip(self, gap: Gap) -> None:
        if not 0 < gap.end_s - gap.start_s <= _LONGEST_DROPOUT_S:
            self._resampler.splice()
            self._closed_until_s = max(self._closed_until_s, gap.end_s)

    def samples(self, first: int, stop: int, excluded_s: Sequence[tuple[float, float]]) -> Floats:
        """The samples at ``first / 4`` s and on, NaN where there are none or they are excluded."""
        values = np.full(max(0, stop - first), np.nan)
        held = self._series.array[first:stop]
        values[: len(held)] = held
        for start_s, end_s in excluded_s:
            start, end = (max(0, int(edge_s * SERIES_RATE_HZ) - first) for edge_s in (start_s, end_s + 0.25))
            values[start:end] = np.nan
        return values
