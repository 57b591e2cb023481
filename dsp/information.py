"""Auto- and cross-mutual information functions (AMIF, CMIF) of the 4 Hz series.

Valderas et al. 2019, Physiol. Meas. 40, 084001. With 32 x 32 cells and a few hundred samples the
estimate depends strongly on the length of the series: compare only equal lengths.
"""

from typing import NamedTuple

import numpy as np

from dsp.bands import Band
from dsp.filters import SERIES_RATE_HZ
from dsp.kernel import Floats, Ints, kernel

BINS = 32
LONGEST_LAG_S = 12.5
BEAT_PERIOD_S = 0.6

_LONGEST_LAG = round(LONGEST_LAG_S * SERIES_RATE_HZ)
AMIF_LAGS_S = np.arange(_LONGEST_LAG + 1) / SERIES_RATE_HZ
CMIF_LAGS_S = np.arange(-_LONGEST_LAG, _LONGEST_LAG + 1) / SERIES_RATE_HZ


class Decay(NamedTuple):
    pd: float
    pdm: float
    area: float


class Cross(NamedTuple):
    at_zero: float
    largest: float
    lag_s: float


def rank_bins(series: Floats) -> Ints:
    """Sort the samples into 32 equally filled bins."""
    bins = np.empty(len(series), dtype=np.int64)
    bins[np.argsort(series, kind="stable")] = np.arange(len(series)) * BINS // len(series)
    return bins


def amif(bins: Ints) -> Floats:
    """The AMIF at `AMIF_LAGS_S`, 1 at lag 0."""
    curve = _mutual_information(bins, bins, 0, _LONGEST_LAG)
    return np.asarray(curve / curve[0])


def cmif(heart_bins: Ints, respiration_bins: Ints) -> Floats:
    """The CMIF in bits at `CMIF_LAGS_S`. At a positive lag, the respiration is the later of the two."""
    return _mutual_information(heart_bins, respiration_bins, -_LONGEST_LAG, _LONGEST_LAG)


def beat_decay(curve: Floats) -> float:
    return 1 - float(np.interp(BEAT_PERIOD_S, AMIF_LAGS_S, curve))


def total_area(curve: Floats) -> float:
    return _height_and_area(curve, 0.0, LONGEST_LAG_S)[1]


def band_decay(curve: Floats, band_hz: Band) -> Decay:
    """Peak decay, mean decay and area of an AMIF between half the periods of the band's limits."""
    first_s, last_s = 0.5 / band_hz[1], 0.5 / band_hz[0]
    height, area = _height_and_area(curve, first_s, last_s)
    return Decay(1 - height, 1 - area / (last_s - first_s), area)


def cross_measures(curve: Floats) -> Cross:
    best = int(curve.argmax())
    return Cross(float(curve[_LONGEST_LAG]), float(curve[best]), float(CMIF_LAGS_S[best]))


@kernel
def _height_and_area(curve: Floats, first_s: float, last_s: float) -> tuple[float, float]:
    first, last = first_s * SERIES_RATE_HZ, min(last_s * SERIES_RATE_HZ, len(curve) - 1.0)
    height = area = 0.0
    for i in range(int(first), int(np.ceil(last))):
        left, right = max(first, i), min(last, i + 1)
        rise = curve[i + 1] - curve[i]
        at_left, at_right = curve[i] + rise * (left - i), curve[i] + rise * (right - i)
        height = max(height, at_left, at_right)
        area += (right - left) * (at_left + at_right) / 2
    return height, area / SERIES_RATE_HZ


@kernel
def _mutual_information(x: Ints, y: Ints, first_lag: int, last_lag: int) -> Floats:
    """I(x(t); y(t + lag)) in bits, from the samples that overlap at each lag."""
    count = len(x)
    fullest = count // BINS + 1
    n_log_n = np.zeros(fullest + 1)
    for n in range(1, fullest + 1):
        n_log_n[n] = n * np.log2(n)
    x_totals, y_totals = np.zeros(BINS, np.int64), np.zeros(BINS, np.int64)
    for i in range(count):
        x_totals[x[i]] += 1
        y_totals[y[i]] += 1

    result = np.empty(last_lag - first_lag + 1)
    cells = np.empty(BINS * BINS, np.uint32)
    for lag in range(first_lag, last_lag + 1):
        overlap = count - abs(lag)
        x_part, y_part = x[max(0, -lag) :], y[max(0, lag) :]
        cells[:] = 0
        total = 0.0
        for i in range(overlap):
            cell = np.uint32(x_part[i] * BINS + y_part[i])
            held = cells[cell]
            total += n_log_n[held + np.uint32(1)] - n_log_n[held]
            cells[cell] = held + 1
        total -= _marginal(x, x_totals, -lag, n_log_n) + _marginal(y, y_totals, lag, n_log_n)
        result[lag - first_lag] = total / overlap + np.log2(overlap)
    return result


@kernel
def _marginal(bins: Ints, totals: Ints, dropped: int, n_log_n: Floats) -> float:
    """The sum of n log n over the bins, without the first `dropped` samples or, if negative, the last."""
    counts = totals.copy()
    for i in range(abs(dropped)):
        counts[bins[i if dropped > 0 else len(bins) - 1 - i]] -= 1
    total = 0.0
    for n in counts:
        total += n_log_n[n]
    return total
