"""From the samples of one ECG lead, or from a list of beat times, to the beat log."""

from bisect import bisect_right
from collections.abc import Callable, Sequence

import numpy as np

from drivers.source import Channel, Chunk, Gap
from dsp.beats import MAX_DELAY_S, BeatDetector, Detections, Fault, find_fault
from dsp.kernel import Floats
from dsp.sample_times import next_jump, times_at
from monitor.engine.beat_log import BeatLog

LONGEST_DROPOUT_S = 0.1
"""A shorter loss, such as one radio packet, becomes missing samples instead of a gap."""
_LONGEST_STEP_SAMPLES = 1.75
_FAULT_BLOCK_S = 1.0


class BeatListTrack:
    """Takes beats that were detected elsewhere."""

    def __init__(self, log: BeatLog) -> None:
        self._log = log
        self._newest_s = -np.inf
        self.seen_s = -np.inf
        """Nothing more will come from before this time."""

    def take(self, chunk: Chunk) -> None:
        times_s = np.unique(chunk.times_s[(chunk.times_s > self._newest_s) & (chunk.times_s >= self.seen_s)])
        if len(times_s):
            self._log.end_gap(float(times_s[0]))
            self._log.add(times_s, times_s, np.full(len(times_s), np.nan), np.ones(len(times_s)))
            self._newest_s = self.seen_s = float(times_s[-1])

    def skip(self, gap: Gap) -> None:
        self._log.begin_gap(max(0.0, self._newest_s))
        self.seen_s = max(self.seen_s, gap.end_s)

    def finish(self) -> None:
        self._log.finish(self._newest_s + 1)  # A reviewer may have moved the last beat a little later.

    def trouble_at(self, time_s: float) -> Fault:
        return Fault.NONE


class EcgTrack:
    """Runs the detector, afresh after each gap, and watches the raw signal for faults."""

    def __init__(self, log: BeatLog, channels: Sequence[Channel]) -> None:
        self._log = log
        self._channels = channels
        self._lead: int | None = None
        self._rate_hz = 0.0
        self._detector: BeatDetector | None = None
        self._recent_times_s = np.empty(0)
        self._pushed = 0
        self._block = np.empty(0)
        self._fault_changes_s: list[float] = []
        self._faults = [Fault.NONE]
        self._last_block_fault = Fault.NONE
        self.seen_s = -np.inf
        """Nothing more will come from before this time."""

    def take(self, chunk: Chunk) -> None:
        first = chunk.times_s.searchsorted(self.seen_s)
        times_s, values = chunk.times_s[first:], chunk.values[first:]
        if not len(times_s):
            return
        if chunk.channel != self._lead:
            self._stop(self._log.finish)
            self._lead, self._rate_hz = chunk.channel, self._channels[chunk.channel].rate_hz
        start = 0
        while start < len(times_s):
            if self._detector:
                self._join(float(times_s[start]))
            stop = next_jump(times_s, start, times_s[start], _LONGEST_STEP_SAMPLES / self._rate_hz)
            self._push(times_s[start:stop], values[start:stop])
            start = stop
        self.seen_s = float(times_s[-1])

    def skip(self, gap: Gap) -> None:
        if not 0 < gap.end_s - gap.start_s <= LONGEST_DROPOUT_S:
            self._stop(self._log.begin_gap)
            self.seen_s = max(self.seen_s, gap.end_s)

    def finish(self) -> None:
        self._stop(self._log.finish)

    def trouble_at(self, time_s: float) -> Fault:
        """The fault that had lasted two blocks by `time_s`. One bad second is left to the beat labels."""
        return self._faults[bisect_right(self._fault_changes_s, time_s)]

    def _join(self, next_s: float) -> None:
        """Fill a dropout before the next sample with NaN, or make a longer one a gap."""
        last_s = float(self._recent_times_s[-1])
        if next_s - last_s > LONGEST_DROPOUT_S + 1.5 / self._rate_hz:
            self._stop(self._log.begin_gap)
        elif next_s - last_s > _LONGEST_STEP_SAMPLES / self._rate_hz:
            missing_s = np.linspace(last_s, next_s, round((next_s - last_s) * self._rate_hz) + 1)[1:-1].copy()
            self._push(missing_s, np.full(len(missing_s), np.nan))

    def _push(self, times_s: Floats, values: Floats) -> None:
        if self._detector is None:
            self._detector = BeatDetector(self._rate_hz)
            self._log.end_gap(float(times_s[0]))
        kept = round((MAX_DELAY_S + 1) * self._rate_hz)
        self._recent_times_s = np.concatenate([self._recent_times_s[-kept:], times_s])
        self._pushed += len(values)
        self._check_blocks(times_s, values)
        self._log_beats(self._detector.push(values))

    def _log_beats(self, found: Detections) -> None:
        if not len(found.position):
            return
        first = self._pushed - len(self._recent_times_s)
        times_s = times_at(self._recent_times_s, first, found.position)
        scores = found.score
        if Fault.CLIPPED in self._faults:
            # The edges of a railed signal can look like sharp, regular beats.
            scores = np.where([self.trouble_at(time_s) is Fault.CLIPPED for time_s in times_s], 0.0, scores)
        self._log.add(times_s, self._recent_times_s[found.decided - first], found.size, scores)

    def _check_blocks(self, times_s: Floats, values: Floats) -> None:
        size, held = round(_FAULT_BLOCK_S * self._rate_hz), len(self._block)
        samples = np.concatenate([self._block, values])
        for stop in range(size, len(samples) + 1, size):
            fault = Fault(find_fault(samples[stop - size : stop]))
            lasting = fault if self._last_block_fault else Fault.NONE
            self._last_block_fault = fault
            if lasting is not self._faults[-1]:
                self._fault_changes_s.append(float(times_s[stop - 1 - held]))
                self._faults.append(lasting)
        self._block = samples[len(samples) - len(samples) % size :]

    def _stop(self, tell_log: Callable[[float], None]) -> None:
        if self._detector is None:
            return
        self._log_beats(self._detector.finish())
        tell_log(float(self._recent_times_s[-1]))
        self._detector, self._pushed = None, 0
        self._recent_times_s, self._block = np.empty(0), np.empty(0)
