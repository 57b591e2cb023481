"""Finds the even grid behind a column of times that may be rounded, jittered or interrupted.

Unlike the stamps of an XDF or LSL stream, which can only be late, these may err either way, so the grid
runs through their means. The times are taken a span at a time and reduced to a few thousand means, so
memory stays small. Nothing here depends on their unit.
"""

from typing import NamedTuple

import numpy as np

from drivers.source import Floats, Ints

SPAN_ROWS = 1 << 20
MARGIN_ROWS = 1 << 16
WINDOW_ROWS = 512
"""A late stamp is jitter if the times catch up within this many rows, and a gap if they do not."""
LONG_STEP = 1.6
SHORT_STEP = 0.5
MAX_BREAKS = 200_000
_MEANS_PER_SPAN = 4096
_LOCAL_MEANS = 16


class Fit(NamedTuple):
    """Stretches of rows that share one step, in the unit of the times."""

    step: float
    rows: Ints
    """The first row of each stretch."""
    starts: Floats
    """When each stretch begins, from the start of the first."""
    first: float
    """The first time in the column."""
    jitter: float
    """The largest departure of a single step from the usual one, within a stretch."""
    wander: float
    """The largest departure of the times from the grid."""
    swerve: float
    """The largest change in that departure over a few thousand rows."""
    disordered: int
    """Times within a stretch that are missing, wild, or earlier than the one before."""


class Stamps:
    """Collects a column of times."""

    def __init__(self) -> None:
        self.breaks = 0
        self.is_constant = True
        self._first = np.nan
        self._last = 0.0
        self._held: list[Floats] = []
        self._held_from = 0
        self._done = 0
        self._rows: list[Ints] = [np.zeros(1, np.int64)]
        self._means: list[Floats] = []
        self._steps: list[float] = []
        self._jitter = 0.0
        self._disordered = 0

    def add(self, times: Floats) -> None:
        known = ~np.isnan(times)
        if np.isnan(self._first) and known.any():
            self._first = times[known.argmax()]
        times = times - self._first
        if not known.all():
            # A row without a time repeats the one before, as a rounded time would.
            self._disordered += int((~known).sum())
            latest = np.maximum.accumulate(np.where(known, np.arange(1, len(times) + 1), 0))
            times = np.r_[self._last, times][latest]
        self._last = times[-1] if len(times) else self._last
        self.is_constant = self.is_constant and not times.any()
        self._held.append(times)
        if sum(map(len, self._held)) >= SPAN_ROWS + 2 * MARGIN_ROWS:
            self._reduce(MARGIN_ROWS)

    def fit(self) -> Fit | None:
        """Return None if the times do not advance."""
        self._reduce(0)
        if not self._steps or np.median(self._steps) <= 0:
            return None
        rows = np.concatenate(self._rows)
        mean_rows, mean_times, weights = np.concatenate(self._means, axis=1)
        stretch = np.searchsorted(rows, mean_rows, side="right") - 1
        centre_rows, centre_times = (
            np.bincount(stretch, weights * means) / np.bincount(stretch, weights)
            for means in (mean_rows, mean_times)
        )
        x, y = mean_rows - centre_rows[stretch], mean_times - centre_times[stretch]
        spread = np.sum(weights * x * x)
        step = float(np.sum(weights * x * y) / spread if spread > 1e-6 else np.median(self._steps))
        if step <= 0:
            return None
        starts = centre_times - (centre_rows - rows) * step
        off = y - x * step
        swerve = np.abs(off[_LOCAL_MEANS:] - off[:-_LOCAL_MEANS]).max(initial=0.0)
        wander = np.abs(off).max()
        return Fit(
            step, rows, starts - starts[0], self._first, self._jitter, wander, swerve, self._disordered
        )

    def _reduce(self, margin: int) -> None:
        """Settle all but the last `margin` rows, whose future is not known yet."""
        times = np.concatenate([np.empty(0), *self._held])
        start, stop = self._done - self._held_from, len(times) - margin
        if len(times) > 1 and stop > start and self.breaks <= MAX_BREAKS:
            wild = _mend_wild_stamps(times)
            step, is_break = find_breaks(times)
            own = slice(max(start - 1, 0), stop - 1)
            breaks = np.flatnonzero(is_break[own]) + own.start + 1
            within = np.diff(times)[own][~is_break[own]]
            self._jitter = max(self._jitter, np.abs(within - step).max(initial=0.0))
            self._disordered += int((within < 0).sum()) + wild
            self._steps.append(step)
            self._rows.append(breaks + self._held_from)
            self.breaks += len(breaks)
            edges = np.union1d(np.arange(start, stop, (stop - start) // _MEANS_PER_SPAN + 1), breaks)
            counts = np.diff(edges, append=stop)
            sums = np.add.reduceat(times[:stop], edges)
            self._means.append(np.array([self._held_from + edges + (counts - 1) / 2, sums / counts, counts]))
        self._done = self._held_from + stop
        self._held = [times[stop - margin :].copy()]
        self._held_from += stop - margin


def find_breaks(times: Floats) -> tuple[float, np.ndarray]:
    """Return the usual step, and for each step whether it is a jump forward or back."""
    steps = np.diff(times)
    usual = float(np.median(steps))
    if usual < 0 or not np.any(steps > 0):
        return usual, np.zeros(len(steps), bool)
    is_long, is_short = steps > LONG_STEP * usual, steps < SHORT_STEP * usual
    is_restart = steps < -WINDOW_ROWS * (usual or steps.clip(0).mean())
    if usual and 10 * np.sum(is_short & (steps >= 0)) <= is_long.sum() and not _is_bursty(steps, usual):
        # No short step makes up for the long ones, so the clock is exact and they are lost samples.
        is_long &= ~_is_rounding(steps, usual)
        is_break = is_long | is_restart
        if (is_back := (steps < 0) & ~is_restart).any():
            return _find_lasting_jumps(times, is_restart, usual)
        return float(steps[~is_break & ~is_back].mean()) if not is_break.all() else usual, is_break
    return _find_lasting_jumps(times, is_restart, 0.0)


def lasting_rise(offsets: Floats, window: int) -> Floats:
    """For each step, how far all of the next `window` offsets lie above all of the previous ones."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    before = maximum_filter1d(offsets, window, mode="nearest", origin=(window - 1) // 2)
    after = minimum_filter1d(offsets, window, mode="nearest", origin=-(window // 2))
    rise: Floats = after[1:] - before[:-1]
    return rise


def _find_lasting_jumps(times: Floats, is_restart: np.ndarray, exact_step: float) -> tuple[float, np.ndarray]:
    """A jump counts once it exceeds the rounding or jitter on both sides of it."""
    steps = np.diff(times)
    is_break = is_restart
    # Jumps not yet found inflate the step a little, which hides small ones but invents none.
    step = exact_step or _mean_step(steps[~is_break])
    for _ in range(6):
        if step <= 0:
            break
        stalls = np.diff(np.flatnonzero(np.r_[True, steps >= SHORT_STEP * step, True]))
        window = int(min(max(min(WINDOW_ROWS, len(times) // 8), 2 * stalls.max()), MARGIN_ROWS))
        offsets = np.r_[0.0, np.cumsum(np.where(is_break, 0.0, steps - step))]
        found = (steps > LONG_STEP * step) & (lasting_rise(offsets, window) > step / 2)
        if (steps < 0).any():
            found |= (steps < 0) & (lasting_rise(-offsets, window) > step / 2)
        if not found.any() or (is_break | found).all():
            break
        is_break = is_break | found
        step = exact_step or _mean_step(steps[~is_break])
    return step, is_break


def _mean_step(steps: Floats) -> float:
    """The mean over the stretches that hold no long pause, each long enough to even out rounding."""
    repeats = np.diff(np.flatnonzero(np.r_[True, steps != 0, True])).max()
    lag = min(max(min(WINDOW_ROWS, len(steps) // 8), 4 * repeats), len(steps))
    sums = np.r_[0.0, np.cumsum(steps)]
    means = (sums[lag:] - sums[:-lag]) / lag
    usual = np.median(means)
    return float(means[np.abs(means - usual) <= 1.1 * abs(usual)].mean())


def _is_bursty(steps: Floats, usual: float) -> bool:
    """A program that stamps each sample of a packet as it unpacks it leaves tiny, mostly uneven steps."""
    is_uneven = np.mean(np.abs(steps - usual) < 0.01 * usual) < 0.5
    return _mean_step(steps) > (3 if is_uneven else 30) * usual


def _is_rounding(steps: Floats, usual: float) -> np.ndarray:
    """At 998 Hz in whole milliseconds every 500th step is double. Lost samples are not so punctual."""
    is_double = np.abs(steps - 2 * usual) < 0.01 * usual
    spacings = np.diff(np.flatnonzero(is_double))
    is_punctual = len(spacings) >= 3 and np.mean(np.abs(spacings - np.median(spacings)) <= 1) >= 0.9
    covers_all = is_punctual and spacings.sum() + 3 * np.median(spacings) >= len(steps)
    result: np.ndarray = is_double & bool(covers_all)
    return result


def _mend_wild_stamps(times: Floats) -> int:
    """Replace each lone time that is far from two neighbours which agree with each other."""
    steps = np.diff(times)
    if not (steps < 0).any():
        return 0
    across = steps[:-1] + steps[1:]
    usual = max(float(np.median(steps)), 0.0)
    excursion = np.minimum(np.abs(steps[:-1]), np.abs(steps[1:]))
    wild = np.flatnonzero(
        (across >= 0) & (excursion > 50 * np.maximum(across, usual)) & (steps[:-1] * steps[1:] < 0)
    )
    times[wild + 1] = times[wild] + across[wild] / 2
    return len(wild)
