"""The most believable run of beats through the open candidates. Times are in grid steps of 8 ms.

This replaces search-back: a weak candidate stays open, and is taken once it fills a hole in the rhythm.
"""

import numpy as np

from dsp.beats.candidates import Records
from dsp.beats.evidence import edge
from dsp.beats.front_end import GRID_HZ
from dsp.kernel import Floats, Ints, kernel

_REFRACTORY_STEPS = 26
_HOPELESS = -3.8  # evidence that no rhythm can make up for

# The bonus for arriving on time fades as the rhythm gets less regular, so fibrillation is not forced into step.
_ON_TIME_BONUS = 3.0
_ON_TIME_WIDTH = 0.07
_EARLY = 0.56  # of the usual interval
_EARLY_GAIN = 5.0
_LATE = 1.75
_LATE_GAIN = 2.6
_LATE_LIMIT = 1.5

# The weaker of two close neighbours is probably the other's T or P wave.
_T_WAVE_STEPS = 52.0
_T_WAVE_GAIN = 0.28
_P_WAVE_STEPS = 49.0
_P_WAVE_GAIN = 0.3
_EQUAL_STRENGTH = 0.7

# How long a beat waits for a better rival.
_SURE = 1.9  # evidence
_FAMILIAR = 0.9  # likeness
_FAMILIAR_WAIT_STEPS = 16
_SURE_WAIT_STEPS = 40
_UNSURE_WAIT_STEPS = 190


@kernel
def choose_next(
    candidates: Records, state: np.void, now: int, totals: Floats, links: Ints
) -> tuple[int, bool]:
    """The first candidate of the best run (-1 for none), and whether it has waited long enough.

    `totals` and `links` are room to work in, as long as `candidates`.
    """
    best, end = -_lateness(now - state["last_step"], state), -1
    for j in range(state["first"], state["seen"]):
        this = candidates[j]
        totals[j] = -np.inf
        if not this["evidence"] > _HOPELESS:
            continue
        total, links[j] = _fit(this["step"] - state["last_step"], state["last_edge"] - edge(this), state), -1
        for i in range(state["first"], j):
            if totals[i] > -np.inf:
                other = candidates[i]
                through = totals[i] + _fit(this["step"] - other["step"], edge(other) - edge(this), state)
                if through > total:
                    total, links[j] = through, i
        totals[j] = total + this["evidence"]
        ending_here = totals[j] - _lateness(now - this["step"], state)
        if ending_here > best:
            best, end = ending_here, j
    head, due = -1, False
    while end >= 0:
        due |= now - candidates[end]["step"] >= _wait(candidates[end])
        head, end = end, links[end]
    return head, due


@kernel
def _wait(candidate: np.void) -> int:
    if candidate["evidence"] < _SURE:
        return _UNSURE_WAIT_STEPS
    return _FAMILIAR_WAIT_STEPS if candidate["likeness"] > _FAMILIAR else _SURE_WAIT_STEPS


@kernel
def _fit(steps: int, weaker_by: float, state: np.void) -> float:
    """Evidence that a beat follows another after `steps`, being `weaker_by` in its edge."""
    if steps < _REFRACTORY_STEPS:
        return -np.inf
    ratio, width = steps / state["interval"], _ON_TIME_WIDTH + state["spread"]
    t_wave_steps = _T_WAVE_STEPS * np.sqrt(max(1.0, state["interval"] / GRID_HZ))  # Bazett, under 60 bpm
    miss = (ratio - 1) / width
    return float(
        _ON_TIME_BONUS * _ON_TIME_WIDTH / (width * (1 + miss * miss))
        - _EARLY_GAIN * max(0.0, _EARLY - ratio)
        - _lateness(steps, state)
        - _T_WAVE_GAIN * max(0.0, t_wave_steps - steps) * max(0.0, weaker_by - _EQUAL_STRENGTH)
        - _P_WAVE_GAIN * max(0.0, _P_WAVE_STEPS - steps) * max(0.0, -weaker_by - _EQUAL_STRENGTH)
    )


@kernel
def _lateness(steps: int, state: np.void) -> float:
    """The cost of a long interval. It is limited because hearts do pause."""
    return float(min(_LATE_GAIN * max(0.0, steps / state["interval"] - _LATE), _LATE_LIMIT))
