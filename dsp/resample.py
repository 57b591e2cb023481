"""Brings a belt signal of any rate, even or not, to 4 Hz on the clock of its time stamps."""

import numpy as np

from dsp.filters import SERIES_RATE_HZ
from dsp.kernel import Floats, kernel

_DECIMATION = 4
_BIN_RATE_HZ = SERIES_RATE_HZ * _DECIMATION
_REACH = 10
# Flat to 0.8 Hz, and over 50 dB down from 3.2 Hz, the lowest frequency that folds back into that band.
_TAPS = np.sinc(np.arange(-_REACH, _REACH + 1) * 3.8 / _BIN_RATE_HZ) * np.kaiser(2 * _REACH + 1, 4.6)
_TAPS /= _TAPS.sum()

_TIME, _VALUE, _AREA, _BIN = range(4)


class BeltResampler:
    """Output sample n stands at n / 4 s, with no delay. It is NaN where the input has a hole."""

    def __init__(self, longest_step_s: float) -> None:
        """Samples further apart than `longest_step_s` are not joined."""
        self._longest_step_s = longest_step_s
        self._state = np.array([0.0, np.nan, 0.0, 0.0])
        self._bins = np.full(len(_TAPS), np.nan)

    @property
    def settled_s(self) -> float:
        """How far the input has been used. Missing values wait to see whether the hole is short."""
        return float(self._state[_TIME])

    def push(self, times_s: Floats, values: Floats) -> Floats:
        """Return the output samples that this input completes."""
        return _resample(times_s, values, self._longest_step_s, self._state, self._bins, _TAPS)

    def splice(self) -> None:
        """Do not join the next sample to the last."""
        self._state[_VALUE] = np.nan


@kernel
def _resample(
    times_s: Floats, values: Floats, longest_step_s: float, state: Floats, bins: Floats, taps: Floats
) -> Floats:
    """Average the line through the samples over bins of 1/16 s, then low-pass and decimate the bins."""
    last_s, last_value, area, bin_number = state[_TIME], state[_VALUE], state[_AREA], int(state[_BIN])
    result = np.empty(int(max(0.0, times_s[-1] - last_s) * SERIES_RATE_HZ) + 2 if len(times_s) else 0)
    count = 0
    for i in range(len(times_s)):
        time_s, value = times_s[i], values[i]
        if not np.isfinite(value):
            if time_s - last_s <= longest_step_s:
                continue
            value = np.nan
        if time_s <= last_s:
            last_value = value
            continue
        slope = (value - last_value) / (time_s - last_s) if time_s - last_s <= longest_step_s else np.nan
        while bin_number + 0.5 <= time_s * _BIN_RATE_HZ:
            edge_s = (bin_number + 0.5) / _BIN_RATE_HZ
            area += (edge_s - last_s) * (last_value + slope * (edge_s - last_s) / 2)
            bins[bin_number % len(bins)] = area * _BIN_RATE_HZ if bin_number else np.nan
            if bin_number >= _REACH and (bin_number - _REACH) % _DECIMATION == 0:
                total = 0.0
                for tap in range(len(taps)):
                    total += taps[tap] * bins[(bin_number + 1 + tap) % len(bins)]
                result[count] = total
                count += 1
            last_s, last_value, area = edge_s, last_value + slope * (edge_s - last_s), 0.0
            bin_number += 1
        area += (time_s - last_s) * (last_value + slope * (time_s - last_s) / 2)
        last_s, last_value = time_s, value
    state[_TIME], state[_VALUE], state[_AREA], state[_BIN] = last_s, last_value, area, bin_number
    return result[:count]
