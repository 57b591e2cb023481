"""Counts and cuts of a series of labelled beats, whose `nn_ms` is NaN where no normal interval ends."""

from typing import NamedTuple

import numpy as np

from dsp.ectopy import Label
from dsp.kernel import Floats, Ints, kernel

_ERRATIC_SPREAD, _ERRATIC_CORRELATION, _ERRATIC_LAGS = 0.10, 0.42, 3
_ERRATIC_NORMAL_SHARE = 0.96


class Tally(NamedTuple):
    intervals: int
    total_ms: float
    normal: int
    noisy: int
    excluded: int

    @property
    def rate_bpm(self) -> float:
        return 60_000 * self.intervals / self.total_ms


def tally(labels: Ints, nn_ms: Floats) -> Tally:
    return Tally(*_tally(labels, nn_ms))


@kernel
def _tally(labels: Ints, nn_ms: Floats) -> tuple[int, float, int, int, int]:
    intervals = normal = noisy = excluded = 0
    total_ms = 0.0
    for i in range(len(labels)):
        normal += labels[i] == Label.NORMAL
        noisy += labels[i] == Label.NOISY
        excluded += labels[i] == Label.EXCLUDED
        if not np.isnan(nn_ms[i]):
            intervals, total_ms = intervals + 1, total_ms + nn_ms[i]
    return intervals, total_ms, normal, noisy, excluded


@kernel
def without_first_interval(labels: Ints, nn_ms: Floats) -> Floats:
    """A copy for a stretch that was cut out of a longer series, in which its first interval began."""
    inside_ms = nn_ms.copy()
    for i in range(len(labels)):
        inside_ms[i] = np.nan
        if labels[i] != Label.FALSE:
            break
    return inside_ms


@kernel
def cut_at_holes(times_s: Floats, nn_ms: Floats, runs: Ints, longest_hole_s: float) -> tuple[Ints, Ints]:
    """Return the beats that end a normal interval, and where among them each stretch starts.

    A stretch ends where `runs` changes, and at a longer hole. The last entry is the end of the last one.
    """
    normal, cuts = np.empty(len(nn_ms), np.int64), np.empty(len(nn_ms) + 1, np.int64)
    count = stretches = 0
    for i in range(len(nn_ms)):
        if np.isnan(nn_ms[i]):
            continue
        last = normal[count - 1] if count else i
        if (
            not count
            or runs[i] != runs[last]
            or times_s[i] - nn_ms[i] / 1000 - times_s[last] > longest_hole_s
        ):
            cuts[stretches] = count
            stretches += 1
        normal[count] = i
        count += 1
    cuts[stretches] = count
    return normal[:count], cuts[: stretches + 1]


@kernel
def in_beat_order(labels: Ints, nn_ms: Floats, intervals_ms: Floats) -> Floats:
    """Put `intervals_ms` in place of the normal intervals, among the NaNs that mark a broken series."""
    series_ms = np.empty(len(nn_ms))
    count = taken = 0
    for i in range(len(nn_ms)):
        if labels[i] != Label.FALSE:
            series_ms[count] = np.nan if np.isnan(nn_ms[i]) else intervals_ms[taken]
            count, taken = count + 1, taken + (not np.isnan(nn_ms[i]))
    return series_ms[:count]


@kernel
def is_erratic(ends_s: Floats, intervals_ms: Floats) -> bool:
    """Whether intervals differ widely and say nothing of the next few, as in atrial fibrillation.

    Breathing can swing them as far, but it has a rhythm, and hardly makes a beat look ectopic.
    """
    count = len(intervals_ms)
    mean_ms = intervals_ms.sum() / count
    if intervals_ms[1:].sum() > _ERRATIC_NORMAL_SHARE * 1000 * (ends_s[-1] - ends_s[0]):
        return False
    swings = intervals_ms / mean_ms - 1
    products = np.zeros(_ERRATIC_LAGS + 1)
    for lag in range(_ERRATIC_LAGS + 1):
        for i in range(count - lag):
            products[lag] += swings[i] * swings[i + lag] / count
        if lag and abs(products[lag]) > _ERRATIC_CORRELATION * products[0]:
            return False
    return bool(products[0] > _ERRATIC_SPREAD**2)
