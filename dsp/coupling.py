"""How much of m(t) the respiration explains, and whether that is more than chance.

Unlike ρmax, this uses phase: two people who breathe at the same rate have similar spectra, but one's
breath does not predict the other's heart. It also works at any breathing rate.
"""

from typing import NamedTuple

import numpy as np

from dsp.autoregression import whitening_filter
from dsp.kernel import Floats, kernel

# In samples at 4 Hz: copies of the respiration delayed by 0 to 6 s, and 4 s of the residual's memory.
_DELAY_STEP, _DELAYS = 2, 13
_WHITENING_ORDER = 16
_SPLIT_RIDGE, _TEST_RIDGE = 1e-3, 0.3
# A share explained by chance falls as 1 / length. About 8 % of mismatched pairs exceed this one.
_CHANCE_SHARE_SAMPLES = 36.0


class Coupling(NamedTuple):
    respiratory_power: float
    residual_power: float
    whitened_share: float
    chance_share: float


def split_by_respiration(m: Floats, respiration: Floats) -> Coupling:
    """Project `m` by least squares on delayed copies of `respiration`, which is not all zero.

    The test against chance is made after whitening both by the residual's spectrum. Otherwise a strong
    LF rhythm would both hide a small respiratory part and lend itself to a chance fit.
    """
    power, residual = _project(m, respiration, _SPLIT_RIDGE)
    taps = whitening_filter(residual, _WHITENING_ORDER)
    white_power, left = _project(
        np.convolve(m, taps, "valid"), np.convolve(respiration, taps, "valid"), _TEST_RIDGE
    )
    residual_power = _dot(residual, residual) / len(residual)
    whitened_share = 1 - _dot(left, left) / len(left) / white_power
    return Coupling(power - residual_power, residual_power, whitened_share, _CHANCE_SHARE_SAMPLES / len(left))


@kernel
def _project(series: Floats, respiration: Floats, ridge: float) -> tuple[float, Floats]:
    """Return the power of the part of the series that all copies cover, and what they leave of it."""
    longest = _DELAY_STEP * (_DELAYS - 1)
    count = len(series) - longest
    residual = series[longest:] - series[longest:].sum() / count
    power = _dot(residual, residual) / count
    equations = np.empty((_DELAYS, _DELAYS + 1))
    for row in range(_DELAYS):
        copy = respiration[_DELAY_STEP * row :][:count]
        for column in range(row, _DELAYS):
            equations[row, column] = equations[column, row] = _dot(copy, respiration[_DELAY_STEP * column :])
        equations[row, _DELAYS] = _dot(copy, residual)
    damping = ridge * equations[_DELAYS - 1, _DELAYS - 1]
    for row in range(_DELAYS):
        equations[row, row] += damping
    # Gauss-Jordan elimination. The matrix is positive definite, so it needs no pivoting.
    for pivot in range(_DELAYS):
        for row in range(_DELAYS):
            factor = 0.0 if row == pivot else equations[row, pivot] / equations[pivot, pivot]
            for column in range(pivot, _DELAYS + 1):
                equations[row, column] -= factor * equations[pivot, column]
    for row in range(_DELAYS):
        weight, copy = equations[row, _DELAYS] / equations[row, row], respiration[_DELAY_STEP * row :]
        for i in range(count):
            residual[i] -= weight * copy[i]
    return power, residual


@kernel
def _dot(first: Floats, second: Floats) -> float:
    """Over the length of `first`, in four running sums that do not wait for each other."""
    a = b = c = d = 0.0
    whole = len(first) - len(first) % 4
    for i in range(0, whole, 4):
        a, b = a + first[i] * second[i], b + first[i + 1] * second[i + 1]
        c, d = c + first[i + 2] * second[i + 2], d + first[i + 3] * second[i + 3]
    for i in range(whole, len(first)):
        a += first[i] * second[i]
    return a + b + c + d
