"""Tells sinus beats from ectopic, false and missed ones, by their timing.

After Mateo and Laguna (2003), a beat is suspect when the rate changes by more than an adaptive
threshold. Two things differ. The change is relative, so that one rule serves 30 to 220 beats a
minute. And a beat is only called ectopic when it comes *early*: deep breathing lengthens the
interval abruptly but shortens it gradually, and that is the signal.
"""

from enum import IntEnum

import numpy as np

from dsp.beats import POOR_SCORE
from dsp.kernel import Floats, Ints, kernel


class Label(IntEnum):
    NORMAL = 0
    ECTOPIC = 1
    FALSE = 2
    """An extra detection between two beats that fit each other."""
    AFTER_MISSED = 3
    """A sinus beat that ends a pause or follows beats that were not detected."""
    NOISY = 4
    EXCLUDED = 5


LONGEST_INTERVAL_S = 2.6
SHORTEST_INTERVAL_S = 0.24

# Thresholds are natural logarithms of interval ratios.
_THRESHOLD_PER_MEDIAN_CHANGE = 5.5
_LOWEST_THRESHOLD, _HIGHEST_THRESHOLD = 0.13, 0.32
_FASTEST_RATE_CHANGE_HZ_PER_S = 0.5
_LOWEST_PAUSE = 0.26
_SURELY_MISSED = 0.58
_LOWEST_RUN = 0.2
_CLEAR_SCORE, _MISTIMED_SHARE = 0.9, 0.25
_CHANGES_REMEMBERED, _CHANGES_NEEDED, _BEATS_SEARCHED = 60, 8, 400
_INTERVALS_REMEMBERED = 8


@kernel
def label_beats(times_s: Floats, scores: Floats, labels: Ints, nn_ms: Floats, start: int, stop: int) -> None:
    """Fill `labels` and `nn_ms` from `start` to `stop`, for beats with no gap between them.

    A label depends on the earlier beats, their labels, the detector's score, and the time of the next
    beat where there is one. `nn_ms` gets the normal-to-normal interval that ends at each beat, or NaN.
    """
    scratch = np.empty(_CHANGES_REMEMBERED)
    for beat in range(start, stop):
        previous = beat - 1
        while previous >= 0 and labels[previous] == Label.FALSE:
            previous -= 1
        nn_ms[beat] = np.nan
        if previous < 0:
            labels[beat] = Label.NOISY if scores[beat] < POOR_SCORE else Label.NORMAL
            continue
        before_s = times_s[beat] - times_s[previous]
        after_s = times_s[beat + 1] - times_s[beat] if beat + 1 < len(times_s) else np.nan
        typical_s, last_s = _typical_interval(times_s, beat, scratch), nn_ms[previous] / 1000
        # The last normal interval is the best guess, unless the rhythm has plainly moved away from it.
        expected_s = last_s if abs(np.log(last_s / typical_s)) < _SURELY_MISSED else typical_s
        if previous == 0 and after_s > before_s / 3:
            # The first interval has nothing before it to be held against.
            expected_s = min(expected_s, after_s)
        threshold = _threshold(nn_ms, beat, typical_s, scratch)
        label = _judge(before_s, after_s, expected_s, typical_s, threshold)
        if label == Label.AFTER_MISSED and labels[previous] == Label.ECTOPIC and before_s < 1.8 * expected_s:
            label = Label.NORMAL  # after a compensatory pause
        if label != Label.FALSE and _is_mistimed(scores[beat], before_s, after_s, expected_s, threshold):
            label = Label.NOISY
        labels[beat] = label
        if label == Label.NORMAL and labels[previous] in (Label.NORMAL.value, Label.AFTER_MISSED.value):
            nn_ms[beat] = 1000 * before_s


@kernel
def _judge(before_s: float, after_s: float, expected_s: float, typical_s: float, threshold: float) -> Label:
    if before_s < SHORTEST_INTERVAL_S:
        return Label.FALSE
    # With no next beat the rebound is NaN, and the comparisons are written to give no benefit of the doubt.
    change = np.log(before_s / expected_s)
    rebound = np.log(after_s / before_s)
    if change < -threshold:
        if abs(np.log((before_s + after_s) / expected_s)) < max(0.2, threshold * 0.8):
            return Label.FALSE
        # Without a rebound it is a run of ectopic beats, or a startled heart, which changes less at once.
        abrupt = max(change, np.log(before_s / typical_s)) < -max(_LOWEST_RUN, threshold)
        if abrupt or not rebound < threshold * 0.8:
            return Label.ECTOPIC
    pause = max(_LOWEST_PAUSE, 1.5 * threshold)
    if before_s > LONGEST_INTERVAL_S or change > _SURELY_MISSED or (change > pause and not -rebound <= pause):
        return Label.AFTER_MISSED
    return Label.NORMAL


@kernel
def _is_mistimed(score: float, before_s: float, after_s: float, expected_s: float, threshold: float) -> bool:
    """In some noise a beat may be timed by the wrong wave, which lengthens one interval at the other's cost."""
    change, rebound = np.log(before_s / expected_s), np.log(after_s / before_s)
    zigzag = change * rebound < 0 and min(abs(change), abs(rebound) / 2) > _MISTIMED_SHARE * threshold
    return score < POOR_SCORE or (score < _CLEAR_SCORE and bool(zigzag))


@kernel
def _typical_interval(times_s: Floats, beat: int, scratch: Floats) -> float:
    # Near the start, the beat's own intervals have to stand in for a history.
    newest = beat - 1 if beat > 3 else min(beat + 1, len(times_s) - 1)
    count = min(_INTERVALS_REMEMBERED, newest)
    for i in range(count):
        scratch[i] = times_s[newest - i] - times_s[newest - i - 1]
    return _median(scratch, count)


@kernel
def _threshold(nn_ms: Floats, beat: int, typical_s: float, scratch: Floats) -> float:
    """A multiple of the usual change between normal intervals.

    Where every second beat is early, successive intervals differ widely but alternate ones hardly at
    all. Breathing never does that, so the smaller of the two changes counts.
    """
    usual = np.inf
    for apart in (1, 2):
        count = 0
        for end in range(beat - 1, max(apart, beat - _BEATS_SEARCHED) - 1, -1):
            scratch[count] = abs(np.log(nn_ms[end] / nn_ms[end - apart]))
            count += not np.isnan(scratch[count])
            if count == _CHANGES_REMEMBERED:
                break
        if count >= _CHANGES_NEEDED:
            usual = min(usual, _median(scratch, count))
    highest = min(_HIGHEST_THRESHOLD, _FASTEST_RATE_CHANGE_HZ_PER_S * typical_s**2)
    return max(min(_THRESHOLD_PER_MEDIAN_CHANGE * usual, highest), _LOWEST_THRESHOLD)


@kernel
def _median(values: Floats, count: int) -> float:
    """Median of the first `count` values, which it sorts. Compiles far quicker than NumPy's."""
    for i in range(1, count):
        value, j = values[i], i
        while j > 0 and values[j - 1] > value:
            values[j] = values[j - 1]
            j -= 1
        values[j] = value
    return float(values[(count - 1) // 2] + values[count // 2]) / 2
