"""What the detector knows of this heart: locking on to it, following it and letting go."""

import numpy as np

from dsp.beats.candidates import MAX_SHIFT, SHAPE_STEPS, Records
from dsp.beats.evidence import clarity, compare, prominence, sharpness
from dsp.kernel import kernel

LEARNING_STEPS = 290
_LONG_AGO_STEPS = 1000

# Two candidates make a lock when they are clear, of about one size, and nearly the strongest around.
_PAIR_PROMINENCE = 1.39
_PAIR_CLARITY = 1.8
_UNLIKE_PAIR_PROMINENCE = 3.3
_PAIR_LIKENESS = 0.76
_PAIR_BALANCE = 0.14
_RELOCK_CLARITY = 0.7
_PAIR_STEPS = 30
_SAME_SIZE = 0.7
_MUCH_STRONGER = 1.0
_QRS_SHARPNESS = -1.1
_BLUNTEST = -2.6
_FADED_PROMINENCE = 0.9

# What is assumed at a lock.
_FIRST_INTERVAL_STEPS = 100.0
_FIRST_SPREAD = 0.19
_FIRST_RIVAL = -1.5

# Each beat moves an estimate by a share of a limited error, so that no outlier can move it far.
_STRENGTH_RATE = 0.2
_STRENGTH_LIMIT = 0.7
_INTERVAL_RATE = 0.14
_INTERVAL_LIMIT = 0.4
_SPREAD_RATE = 0.08
_TEMPLATE_RATE = 0.08
_ALIGNABLE = 0.7
_RIVAL_RATE = 0.15
_NO_RIVAL = -2.4
_OWN_WAVE_STEPS = 18
_FULL_TRUST_CLARITY = 3.6
_TRUST_GAIN = 0.65
_LEAST_TRUST = 0.3
_CLARITY_RATE = 0.13
_CLARITY_LIMIT = 4.5

# A lock that has shown a clear ECG is held through noise. One that has not must at least be regular.
_PROVEN_CLARITY = 3.45
_LOST_CLARITY = 1.05
_IRREGULARITY_GAIN = 4.0
_DOUBT_STEP = 0.35
_DOUBT_LIMIT = 1.0
_DOUBT_FADE_RATE = 0.0015


@kernel
def lock_on(candidates: Records, state: np.void, now: int) -> bool:
    """Start afresh from the strongest pair of open candidates that could be beats, if there is one."""
    state["doubt"] *= 1 - _DOUBT_FADE_RATE
    top, second = -np.inf, -np.inf
    for j in range(state["first"], state["seen"]):
        top, second = max(top, candidates[j]["fine"]), max(second, min(top, candidates[j]["fine"]))
    # In a pause of a clear ECG, P waves and noise must not pass for an ECG that has faded.
    paused = (
        state["locked"] and state["clarity"] > _PROVEN_CLARITY and now - state["last_step"] < _LONG_AGO_STEPS
    )
    # Nor is a proven lock given up for anything but a clear ECG.
    bar = (
        _PAIR_CLARITY
        + state["doubt"]
        + _RELOCK_CLARITY
        * (state["locked"] and state["proven"] and now - state["last_step"] < _LONG_AGO_STEPS)
    )
    best, model, model_clarity = second - _MUCH_STRONGER, -1, 0.0
    for j in range(state["first"], state["seen"]):
        this = candidates[j]
        faded = paused and this["fine"] < state["fine"] - _MUCH_STRONGER
        needed = _PAIR_PROMINENCE + _FADED_PROMINENCE * faded
        if not prominence(this) > needed or this["balance"] < _PAIR_BALANCE:
            continue
        if sharpness(this) < (_QRS_SHARPNESS if faded or this["fine"] < top - _SAME_SIZE else _BLUNTEST):
            continue
        for i in range(state["first"], state["seen"]):
            strength = min(this["fine"], candidates[i]["fine"] + _MUCH_STRONGER)
            if strength > best and prominence(candidates[i]) > needed:
                pair_clarity = _pair_clarity(this, candidates[i])
                if pair_clarity > bar:
                    best, model, model_clarity = strength, j, pair_clarity
    if model >= 0:
        _reset(state, candidates[model], model_clarity, now)
    return model >= 0


@kernel
def _pair_clarity(one: np.void, other: np.void) -> float:
    """How clear two candidates are as beats of one heart; 0 if they cannot be."""
    if abs(one["step"] - other["step"]) < _PAIR_STEPS or other["balance"] < _PAIR_BALANCE:
        return 0.0
    height = min(prominence(one), prominence(other))
    # In slow bigeminy the only two beats in sight differ in shape.
    if height > _UNLIKE_PAIR_PROMINENCE and abs(one["broad"] - other["broad"]) < _MUCH_STRONGER:
        return height
    if abs(one["fine"] - other["fine"]) > _SAME_SIZE:
        return 0.0
    likeness = compare(other["shape"], one["shape"][MAX_SHIFT:])[0]
    return clarity(height, likeness) if likeness > _PAIR_LIKENESS else 0.0


@kernel
def _reset(state: np.void, model: np.void, pair_clarity: float, now: int) -> None:
    state["proven"] &= now - state["last_step"] < _LONG_AGO_STEPS
    state["locked"] = True
    state["fine"], state["broad"], state["rival"] = model["fine"], model["broad"], _FIRST_RIVAL
    state["interval"], state["spread"] = _FIRST_INTERVAL_STEPS, _FIRST_SPREAD
    state["clarity"] = min(pair_clarity, _PROVEN_CLARITY)
    if state["last_step"] == 0:
        state["last_step"] = now - _LONG_AGO_STEPS
    for k in range(SHAPE_STEPS):
        state["template"][k] = model["shape"][MAX_SHIFT + k] * np.exp(-model["fine"])


@kernel
def follow(candidates: Records, index: int, state: np.void) -> float:
    """Learn from the candidate that is the next beat, close those before it, and return its clarity."""
    beat = candidates[index]
    beat_clarity = clarity(prominence(beat), beat["likeness"])
    # Once the ECG has been seen clearly, beats found in noise have less say.
    trust = max(
        _LEAST_TRUST, 1 - state["proven"] * _TRUST_GAIN * max(0.0, _FULL_TRUST_CLARITY - beat_clarity)
    )
    rival = _NO_RIVAL
    for i in range(state["first"], index):
        other = candidates[i]
        if state["last_step"] + _OWN_WAVE_STEPS < other["step"] < beat["step"] - _OWN_WAVE_STEPS:
            rival = max(rival, other["fine"] - state["fine"])
    state["rival"] += _RIVAL_RATE * (min(rival, _STRENGTH_LIMIT) - state["rival"])
    steps = beat["step"] - state["last_step"]
    if steps < LEARNING_STEPS:
        error = _limit(steps / state["interval"] - 1, _INTERVAL_LIMIT)
        state["interval"] *= 1 + trust * _INTERVAL_RATE * error
        state["spread"] += trust * _SPREAD_RATE * (abs(error) - state["spread"])
    state["fine"] += trust * _STRENGTH_RATE * _limit(beat["fine"] - state["fine"], _STRENGTH_LIMIT)
    state["broad"] += trust * _STRENGTH_RATE * _limit(beat["broad"] - state["broad"], _STRENGTH_LIMIT)
    shift, scale = beat["shift"] if beat["likeness"] > _ALIGNABLE else MAX_SHIFT, np.exp(-beat["fine"])
    for k in range(SHAPE_STEPS):
        state["template"][k] += (
            trust * _TEMPLATE_RATE * (beat["shape"][shift + k] * scale - state["template"][k])
        )
    state["last_step"], state["last_fine"], state["first"] = beat["step"], beat["fine"], index + 1
    _review_lock(state, beat_clarity)
    return beat_clarity


@kernel
def _review_lock(state: np.void, beat_clarity: float) -> None:
    state["clarity"] += _CLARITY_RATE * (min(beat_clarity, _CLARITY_LIMIT) - state["clarity"])
    if state["clarity"] > _PROVEN_CLARITY:
        state["proven"], state["doubt"] = True, 0.0
    if state["clarity"] < _LOST_CLARITY + (0.0 if state["proven"] else _IRREGULARITY_GAIN * state["spread"]):
        state["locked"] = False
        state["doubt"] = min(state["doubt"] + _DOUBT_STEP, _DOUBT_LIMIT)


@kernel
def _limit(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
