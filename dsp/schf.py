"""The shifted and resized HF band based on spectrum correlation (SCHF), and ρmax.

Valderas et al. 2019, IEEE J Biomed Health Inform, doi:10.1109/JBHI.2019.2895589, section II.C.
"""

from math import isnan
from typing import NamedTuple

import numpy as np

from dsp.bands import SLOWEST_BREATHING_HZ
from dsp.kernel import Floats, kernel
from dsp.spectrum import BIN_HZ

MIN_CORRELATION = 0.5
ROBUST_MIN_WIDTH_HZ = 0.10
"""Any two smooth spectra correlate over 0.02 Hz, so the literal search often stops there."""

_STEP_BINS = round(0.01 / BIN_HZ)
_LOWEST_BIN = round(SLOWEST_BREATHING_HZ / BIN_HZ)
_LEAST_RESPIRATION_SHARE = 0.05


class SchfSearch(NamedTuple):
    rho_max: float
    low_hz: float
    high_hz: float
    widths_hz: Floats
    """The width of the band at each step of the search."""
    correlations: Floats


def search_schf(
    heart: Floats, respiration: Floats, breathing_hz: float, heart_rate_hz: float, min_width_hz: float
) -> SchfSearch | None:
    """Find the band round `breathing_hz` in which the densities of m(t) and the respiration agree best.

    `breathing_hz` lies between 0.1 Hz and half the heart rate. Only bands of at least `min_width_hz`
    compete, or the widest one where the limits allow no more. None means that a spectrum is flat.
    """
    highest = min(len(heart) - 1, int(heart_rate_hz / 2 / BIN_HZ))
    lows, highs, correlations = _widen(heart, respiration, round(breathing_hz / BIN_HZ), highest)
    best = _best_step(lows, highs, correlations, round(min_width_hz / BIN_HZ))
    if isnan(rho_max := correlations.item(best)):
        return None
    return SchfSearch(
        rho_max, lows.item(best) * BIN_HZ, highs.item(best) * BIN_HZ, (highs - lows) * BIN_HZ, correlations
    )


@kernel
def _widen(heart: Floats, respiration: Floats, centre: int, highest: int) -> tuple[Floats, Floats, Floats]:
    """Return the limits, in bins, and the Pearson correlation at each step."""
    steps = np.empty((3, len(heart) // _STEP_BINS + 2))
    least = _LEAST_RESPIRATION_SHARE * respiration[centre]
    # Step 1: a band of 0.02 Hz centred on the breathing rate.
    low, high = max(centre - _STEP_BINS, _LOWEST_BIN), min(centre + _STEP_BINS, highest)
    summed_low, summed_high = centre, centre - 1
    x = y = xx = yy = xy = 0.0
    for step in range(steps.shape[1]):
        for first, stop in ((low, summed_low), (summed_high + 1, high + 1)):
            for i in range(first, stop):
                # Measuring from the peak keeps the running sums accurate at any scale.
                dx, dy = heart[i] - heart[centre], respiration[i] - respiration[centre]
                x, y, xx, yy, xy = x + dx, y + dy, xx + dx * dx, yy + dy * dy, xy + dx * dy
        summed_low, summed_high = low, high
        n = high - low + 1
        steps[0, step], steps[1, step] = low, high
        steps[2, step] = (n * xy - x * y) / np.sqrt(n * xx - x * x) / np.sqrt(n * yy - y * y)

        # Step 2: move each limit out by 0.01 Hz. One that meets its restriction stays; the other goes on.
        low = max(low - _STEP_BINS, _LOWEST_BIN)
        wider = min(high + _STEP_BINS, highest)
        if respiration[wider] >= least:
            high = wider
        if low == summed_low and high == summed_high:
            break
    return steps[0, : step + 1], steps[1, : step + 1], steps[2, : step + 1]


@kernel
def _best_step(lows: Floats, highs: Floats, correlations: Floats, least_bins: int) -> int:
    # Step 3: the largest correlation is ρmax, and its band is the SCHF band.
    best = len(correlations) - 1
    for step in range(best - 1, -1, -1):
        if highs[step] - lows[step] >= least_bins and correlations[step] >= correlations[best]:
            best = step
    return best
