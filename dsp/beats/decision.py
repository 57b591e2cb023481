"""Turns candidates into beats, one tick of 64 ms at a time, so that chunking cannot matter."""

import numpy as np

from dsp.beats.candidates import Records
from dsp.beats.evidence import STATE, weigh
from dsp.beats.following import SILENCE_STEPS, follow, standing
from dsp.beats.locking import lock_on
from dsp.beats.rhythm import choose_next
from dsp.kernel import Floats, kernel

TICK_STEPS = 8
MEMORY_STEPS = 320
"""A candidate older than this is forgotten. That bounds both the delay and the cost of a tick."""

# A beat that was taken mainly because it fits the rhythm is reported as less clear.
_FIRM_EVIDENCE = 1.0

# At low rates both scales see the same narrow band, in which peaks of noise resemble each other.
_LOW_RATES_HZ = (60.0, 130.0)
_LOW_RATE_CAUTION = (0.7, 0.0)


def new_state(rate_hz: float) -> Records:
    """The state of a detector that has seen nothing, as an array of one record."""
    states = np.zeros(1, STATE)
    states["fine_floor"] = states["broad_floor"] = np.nan
    states["caution"] = np.interp(rate_hz, _LOW_RATES_HZ, _LOW_RATE_CAUTION)
    return states


@kernel
def decide(candidates: Records, states: Records, first_step: int, stop_step: int) -> Floats:
    """Run the ticks after `first_step` up to `stop_step`.

    Returns a row for each beat: its step, the step of the decision, its clarity and the lock's standing.
    """
    state = states[0]
    beats, count = np.empty((len(candidates), 4)), 0
    totals, links = np.empty(len(candidates)), np.empty(len(candidates), np.int64)
    for now in range(first_step + TICK_STEPS, stop_step + 1, TICK_STEPS):
        _open_candidates(candidates, state, now)
        may_learn = now - state["last_step"] > SILENCE_STEPS
        while True:
            index, due = (
                choose_next(candidates, state, now, totals, links) if state["locked"] else (-1, False)
            )
            if due:
                beats[count, 0], beats[count, 1] = candidates[index]["step"], now
                shortfall = max(0.0, _FIRM_EVIDENCE - candidates[index]["evidence"])
                beats[count, 2] = follow(candidates, index, state) - shortfall
                beats[count, 3] = standing(state)
                count += 1
            elif not (may_learn and index < 0 and _learn(candidates, state, now)):
                break
            may_learn = False
    return beats[:count]


@kernel
def _open_candidates(candidates: Records, state: np.void, now: int) -> None:
    while state["seen"] < len(candidates) and candidates[state["seen"]]["step"] < now:
        new = candidates[state["seen"]]
        _fill_floor(new, state)
        state["fine_floor"], state["broad_floor"] = new["fine_floor"], new["broad_floor"]
        if state["locked"]:
            weigh(new, state)
        state["seen"] += 1
    while state["first"] < state["seen"] and candidates[state["first"]]["step"] < now - MEMORY_STEPS:
        state["first"] += 1


@kernel
def _learn(candidates: Records, state: np.void, now: int) -> bool:
    """Try for a new lock, and weigh the open candidates again in its light."""
    for i in range(state["first"], state["seen"]):
        _fill_floor(candidates[i], state)
    if not lock_on(candidates, state, now):
        return False
    for i in range(state["first"], state["seen"]):
        weigh(candidates[i], state)
    return True


@kernel
def _fill_floor(candidate: np.void, state: np.void) -> None:
    """A candidate at the very start of the signal has no background of its own."""
    if np.isnan(candidate["fine_floor"]):
        candidate["fine_floor"], candidate["broad_floor"] = state["fine_floor"], state["broad_floor"]
