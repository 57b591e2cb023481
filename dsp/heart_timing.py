"""From beat times to the heart rate d_HR(t) and the modulating signal m(t) of the IPFM model."""

from typing import NamedTuple

import numpy as np

from dsp.autoregression import predict_missing
from dsp.filters import design_butterworth, filter_zero_phase
from dsp.kernel import Floats, kernel
from dsp.spline import interpolate_spline

SPLINE_DEGREE = 5
MEAN_RATE_CUTOFF_HZ = 0.03
_PREDICTION_ORDER = 10
_JOINED_WITHIN_S = 1e-4


class Modulation(NamedTuple):
    m: Floats
    mean_rate_hz: float


@kernel
def count_beats(ends_s: Floats, nn_s: Floats) -> tuple[Floats, Floats]:
    """Return times and the beat count reached at each, from normal intervals and the times they end.

    Across a hole, round an ectopic or missed beat, the count advances at the rate that the intervals
    on both sides predict, and so by a fraction. That one rule covers a compensatory pause, a reset
    sinus node and a missed detection.
    """
    mean_s = nn_s.sum() / len(nn_s)
    room = 2 * len(nn_s) + int((ends_s[-1] - ends_s[0]) / nn_s.min()) + 2
    times_s, swings_s, missing = np.empty(room + 1), np.empty(room), np.empty(room, np.int64)
    times_s[0] = ends_s[0] - nn_s[0]
    used = holes = 0
    for i in range(len(nn_s)):
        hole_s = ends_s[i] - nn_s[i] - times_s[used]
        parts = max(1, round(2 * hole_s / (nn_s[i - 1] + nn_s[i]))) if hole_s > _JOINED_WITHIN_S else 0
        for part in range(1, parts + 1):
            times_s[used + 1] = times_s[used] + hole_s / parts
            swings_s[used] = nn_s[i - 1] + (nn_s[i] - nn_s[i - 1]) * part / (parts + 1) - mean_s
            missing[holes] = used
            used, holes = used + 1, holes + 1
        times_s[used + 1], swings_s[used] = ends_s[i], nn_s[i] - mean_s
        used += 1
    if holes:
        predict_missing(swings_s[:used], missing[:holes], _PREDICTION_ORDER)

    counts = np.zeros(used + 1)
    for i in range(used):
        counts[i + 1] = counts[i] + (times_s[i + 1] - times_s[i]) / (mean_s + swings_s[i])
    return times_s[: used + 1], counts


def heart_rate_hz(ends_s: Floats, nn_s: Floats, at_s: Floats) -> Floats:
    """Return d_HR at `at_s`: the slope of the beat count. Needs at least five intervals."""
    times_s, counts = count_beats(ends_s, nn_s)
    return interpolate_spline(times_s, counts, at_s, SPLINE_DEGREE, True)


def modulation(rate_hz: Floats) -> Modulation:
    """Return m(t) = (d_HR - d_HRM) / mean(d_HRM), from d_HR at 4 Hz."""
    return Modulation(*_modulation(rate_hz))


@kernel
def _modulation(rate_hz: Floats) -> tuple[Floats, float]:
    slow_hz = filter_zero_phase(design_butterworth(4, 0.0, MEAN_RATE_CUTOFF_HZ), rate_hz)
    mean_rate_hz = slow_hz.sum() / len(slow_hz)
    return (rate_hz - slow_hz) / mean_rate_hz, mean_rate_hz
