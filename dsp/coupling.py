"""How much of m(t) the respiration explains, and how much it would explain by chance.

Unlike ρmax, this uses phase: two people who breathe at the same rate have similar spectra, but one's
breath does not predict the other's heart. It also works at any breathing rate.
"""

from typing import NamedTuple

import numpy as np

from dsp.kernel import Floats, kernel

# In samples at 4 Hz: copies of the respiration delayed by 0 to 6 s, and 15 s of the residual's memory.
_DELAY_STEP, _DELAYS, _MEMORY = 2, 13, 60
_RIDGE = 1e-3
_CHANCE_DEVIATIONS = 3.0


class Coupling(NamedTuple):
    respiratory_power: float
    residual_power: float
    chance_power: float
    """The respiratory power that an unrelated breath seldom exceeds."""


def split_by_respiration(m: Floats, respiration: Floats) -> Coupling:
    """Project `m` by least squares on delayed copies of `respiration`, which is not all zero."""
    longest = _DELAY_STEP * (_DELAYS - 1)
    copies = np.array([respiration[longest - d : len(m) - d] for d in range(0, longest + 1, _DELAY_STEP)])
    target = m[longest:] - m[longest:].sum() / (len(m) - longest)
    gram = copies @ copies.T
    gram.flat[:: _DELAYS + 1] += _RIDGE * gram[0, 0]
    inverse = np.linalg.inv(gram)
    residual = target - (inverse @ (copies @ target)) @ copies
    total_power, residual_power = float(target @ target), float(residual @ residual)

    # Were the two unrelated, the explained power would be a quadratic form in noise of the residual's
    # colour. Its mean and variance follow from the traces of this matrix and its square.
    chance = inverse @ _coloured_gram(respiration, residual)
    chance_power = float(chance.trace() + _CHANCE_DEVIATIONS * np.sqrt(2 * abs((chance * chance.T).sum())))
    count = len(target)
    return Coupling((total_power - residual_power) / count, residual_power / count, chance_power / count)


@kernel
def _coloured_gram(respiration: Floats, residual: Floats) -> Floats:
    """X'CX for the delayed copies X and the residual's covariance C, tapered to 15 s."""
    breath = _autocovariance(respiration, _MEMORY + _DELAY_STEP * _DELAYS)
    noise = _autocovariance(residual, _MEMORY)
    gram = np.empty((_DELAYS, _DELAYS))
    for apart in range(_DELAYS):
        total = 0.0
        for lag in range(1 - _MEMORY, _MEMORY):
            total += (1 - abs(lag) / _MEMORY) * noise[abs(lag)] * breath[abs(apart * _DELAY_STEP - lag)]
        for i in range(_DELAYS - apart):
            gram[i, i + apart] = gram[i + apart, i] = total * len(residual)
    return gram


@kernel
def _autocovariance(series: Floats, lags: int) -> Floats:
    result = np.zeros(lags)
    for i in range(len(series)):
        value, later = series[i] / len(series), series[i : i + lags]
        for lag in range(len(later)):
            result[lag] += value * later[lag]
    return result
