"""Whether a belt signal at 4 Hz is there at all."""

import numpy as np

from dsp.filters import SERIES_RATE_HZ
from dsp.kernel import Floats, Ints, kernel
from dsp.quantile import quantile

_STUCK_SAMPLES = round(8 * SERIES_RATE_HZ)
_STILL_SAMPLES, _STILL_SHARE = round(15 * SERIES_RATE_HZ), 0.05
_LEAST_SMOOTHNESS = 0.35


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
    ranges = np.empty(len(belt) // _STILL_SAMPLES)
    for block in range(len(ranges)):
        stop = len(belt) - block * _STILL_SAMPLES
        lowest = highest = belt[stop - 1]
        for value in belt[stop - _STILL_SAMPLES : stop]:
            lowest, highest = min(lowest, value), max(highest, value)
        ranges[block] = highest - lowest
    return bool(ranges[0] < _STILL_SHARE * quantile(ranges, 0.5))


def belt_shows_breathing(belt: Floats) -> bool:
    """A quick judgement from 10 to 20 s: the belt moves, and smoothly, as noise does not."""
    if len(belt) < 4 * SERIES_RATE_HZ or usable_spans(belt).tolist() != [[0, len(belt)]]:
        return False
    slope = np.diff(belt)
    slope -= slope.mean()
    return bool(slope[1:] @ slope[:-1] > _LEAST_SMOOTHNESS * (slope @ slope))
