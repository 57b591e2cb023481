"""Autoregressive models, for whitening a series and for predicting its missing values."""

import numpy as np

from dsp.kernel import Floats, Ints, kernel

# White noise added to the model, as a share of the variance, keeps it stable on a nearly pure tone.
_NOISE_FLOOR = 0.01
_SWEEPS = 40


@kernel
def whitening_filter(series: Floats, order: int) -> Floats:
    """Return the prediction-error filter (1, a1, ... ) of a series with mean 0, by Levinson's recursion."""
    covariance = np.zeros(order + 1)
    for i in range(len(series)):
        later = series[i : i + order + 1]
        for lag in range(len(later)):
            covariance[lag] += series[i] * later[lag]
    taps = np.zeros(order + 1)
    taps[0], error = 1.0, covariance[0] * (1 + _NOISE_FLOOR)
    for step in range(1, order + 1):
        if not error > 0:
            break
        reflection = 0.0
        for j in range(step):
            reflection -= taps[j] * covariance[step - j] / error
        before = taps.copy()
        for j in range(1, step + 1):
            taps[j] += reflection * before[step - j]
        error *= 1 - reflection**2
    return taps


@kernel
def predict_missing(series: Floats, missing: Ints, order: int) -> None:
    """Replace the first guesses at `missing` by the values that the series' own rhythms make most likely."""
    taps = whitening_filter(series, order)
    precision = np.zeros(order + 1)
    for lag in range(order + 1):
        for j in range(order + 1 - lag):
            precision[lag] += taps[j] * taps[j + lag]
    for _ in range(_SWEEPS):
        for i in missing:
            pull = 0.0
            for j in range(max(0, i - order), min(len(series), i + order + 1)):
                pull += precision[abs(i - j)] * series[j]
            series[i] -= pull / precision[0]
