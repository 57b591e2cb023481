"""Time-domain and Poincaré indices.

Each function takes normal-to-normal intervals in ms, in beat order, with NaN wherever the series is
broken. No difference or pair spans a NaN. An index that has too few intervals is NaN.
"""

from typing import NamedTuple

import numpy as np

from dsp.kernel import Floats, kernel

MIN_INTERVALS = 8
MIN_HISTOGRAM_INTERVALS = 30
LONGEST_POINCARE_LAG = 10
HISTOGRAM_BIN_MS = 1000 / 128
# Intervals that come from whole milliseconds must not fall either side of a limit by rounding error.
_ROUNDING_MS = 1e-6


class Variability(NamedTuple):
    sdnn_ms: float
    sdsd_ms: float
    rmssd_ms: float
    pnn50_pct: float


class Geometry(NamedTuple):
    triangular_index: float
    tinn_ms: float


def variability(nn_ms: Floats) -> Variability:
    return Variability(*_variability(nn_ms))


def geometry(nn_ms: Floats) -> Geometry:
    return Geometry(*_geometry(nn_ms))


@kernel
def _deviation(values: Floats, count: int) -> float:
    if count < MIN_INTERVALS:
        return np.nan
    mean = values[:count].sum() / count
    squares = 0.0
    for i in range(count):
        squares += (values[i] - mean) ** 2
    return float(np.sqrt(squares / (count - 1)))


@kernel
def _variability(nn_ms: Floats) -> tuple[float, float, float, float]:
    intervals, differences = np.empty(len(nn_ms)), np.empty(len(nn_ms))
    count = pairs = over_50 = 0
    squares = 0.0
    for i in range(len(nn_ms)):
        if np.isnan(nn_ms[i]):
            continue
        intervals[count] = nn_ms[i]
        count += 1
        if i and not np.isnan(nn_ms[i - 1]):
            differences[pairs] = difference = nn_ms[i] - nn_ms[i - 1]
            squares += difference * difference
            over_50 += abs(difference) > 50 + _ROUNDING_MS
            pairs += 1
    sdnn = _deviation(intervals, count)
    if pairs < MIN_INTERVALS:
        return sdnn, np.nan, np.nan, np.nan
    return sdnn, _deviation(differences, pairs), np.sqrt(squares / pairs), 100 * over_50 / (pairs + 1)


@kernel
def _geometry(nn_ms: Floats) -> tuple[float, float]:
    histogram = np.zeros(1024)
    for interval_ms in nn_ms:
        if 0 < interval_ms < HISTOGRAM_BIN_MS * (len(histogram) - 1):
            histogram[int((interval_ms + _ROUNDING_MS) / HISTOGRAM_BIN_MS)] += 1
    if histogram.sum() < MIN_HISTOGRAM_INTERVALS:
        return np.nan, np.nan
    mode = int(histogram.argmax())
    base = _fit_flank(histogram, mode, -1) + _fit_flank(histogram, mode, 1)
    return histogram.sum() / histogram[mode], base * HISTOGRAM_BIN_MS


@kernel
def _fit_flank(histogram: Floats, mode: int, direction: int) -> int:
    """How many bins from the mode a straight flank reaches zero, to fit that side with least squares."""
    extent = 0
    for distance in range(mode + 1 if direction < 0 else len(histogram) - mode):
        if histogram[mode + direction * distance]:
            extent = distance
    best, least_error = 1, np.inf
    for foot in range(1, extent + 2):
        error = 0.0
        for distance in range(1, extent + 1):
            flank = histogram[mode] * max(0.0, 1 - distance / foot)
            error += (histogram[mode + direction * distance] - flank) ** 2
        if error < least_error:
            best, least_error = foot, error
    return best


@kernel
def lagged_poincare(nn_ms: Floats) -> Floats:
    """Return SD1, SD2, SD12, S and SDRR (columns) of the plot of RR(n + lag) on RR(n), for lags 1 to 10."""
    result = np.empty((LONGEST_POINCARE_LAG, 5))
    across, along = np.empty(len(nn_ms)), np.empty(len(nn_ms))
    for lag in range(1, LONGEST_POINCARE_LAG + 1):
        pairs = unbroken = 0
        for i in range(len(nn_ms)):
            unbroken = 0 if np.isnan(nn_ms[i]) else unbroken + 1
            if unbroken > lag:
                across[pairs], along[pairs] = nn_ms[i] - nn_ms[i - lag], nn_ms[i] + nn_ms[i - lag]
                pairs += 1
        sd1, sd2 = _deviation(across, pairs) / np.sqrt(2), _deviation(along, pairs) / np.sqrt(2)
        for column, value in enumerate((sd1, sd2, sd1 / sd2, np.pi * sd1 * sd2, np.hypot(sd1, sd2) / 2**0.5)):
            result[lag - 1, column] = value
    return result
