"""Locking on to a heart with no knowledge of it, from the open candidates alone."""

import numpy as np

from dsp.beats.candidates import MAX_SHIFT, Records
from dsp.beats.evidence import TOO_BLUNT, clarity, compare, is_fine_drowned, prominence, sharpness
from dsp.beats.following import PROVEN_CLARITY, blend_templates
from dsp.kernel import kernel

_LONG_AGO_STEPS = 1000

# A lock takes two clear candidates of one kind, or three faint ones that are evenly spaced.
_PAIR_CLARITY = 2.7
_TRIPLE_CLARITY = 1.75
_EVEN = 0.18  # relative difference of the two intervals
_PROMINENCE = 1.21
_LIKENESS_OF_KIND = 0.74
_LEAST_BALANCE = 0.1
_APART_STEPS = 30
_SAME_SIZE = 0.7  # a factor of 2
_MUCH_STRONGER = 1.15  # a factor of 3
_UNLIKE_PAIR_PROMINENCE = 3.0
_QRS_SHARPNESS = -1.1

# What it takes on top of that to replace a lock that has proven itself.
_RELOCK_CLARITY = 0.6
_FADED_PROMINENCE = 0.6

_DOUBT_FADE_RATE = 0.002  # a tick
_FIRST_SPREAD = 0.18
_FIRST_RIVAL = -1.7


@kernel
def lock_on(candidates: Records, state: np.void, now: int) -> bool:
    """Start afresh from the strongest open candidate that has others like it, if there is one."""
    state["doubt"] *= 1 - _DOUBT_FADE_RATE
    if now - state["last_step"] > _LONG_AGO_STEPS:
        state["proven"] = False
    held = state["locked"] and state["proven"]
    extra = state["caution"] + state["doubt"] + _RELOCK_CLARITY * held
    top, second = -np.inf, -np.inf
    for j in range(state["first"], state["seen"]):
        top, second = max(top, candidates[j]["fine"]), max(second, min(top, candidates[j]["fine"]))
    # One far stronger candidate may be a spike. More than one are what the signal consists of.
    best, model, support, steps = second - _MUCH_STRONGER, -1, 0.0, 0.0
    for j in range(state["first"], state["seen"]):
        this = candidates[j]
        # In a pause of a clear ECG, P waves and noise must not pass for an ECG that has faded.
        faded = held and state["clarity"] > PROVEN_CLARITY and this["fine"] < state["fine"] - _MUCH_STRONGER
        bluntest = _QRS_SHARPNESS if faded or this["fine"] < top - _SAME_SIZE else TOO_BLUNT
        if (
            this["fine"] > best
            and sharpness(this) > bluntest
            and prominence(this) > _PROMINENCE + _FADED_PROMINENCE * faded
        ):
            found, apart = _find_support(candidates, j, state, extra)
            if apart:
                best, model, support, steps = this["fine"], j, found, apart
    if model >= 0:
        _reset(state, candidates[model], support, steps, now)
    return model >= 0


@kernel
def _find_support(candidates: Records, index: int, state: np.void, extra: float) -> tuple[float, int]:
    """The clarity of, and the steps to, the nearest candidate that makes a lock with this one; 0 for none."""
    this, support, nearest = candidates[index], 0.0, 0
    for i in range(state["first"], state["seen"]):
        steps = abs(this["step"] - candidates[i]["step"])
        if nearest and steps >= nearest:
            break
        shared = _pair_clarity(this, candidates[i])
        if shared <= _TRIPLE_CLARITY + extra:
            continue
        enough = shared > _PAIR_CLARITY + extra
        for k in range(i + 1, state["seen"]):
            if abs(candidates[k]["step"] - candidates[max(i, index)]["step"] - steps) < _EVEN * steps:
                enough |= _pair_clarity(this, candidates[k]) > _TRIPLE_CLARITY + extra
        if enough:
            support, nearest = shared, steps
    return support, nearest


@kernel
def _pair_clarity(one: np.void, other: np.void) -> float:
    """How clear two candidates are as beats of one heart; 0 if they cannot be."""
    height = min(prominence(one), prominence(other))
    if not height > _PROMINENCE or min(one["balance"], other["balance"]) < _LEAST_BALANCE:
        return 0.0
    if abs(one["step"] - other["step"]) < _APART_STEPS:
        return 0.0
    # In slow bigeminy the only two beats in sight differ in shape.
    if height > _UNLIKE_PAIR_PROMINENCE and abs(one["broad"] - other["broad"]) < _MUCH_STRONGER:
        return height
    if is_fine_drowned(one["fine"] - one["fine_floor"], one["broad"] - one["broad_floor"]):
        shape, template, change = other["broad_shape"], one["broad_shape"], one["broad"] - other["broad"]
    else:
        shape, template, change = other["fine_shape"], one["fine_shape"], one["fine"] - other["fine"]
    if abs(change) > _SAME_SIZE:
        return 0.0
    likeness = compare(shape, template[MAX_SHIFT:])[0]
    return clarity(height, likeness) if likeness > _LIKENESS_OF_KIND else 0.0


@kernel
def _reset(state: np.void, model: np.void, support: float, steps: float, now: int) -> None:
    state["locked"] = True
    state["fine"], state["broad"], state["rival"] = model["fine"], model["broad"], _FIRST_RIVAL
    state["interval"], state["spread"] = steps, _FIRST_SPREAD
    state["clarity"] = min(support, PROVEN_CLARITY)
    if state["last_step"] == 0:  # the start of the signal was no beat
        state["last_step"] = now - _LONG_AGO_STEPS
    blend_templates(state, model, MAX_SHIFT, 1.0)
