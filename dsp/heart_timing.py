"""From beat times to the heart rate d_HR(t) and the modulating signal m(t) of the IPFM model."""

from typing import NamedTuple

import numpy as np

from dsp.filters import design_butterworth, filter_zero_phase
from dsp.kernel import Floats, kernel
from dsp.spline import interpolate_spline

SPLINE_DEGREE = 5
MEAN_RATE_CUTOFF_HZ = 0.03
# A spline of this degree swings wildly over a longer hole, unless points are put into it.
_LONGEST_UNSUPPORTED_BEATS = 3.5


class Modulation(NamedTuple):
    m: Floats
    mean_rate_hz: float


@kernel
def count_beats(ends_s: Floats, nn_s: Floats) -> tuple[Floats, Floats]:
    """Return times and the beat count reached at each, from normal intervals and the times they end.

    Where intervals do not join, round an ectopic or missed beat, the count advances by the fraction
    that lines up the rates on both sides. That one rule covers a compensatory pause, a reset sinus
    node and a missed detection.
    """
    room = 2 * len(nn_s) + int((ends_s[-1] - ends_s[0]) / nn_s.min()) + 2
    times_s, counts = np.empty(room), np.empty(room)
    times_s[0], counts[0] = ends_s[0] - nn_s[0], 0.0
    used = 1
    for i in range(len(nn_s)):
        hole_start_s, count = times_s[used - 1], counts[used - 1]
        hole_s = ends_s[i] - nn_s[i] - hole_start_s
        if hole_s > 1e-4:
            # The rate runs in a line between the middles of the intervals on either side.
            slope = (1 / nn_s[i] - 1 / nn_s[i - 1]) / (hole_s + (nn_s[i] + nn_s[i - 1]) / 2)
            rate_hz = 1 / nn_s[i - 1] + slope * nn_s[i - 1] / 2
            jump = hole_s * (rate_hz + slope * hole_s / 2)
            points = int(jump) if jump > _LONGEST_UNSUPPORTED_BEATS else 1
            for point in range(1, points + 1):
                elapsed_s = hole_s * point / points
                times_s[used] = hole_start_s + elapsed_s
                counts[used] = count + elapsed_s * (rate_hz + slope * elapsed_s / 2)
                used += 1
        times_s[used], counts[used] = ends_s[i], counts[used - 1] + 1
        used += 1
    return times_s[:used], counts[:used]


def heart_rate_hz(ends_s: Floats, nn_s: Floats, at_s: Floats) -> Floats:
    """Return d_HR at `at_s`: the slope of the beat count. Needs at least five intervals."""
    times_s, counts = count_beats(ends_s, nn_s)
    return interpolate_spline(times_s, counts, at_s, SPLINE_DEGREE, True)


def modulation(rate_hz: Floats) -> Modulation:
    """Return m(t) = (d_HR - d_HRM) / mean(d_HRM), from d_HR at 4 Hz."""
    mean_rate_hz = float(rate_hz.sum()) / len(rate_hz)
    swing_hz = rate_hz - mean_rate_hz
    slow_hz = filter_zero_phase(design_butterworth(4, 0.0, MEAN_RATE_CUTOFF_HZ), swing_hz)
    mean_rate_hz += float(slow_hz.sum()) / len(slow_hz)
    return Modulation((swing_hz - slow_hz) / mean_rate_hz, mean_rate_hz)
