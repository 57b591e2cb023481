"""Whether a belt signal at 4 Hz is there at all."""

import numpy as np

from dsp.filters import SERIES_RATE_HZ
from dsp.kernel import Floats, Ints, kernel
from dsp.quantile import quantile

_STUCK_SAMPLES = round(8 * SERIES_RATE_HZ)
_STILL_SAMPLES, _STILL_SHARE = round(15 * SERIES_RATE_HZ), 0.05
_LEAST_SMOOTHNESS = 0.4


@kernel
def usable_spans(belt: Floats) -> Ints:
    """Return the start and stop (columns) of each span in which the belt is neither missing nor stuck.

    It is stuck when it keeps one value for 8 s, as when it is unplugged or railed.
    """
    spans = np.empty((len(belt) // 2 + 1, 2), np.int64)
    count = start = level_start = 0
    for i in range(1, len(belt) + 1):
        if i < len(belt) and abs(belt[i] - belt[i - 1]) <= 1e-11 * abs(belt[i]):
            continue
        bad = np.isnan(belt[i - 1]) or i - level_start >= _STUCK_SAMPLES
        stop = level_start if bad else i
        if (bad or i == len(belt)) and stop > start:
            spans[count, 0], spans[count, 1] = start, stop
            count += 1
        start, level_start = i if bad else start, i
    return spans[:count]


@kernel
def has_stopped(belt: Floats) -> bool:
    """Whether the newest 15 s hardly move, next to the usual 15 s: the belt has slipped or the breath is held."""
    ranges, count = np.empty(len(belt) // _STILL_SAMPLES), 0
    for stop in range(len(belt), _STILL_SAMPLES - 1, -_STILL_SAMPLES):
        lowest, highest = np.inf, -np.inf
        for value in belt[stop - _STILL_SAMPLES : stop]:
            if not np.isnan(value):
                lowest, highest = min(lowest, value), max(highest, value)
        if highest >= lowest:
            ranges[count] = highest - lowest
            count += 1
    return count > 0 and bool(ranges[0] < _STILL_SHARE * quantile(ranges[:count], 0.5))


@kernel
def moves_smoothly(belt: Floats) -> bool:
    """Whether each step resembles the last, as a chest's do. Those of noise and of random drift do not."""
    mean_step = (belt[-1] - belt[0]) / (len(belt) - 1)
    alike = squares = 0.0
    for i in range(2, len(belt)):
        step, before = belt[i] - belt[i - 1] - mean_step, belt[i - 1] - belt[i - 2] - mean_step
        alike, squares = alike + step * before, squares + step * step
    return alike > _LEAST_SMOOTHNESS * squares


def belt_shows_breathing(belt: Floats) -> bool:
    """A quick judgement from 10 to 20 s."""
    unbroken = len(belt) >= 4 * SERIES_RATE_HZ and usable_spans(belt).tolist() == [[0, len(belt)]]
    return unbroken and moves_smoothly(belt)
