"""Following a heart from beat to beat, and letting go when its beats are no longer believable."""

import numpy as np

from dsp.beats.candidates import MAX_SHIFT, SHAPE_STEPS, Records
from dsp.beats.evidence import clarity, edge, prominence
from dsp.kernel import kernel

SILENCE_STEPS = 290
"""A longer stretch without a beat is no interval, and a new lock may be sought."""

# Each beat moves an estimate by a share of a limited error, so that no outlier can move it far.
_STRENGTH_RATE = 0.22
_STRENGTH_LIMIT = 0.7
_INTERVAL_RATE = 0.18
_INTERVAL_LIMIT = 0.4
_SPREAD_RATE = 0.07
_TEMPLATE_RATE = 0.07
_ALIGNABLE = 0.7  # likeness from which the best shift means something
_RIVAL_RATE = 0.2
_NO_RIVAL = -2.3
_OWN_WAVE_STEPS = 18  # closer candidates are part of the beat, not its rivals
_FULL_TRUST_CLARITY = 3.7  # beats less clear than this move the estimates less
_TRUST_GAIN = 0.6
_LEAST_TRUST = 0.3
_CLARITY_RATE = 0.11
_CLARITY_LIMIT = 4.5

# A lock that has shown a clear ECG is held through noise. One that has not must at least be regular.
PROVEN_CLARITY = 3.5
_LOST_CLARITY = 1.15
_IRREGULARITY_GAIN = 3.5
_NEUTRAL_SPREAD = 0.1
_REGULARITY_GAIN = 5.0
_DOUBT_STEP = 0.2  # each lost lock raises the clarity that the next one needs
_DOUBT_LIMIT = 1.0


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
    if steps < SILENCE_STEPS:
        error = _limit(steps / state["interval"] - 1, _INTERVAL_LIMIT)
        state["interval"] *= 1 + trust * _INTERVAL_RATE * error
        state["spread"] += trust * _SPREAD_RATE * (abs(error) - state["spread"])
    state["fine"] += trust * _STRENGTH_RATE * _limit(beat["fine"] - state["fine"], _STRENGTH_LIMIT)
    state["broad"] += trust * _STRENGTH_RATE * _limit(beat["broad"] - state["broad"], _STRENGTH_LIMIT)
    shift = beat["shift"] if beat["likeness"] > _ALIGNABLE else MAX_SHIFT
    blend_templates(state, beat, shift, trust * _TEMPLATE_RATE)
    state["last_step"], state["last_edge"], state["first"] = beat["step"], edge(beat), index + 1
    _review_lock(state, beat_clarity)
    return beat_clarity


@kernel
def blend_templates(state: np.void, beat: np.void, shift: int, share: float) -> None:
    """Move both templates towards a beat's shapes, whatever its strength."""
    fine, broad = share * np.exp(-beat["fine"]), share * np.exp(-beat["broad"])
    for k in range(SHAPE_STEPS):
        state["fine_template"][k] += fine * beat["fine_shape"][shift + k] - share * state["fine_template"][k]
        state["broad_template"][k] += (
            broad * beat["broad_shape"][shift + k] - share * state["broad_template"][k]
        )


@kernel
def standing(state: np.void) -> float:
    """The clarity of the recent beats, raised if they came regularly, as noise seldom does, and lowered if not."""
    return float(state["clarity"] - _REGULARITY_GAIN * (state["spread"] - _NEUTRAL_SPREAD))


@kernel
def _review_lock(state: np.void, beat_clarity: float) -> None:
    state["clarity"] += _CLARITY_RATE * (min(beat_clarity, _CLARITY_LIMIT) - state["clarity"])
    if standing(state) > PROVEN_CLARITY:
        state["proven"], state["doubt"] = True, 0.0
    if state["clarity"] < _LOST_CLARITY + (0.0 if state["proven"] else _IRREGULARITY_GAIN * state["spread"]):
        state["locked"] = False
        state["doubt"] = min(state["doubt"] + _DOUBT_STEP, _DOUBT_LIMIT)


@kernel
def _limit(value: float, limit: float) -> float:
    return min(max(value, -limit), limit)
