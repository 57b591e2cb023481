"""How much of m(t) the respiration explains, and whether that is more than chance.

Unlike ρmax, this uses phase: two people who breathe at the same rate have similar spectra, but one's
breath does not predict the other's heart. It also works at any breathing rate.
"""

from typing import NamedTuple

import numpy as np

from dsp.autoregression import whitening_filter
from dsp.kernel import Floats

# In samples at 4 Hz: copies of the respiration delayed by 0 to 6 s, and 4 s of the residual's memory.
_DELAYS = range(0, 25, 2)
_WHITENING_ORDER = 16
_SPLIT_RIDGE, _TEST_RIDGE = 1e-3, 0.3
# A share explained by chance falls as 1 / length. About 7 % of mismatched pairs exceed this one.
_CHANCE_SHARE_SAMPLES = 37.0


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
    target, residual = _project(m, respiration, _SPLIT_RIDGE)
    taps = whitening_filter(residual, _WHITENING_ORDER)
    white, left = _project(
        np.convolve(m, taps, "valid"), np.convolve(respiration, taps, "valid"), _TEST_RIDGE
    )
    residual_power = float(residual @ residual) / len(target)
    return Coupling(
        float(target @ target) / len(target) - residual_power,
        residual_power,
        1 - float(left @ left) / float(white @ white),
        _CHANCE_SHARE_SAMPLES / len(white),
    )


def _project(series: Floats, respiration: Floats, ridge: float) -> tuple[Floats, Floats]:
    """Return the part of the series that all copies cover, and what they leave of it."""
    longest = _DELAYS[-1]
    copies = np.array([respiration[longest - delay : len(series) - delay] for delay in _DELAYS])
    target = series[longest:] - series[longest:].sum() / (len(series) - longest)
    gram = copies @ copies.T
    gram.flat[:: len(_DELAYS) + 1] += ridge * gram[0, 0]
    return target, target - np.linalg.solve(gram, copies @ target) @ copies
