"""Sample times for a stream with a regular rate.

The device's crystal spaces its samples evenly, whereas stamps carry the jitter of radios and
schedulers. So samples are counted, and the stamps only steer the count, slowly.

A stamp's *excess* is how far it lies above the lower envelope of stamps against count. A late burst and a
dropout both raise it, but only after a dropout does it stay up. Samples with an excess are therefore held
back until a later, prompt one vouches for them, or until it is clear that none will.
"""

from collections import deque
from statistics import median

import numpy as np

from drivers.clock import ClockMap, Follower
from drivers.lsl.timer import BACKWARD_S, DROPOUT, JUMP, Pace, Run
from drivers.source import Floats

BLOCK_S = 0.5
HOLD_S = 1.0
"""Samples wait until their stamps span this long: at the start, and when a dropout is suspected."""
MAX_WARM_UP_S = 3.0
MAX_HOLD_S = 30.0
SETTLE_S = 30.0
MAX_ERROR_S = 0.5
LOSS_AT_JUMP_S = 0.75
"""When the stamps jump, only a pause in the arrivals can show a loss; shorter pauses are ordinary."""
MIN_SLOPE = 0.9
"""Stamps that are packed closer than this come from a sender that runs faster than real time."""
FIRST_TOLERANCE_S, MIN_TOLERANCE_S, MAX_TOLERANCE_S = 0.25, 0.05, 0.4
TOLERANCE_PER_JITTER = 8.0
TOLERANCE_PER_BURST = 0.4
"""A radio loses whole bursts, so a delay much shorter than one is no loss."""
BURSTS_REMEMBERED = 15
JITTER_KNOWN_AFTER_S = 10.0
EXACT_S = 1e-7


class Smoother:
    """A `Timer` for evenly sampled streams. It reads no clock; arrival times are passed in."""

    def __init__(self, rate_hz: float) -> None:
        self._period_s = 1 / rate_hz
        self._block = max(1, round(BLOCK_S * rate_hz))
        self._held = np.empty(0)
        self._held_since_s = np.empty(0)
        self._count = 0
        self._last_stamp_s = np.nan
        self._exact_step_s: float | None = None
        self._stamps = ClockMap()
        self._follower = Follower(0.0, 0.0)
        self._pace = Pace()
        self._slope = 1.0
        self._jitter_tolerance_s = FIRST_TOLERANCE_S
        self._bursts_s: deque[float] = deque(maxlen=BURSTS_REMEMBERED)
        self._restart_offset_s = 0.0
        self._adrift = False
        self._gap = ""
        self._runs: list[Run] = []
        self.skew_s = 0.0

    def feed(self, stamps_s: Floats, arrival_s: float) -> list[Run]:
        """Take the stamps of samples that had all arrived by `arrival_s`."""
        # The latest moment at which each sample can have been taken.
        taken_s = arrival_s - np.arange(len(stamps_s))[::-1] * self._period_s * self._slope
        stamps_s = np.where(np.isfinite(stamps_s), stamps_s, taken_s)
        self._bursts_s.append(len(stamps_s) * self._period_s)
        for start in range(0, len(stamps_s), self._block):
            self._held = np.append(self._held, stamps_s[start : start + self._block])
            self._held_since_s = np.append(self._held_since_s, taken_s[start : start + self._block])
            self._settle(final=False)
        if self._runs and not len(self._held):
            self._pace.observe(self._follower.to_s, arrival_s)
        runs, self._runs = self._runs, []
        return runs

    def flush(self) -> list[Run]:
        """Decide on the samples that are held back, as no more are coming."""
        self._settle(final=True)
        runs, self._runs = self._runs, []
        return runs

    @property
    def _tolerance_s(self) -> float:
        return max(self._jitter_tolerance_s, 0.6 * self._period_s)

    def _positions_s(self, count: int) -> Floats:
        return (self._count + np.arange(count, dtype=np.float64)) * self._period_s

    def _excess_s(self) -> Floats:
        return self._held - self._stamps.slope * self._positions_s(len(self._held)) - self._stamps.to_host(0)

    def _settle(self, final: bool) -> None:
        if not self._stamps.started and not self._warm_up(final):
            return
        while len(self._held):
            excess_s = self._excess_s()
            if len(early := np.flatnonzero(excess_s < -max(BACKWARD_S, self._tolerance_s))):
                self._release(int(early[0]))
                self._jump()
            elif len(prompt := np.flatnonzero(excess_s < self._tolerance_s)):
                self._release(int(prompt[-1]) + 1)
            elif not self._judge(excess_s, final):
                return

    def _warm_up(self, final: bool) -> bool:
        """Place the first sample once whole bursts have been seen. Returns whether that is done."""
        limit = max(1, round(MAX_WARM_UP_S / self._period_s))
        stamps_s = self._held[:limit]
        if not len(stamps_s) or not (final or len(stamps_s) == limit or np.ptp(stamps_s) >= HOLD_S):
            return False
        if len(steps_s := np.diff(stamps_s)) > 4:
            step_s = float(np.median(steps_s))
            # Clock synchronisation may have corrected the stamps once or twice.
            if np.sum(np.abs(steps_s - step_s) > EXACT_S) <= 2 and step_s >= MIN_SLOPE * self._period_s:
                self._exact_step_s, self._slope = step_s, step_s / self._period_s
        first_s = float(np.min(stamps_s - self._slope * self._positions_s(len(stamps_s))))
        self._restart(first_s)
        self._follower = Follower(0.0, first_s, self._slope)
        return True

    def _judge(self, excess_s: Floats, final: bool) -> bool:
        """Decide why all held samples are late. Returns False to wait for more."""
        forced = final or len(excess_s) * self._period_s > MAX_HOLD_S
        half = len(excess_s) // 2
        catching_up = half and excess_s[half:].min() < excess_s[:half].min() - self._tolerance_s
        if not forced and (catching_up or np.ptp(self._held) < HOLD_S):
            return False
        lasting_s = np.minimum.accumulate(excess_s[::-1])[::-1]
        pauses_s = np.diff(self._held, prepend=self._last_stamp_s) - self._period_s * self._slope
        steps = np.flatnonzero(pauses_s > lasting_s / 2)
        # Without a step the stream is just slower than was thought; adrift, its sender stumbled.
        if not len(steps) or (final and self._adrift and not self._pace.is_live):
            self._release(len(excess_s))
        elif steps[0] > 0:
            self._release(int(steps[0]))
        elif self._pace.allows(float(lasting_s[0]), self._late_s()):
            self._restart(self._stamps.to_host(self._count * self._period_s) + float(lasting_s[0]))
            self._skip(float(lasting_s[0]), DROPOUT)
        else:
            if not self._pace.is_live:
                self._skip(self._period_s, JUMP)
            self._jump()
        return True

    def _late_s(self) -> float:
        positions_s = self._positions_s(len(self._held))
        promptest = int(np.argmin(self._held_since_s - self._slope * positions_s))
        time_s = self._follower.at(float(positions_s[promptest]))
        return self._pace.late_s(time_s, float(self._held_since_s[promptest]))

    def _jump(self) -> None:
        """Count on across a jump of the stamps, and take up their lead again once they are steady."""
        if self._pace.is_live and (late_s := self._late_s()) > LOSS_AT_JUMP_S:
            self._skip(late_s, JUMP)
        self._restart(self._stamps.to_host(self._count * self._period_s) + float(self._excess_s().min()))
        self._adrift = True

    def _skip(self, pause_s: float, reason: str) -> None:
        self._follower.to_s += pause_s
        self._gap = reason

    def _restart(self, next_stamp_s: float) -> None:
        self._stamps = ClockMap(self._slope)
        self._stamps.observe(self._count * self._period_s, next_stamp_s)
        self._restart_offset_s = self._stamps.to_host(0)
        self._last_stamp_s = np.nan

    def _release(self, count: int) -> None:
        if not count:
            return
        stamps_s, self._held = self._held[:count], self._held[count:]
        self._held_since_s = self._held_since_s[count:]
        missing = self._missing(stamps_s)
        positions_s = self._positions_s(count) + np.cumsum(missing) * self._period_s
        self._count += count + int(missing.sum())
        self._last_stamp_s = float(stamps_s[-1])
        for start in range(0, count, self._block):
            offsets_s = (stamps_s - self._slope * positions_s)[start : start + self._block]
            promptest = start + int(np.argmin(offsets_s))
            self._stamps.observe(float(positions_s[promptest]), float(stamps_s[promptest]))
        self._steer(float(positions_s[-1]))
        for times_s in np.split(self._follower.advance(positions_s), np.flatnonzero(missing)):
            if len(times_s):
                self._runs.append(Run(times_s, self._gap))
            self._gap = DROPOUT
        self._gap = ""

    def _missing(self, stamps_s: Floats) -> Floats:
        """Samples lost before each one. Only computed stamps can show losses below the tolerance."""
        if self._exact_step_s is not None:
            pauses_s = np.nan_to_num(np.diff(stamps_s, prepend=self._last_stamp_s) - self._exact_step_s)
            missing: Floats = np.rint(pauses_s / self._exact_step_s)
            exact = (np.abs(pauses_s - missing * self._exact_step_s) < EXACT_S) & (missing > 0)
            if np.all((missing == 0) | (exact & (pauses_s < self._tolerance_s))):
                return missing
            self._exact_step_s = None
        return np.zeros(len(stamps_s))

    def _steer(self, position_s: float) -> None:
        stamps, follower = self._stamps, self._follower
        follower.slope = self._slope
        if self._adrift:
            self.skew_s = follower.at(position_s) - stamps.to_host(position_s)
        target_s = stamps.to_host(position_s) + self.skew_s
        error_s = target_s - follower.at(position_s)
        if stamps.measured:
            self._adrift = racing = stamps.slope < MIN_SLOPE or error_s < -MAX_ERROR_S
            self._slope = 1.0 if racing else stamps.slope
        else:
            racing = stamps.to_host(0) < self._restart_offset_s - MAX_ERROR_S
        if racing:
            self._adrift = True
            self._restart(self._last_stamp_s + self._period_s)
        elif stamps.measured:
            if error_s > MAX_ERROR_S:
                self._skip(error_s, JUMP)
            follower.steer(position_s, target_s, self._slope, SETTLE_S)
            self._learn_tolerance()

    def _learn_tolerance(self) -> None:
        if self._stamps.span_s >= JITTER_KNOWN_AFTER_S:
            by_jitter_s = TOLERANCE_PER_JITTER * self._stamps.jitter_s
            by_burst_s = TOLERANCE_PER_BURST * median(self._bursts_s)
            self._jitter_tolerance_s = min(max(by_jitter_s, by_burst_s, MIN_TOLERANCE_S), MAX_TOLERANCE_S)
