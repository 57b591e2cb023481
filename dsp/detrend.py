"""Smoothness-priors detrending (Tarvainen, Ranta-aho and Karjalainen 2002)."""

import numpy as np

from dsp.filters import SERIES_RATE_HZ
from dsp.kernel import Floats, kernel
from dsp.spline import interpolate_spline


def interval_trend(ends_s: Floats, nn_ms: Floats, smoothing: float) -> Floats:
    """Return the trend at each of at least four intervals.

    It is fitted to the series at 4 Hz and then read at the beats. Fitted beat by beat, the same λ
    would cut at a frequency that moves with the heart rate.
    """
    grid_s = np.arange(ends_s[0], ends_s[-1] + 1 / SERIES_RATE_HZ, 1 / SERIES_RATE_HZ)
    series_ms = interpolate_spline(ends_s, nn_ms, grid_s, 3, False)
    mean_ms = series_ms.mean()
    return np.asarray(mean_ms + np.interp(ends_s, grid_s, smooth(series_ms - mean_ms, float(smoothing))))


@kernel
def smooth(series: Floats, smoothing: float) -> Floats:
    """Solve (I + λ² D'D) trend = series, where D takes second differences."""
    count = len(series)
    band = np.zeros((count + 2, 3))  # band[row, column - row] of the symmetric matrix
    trend = np.zeros(count + 2)
    second_difference = (smoothing, -2 * smoothing, smoothing)
    for row in range(count):
        band[row, 0] += 1
        trend[row] = series[row]
        if row < count - 2:
            for i in range(3):
                for j in range(i, 3):
                    band[row + i, j - i] += second_difference[i] * second_difference[j]
    for row in range(count):
        for below in (1, 2):
            factor = band[row, below] / band[row, 0]
            for j in range(below, 3):
                band[row + below, j - below] -= factor * band[row, j]
            trend[row + below] -= factor * trend[row]
    for row in range(count - 1, -1, -1):
        trend[row] = (trend[row] - band[row, 1] * trend[row + 1] - band[row, 2] * trend[row + 2]) / band[
            row, 0
        ]
    return trend[:count]
