"""From raw samples at any rate to the ECG's smoothed slope, free of offset and mains hum.

Every output is the same sum in the same order whatever the chunking, so results are bit-identical.
"""

import math
from typing import TypeVar

import numpy as np

from dsp.kernel import Floats, kernel

GRID_HZ = 125.0
"""The rate at which beats are looked for. One sample of it is a *step*."""

_LOWEST_AVERAGED_HZ = 250.0
_MAINS_HZ = (50.0, 60.0)
_ANTI_ALIAS_HZ = 100.0
_QRS_TOP_HZ = 30.0
_BRIDGED_S = 0.012
_LARGEST_SAMPLE = 1e100  # squares of anything larger could overflow

_Count = TypeVar("_Count", float, Floats)


class Trace:
    """The recent past of a signal, addressed by absolute index. It is NaN before index 0."""

    def __init__(self, kept: int) -> None:
        self._kept = kept
        self.values: Floats = np.full(kept, np.nan)
        self.start = -kept

    @property
    def end(self) -> int:
        return self.start + len(self.values)

    def grow(self, count: int) -> Floats:
        """Forget the distant past and return room for `count` more values."""
        values = np.empty(self._kept + count)
        values[: self._kept] = self.values[-self._kept :]
        self.start, self.values = self.end - self._kept, values
        return values[self._kept :]


class FrontEnd:
    """Keeps the slope, in input units a second, at the native rate and on the grid.

    Input at 500 Hz or more is first averaged in whole groups down to between 250 and 500 Hz.
    """

    def __init__(self, rate_hz: float, slope_kept_s: float, steps_kept: int) -> None:
        self._group = max(1, int(rate_hz // _LOWEST_AVERAGED_HZ))
        self.slope_hz = rate_hz / self._group
        self._taps = _design_smoother(self.slope_hz) * self.slope_hz
        self._per_step = self.slope_hz / GRID_HZ
        self._lag = len(self._taps) / 2
        self._bridged = max(1, int(_BRIDGED_S * self.slope_hz))
        self._carry = np.array([0.0, 0.0, np.nan, 0.0])
        self._count = 0
        kept = math.ceil(slope_kept_s * self.slope_hz)
        self.changes = Trace(kept)  # from sample to sample, unsmoothed; indexed like `slope`
        self.slope = Trace(kept)
        self.grid = Trace(steps_kept)

    def slope_index(self, step: Floats) -> Floats:
        """Where grid steps lie in `slope`."""
        return step * self._per_step + self._lag

    def input_index(self, slope_index: Floats) -> Floats:
        """Where places in `slope` lie in the input."""
        return (slope_index - self._lag) * self._group + (self._group - 1) / 2

    def samples_needed(self, steps: _Count) -> _Count:
        """How many input samples it takes to compute the first `steps` steps."""
        return (((steps - 1) * self._per_step + self._lag) // 1 + 3) * self._group

    def push(self, samples: Floats) -> None:
        """Extend `slope` by these samples, and `grid` as far as they allow."""
        self._count += len(samples)
        count = self._count // self._group - self.slope.end
        _difference(samples, self._group, self._bridged, self._carry, self.changes.grow(count))
        _convolve(self.changes.values[1 - count - len(self._taps) :], self._taps, self.slope.grow(count))
        first = self.grid.end
        steps = max(first, int((self.slope.end - self._lag - 3) / self._per_step))
        while self.samples_needed(steps + 1) <= self._count:
            steps += 1
        room = self.grid.grow(steps - first)
        _resample(self.slope.values, self.slope.start, first, self._per_step, self._lag, room)


def _design_smoother(rate_hz: float) -> Floats:
    """A spline of moving averages with zeros at both mains frequencies, or at their aliases."""
    nulls_hz = [abs(hz - rate_hz * round(hz / rate_hz)) for hz in _MAINS_HZ]
    if rate_hz > 2 * _ANTI_ALIAS_HZ:
        nulls_hz.append(_ANTI_ALIAS_HZ)
    taps = np.ones(1)
    for null_hz in nulls_hz:
        if null_hz >= _QRS_TOP_HZ:
            taps = np.convolve(taps, _design_average(null_hz / rate_hz))
    return taps if len(taps) > 1 else np.array([0.0, 1.0, 0.0])


def _design_average(cycles_per_sample: float) -> Floats:
    """An average over one period, its two end weights set so that it cancels that frequency exactly."""
    half = int((1 / cycles_per_sample + 1) / 2)
    wave = np.cos(2 * np.pi * cycles_per_sample * np.arange(-half, half + 1))
    taps = np.ones(len(wave))
    taps[[0, -1]] = -wave[1:-1].sum() / (2 * wave[0])
    return taps / float(taps.sum())


@kernel
def _difference(samples: Floats, group: int, bridged: int, carry: Floats, out: Floats) -> None:
    """Changes from one group's mean to the next. A brief dropout holds the last value; a long one is NaN."""
    total, filled, previous, missing = carry[0], int(carry[1]), carry[2], int(carry[3])
    count, share = 0, 1.0 / group
    for i in range(len(samples)):
        total += samples[i]
        filled += 1
        if filled < group:
            continue
        if abs(total) < _LARGEST_SAMPLE:
            out[count] = (total - previous) * share
            previous, missing = total, 0
        else:
            missing += 1
            if missing > bridged:
                previous = np.nan
            out[count] = previous - previous
        count += 1
        total, filled = 0.0, 0
    carry[0], carry[1], carry[2], carry[3] = total, filled, previous, missing


@kernel
def _convolve(values: Floats, taps: Floats, out: Floats) -> None:
    """Filter with an odd number of symmetric taps. The inner loops run along time, so they vectorise."""
    half = len(taps) // 2
    middle, tap = values[half:], taps[half]
    for i in range(len(out)):
        out[i] = tap * middle[i]
    for k in range(half):
        early, late, tap = values[k:], values[2 * half - k :], taps[k]
        for i in range(len(out)):
            out[i] += tap * (early[i] + late[i])


@kernel
def _resample(values: Floats, start: int, first: int, per_step: float, lag: float, out: Floats) -> None:
    """Cubic Lagrange interpolation at the steps from `first` on."""
    for i in range(len(out)):
        place = (first + i) * per_step + lag
        whole = int(place)
        t, k = place - whole, whole - start
        a, b, c, d = values[k - 1], values[k], values[k + 1], values[k + 2]
        bend = ((2 - t) * (a - 2 * b + c) + (1 + t) * (b - 2 * c + d)) * (1 / 6)
        out[i] = b + t * (c - b + (t - 1) * bend)
