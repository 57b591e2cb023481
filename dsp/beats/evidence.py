"""How much one candidate looks like a beat, given the beats so far.

Evidence is on the scale of log odds: over 0 speaks for a beat. Each term is a gain times the distance
of a feature from the value at which it is neutral.
"""

import numpy as np

from dsp.beats.candidates import MAX_SHIFT, SHAPE_STEPS
from dsp.kernel import Floats, kernel

STATE = np.dtype(
    [
        ("locked", np.int64),  # whether the fields below describe a heart
        ("fine", np.float64),  # the usual strength of a beat
        ("broad", np.float64),
        ("fine_template", np.float64, SHAPE_STEPS),  # its usual shape
        ("broad_template", np.float64, SHAPE_STEPS),
        ("rival", np.float64),  # the strongest thing between two beats, against `fine`
        ("interval", np.float64),  # the usual steps between beats
        ("spread", np.float64),  # their usual relative error
        ("clarity", np.float64),  # running mean over the beats
        ("proven", np.int64),  # whether it has been high since the lock
        ("doubt", np.float64),  # raised by each lock that came to nothing
        ("caution", np.float64),  # a doubt that never fades
        ("last_step", np.int64),  # the latest beat
        ("last_edge", np.float64),
        ("fine_floor", np.float64),  # the latest known background
        ("broad_floor", np.float64),
        ("first", np.int64),  # candidates[first:seen] are open
        ("seen", np.int64),
    ]
)

_NEGLIGIBLE = -3.0  # strength against the usual beat
_STEP_BALANCE = 0.04  # a jump to or from a rail has only one modulus maximum

# A beat of any shape: large enough and clear of the background at one scale, and above its rivals.
_SIZE_GAIN = 5.6
_FINE_SIZE = -1.9
_BROAD_SIZE = -1.1
_PROMINENCE_GAIN = 2.2
_FINE_PROMINENCE = 2.3
_BROAD_PROMINENCE = 1.5
_RIVAL_GAIN = 3.4
_MOST_WITHOUT_LIKENESS = 2.2  # so that a familiar beat wins over an odd neighbour
_BALANCE_GAIN = 5.0
_BALANCE = 0.58
_HUGE_GAIN = 0.6  # a lopsided candidate is the more suspect the larger it is

# A beat like the others: it may be smaller, and stand in more noise.
_LIKENESS_GAIN = 10.0
_LIKENESS = 0.87
_SIZE_CHANGE_GAIN = 3.4
_LIKE_PROMINENCE_GAIN = 1.7
_LIKE_PROMINENCE = 1.1
_LIKE_PROMINENCE_LIMIT = 3.2

# What is both small and blunt is a P or T wave. So is what is blunter than any QRS complex, however tall.
_BLUNT_GAIN = 2.5
_BLUNT = 0.9
_TOO_BLUNT_GAIN = 8.0
TOO_BLUNT = -2.5

_DROWNED = 1.8  # prominence at the fine scale
_BROAD_HANDICAP = 0.25  # broad shapes resemble each other more easily
_SHARPNESS_PREMIUM = 0.6
_CLOSEST_LIKENESS = 0.98


@kernel
def weigh(candidate: np.void, state: np.void) -> None:
    """Fill in the candidate's evidence, its likeness to the template and the shift that aligns them."""
    fine, broad = candidate["fine"] - state["fine"], candidate["broad"] - state["broad"]
    size = max(fine, broad)
    if size < _NEGLIGIBLE or candidate["balance"] < _STEP_BALANCE:
        candidate["evidence"] = -np.inf
        return
    fine_prominence = candidate["fine"] - candidate["fine_floor"]
    broad_prominence = candidate["broad"] - candidate["broad_floor"]
    narrow = min(_SIZE_GAIN * (fine - _FINE_SIZE), _PROMINENCE_GAIN * (fine_prominence - _FINE_PROMINENCE))
    wide = min(_SIZE_GAIN * (broad - _BROAD_SIZE), _PROMINENCE_GAIN * (broad_prominence - _BROAD_PROMINENCE))
    any_shape = min(max(narrow, wide), _RIVAL_GAIN * (size - state["rival"]), _MOST_WITHOUT_LIKENESS)
    any_shape -= _BALANCE_GAIN * max(0.0, _BALANCE - candidate["balance"]) * (1 + _HUGE_GAIN * max(0.0, size))

    if is_fine_drowned(state["fine"] - candidate["fine_floor"], state["broad"] - candidate["broad_floor"]):
        shape, template, height, change = (
            candidate["broad_shape"],
            state["broad_template"],
            broad_prominence,
            broad,
        )
    else:
        shape, template, height, change = (
            candidate["fine_shape"],
            state["fine_template"],
            fine_prominence,
            fine,
        )
    candidate["likeness"], candidate["shift"] = compare(shape, template[:])
    same_shape = (
        _LIKENESS_GAIN * (candidate["likeness"] - _LIKENESS)
        + _LIKE_PROMINENCE_GAIN * (min(height, _LIKE_PROMINENCE_LIMIT) - _LIKE_PROMINENCE)
        - _SIZE_CHANGE_GAIN * abs(change)
    )
    bluntness, smallness = max(0.0, -sharpness(candidate) - _BLUNT), min(1.0, max(0.0, -broad))
    slow_wave = _BLUNT_GAIN * bluntness * smallness + _TOO_BLUNT_GAIN * max(
        0.0, TOO_BLUNT - sharpness(candidate)
    )
    candidate["evidence"] = max(any_shape, same_shape) - slow_wave


@kernel
def is_fine_drowned(fine_prominence: float, broad_prominence: float) -> bool:
    """Whether shapes must be compared at the broad scale, as muscle noise hides a wide beat at the fine one."""
    return fine_prominence < min(_DROWNED, broad_prominence - _BROAD_HANDICAP)


@kernel
def compare(shape: Floats, template: Floats) -> tuple[float, int]:
    """The best cosine between a candidate's shape and a template, and the shift that gives it."""
    template_energy, energy = 0.0, 0.0
    for k in range(SHAPE_STEPS):
        template_energy += template[k] * template[k]
        energy += shape[k + MAX_SHIFT] * shape[k + MAX_SHIFT]
    best, best_shift, before, after, previous = -np.inf, 0, np.nan, np.nan, np.nan
    for shift in range(2 * MAX_SHIFT + 1):
        product = 0.0
        for k in range(SHAPE_STEPS):
            product += shape[shift + k] * template[k]
        if product > best:
            best, best_shift, before, after = product, shift, previous, np.nan
        elif shift == best_shift + 1:
            after = product
        previous = product
    bend = 2 * best - before - after
    if bend > 0:  # the true peak lies between two steps
        best += (after - before) / bend * (after - before) / 8
    return min(1.0, best / (np.sqrt(template_energy) * np.sqrt(energy))), best_shift


@kernel
def sharpness(candidate: np.void) -> float:
    """About -0.5 for a narrow QRS complex, -1.5 for a wide one and under -2 for a T wave."""
    return float(candidate["fine"] - candidate["broad"])


@kernel
def edge(candidate: np.void) -> float:
    """Strength with a premium on sharpness: a QRS complex has more than its P and T waves, however tall."""
    return float(candidate["fine"]) + _SHARPNESS_PREMIUM * sharpness(candidate)


@kernel
def prominence(candidate: np.void) -> float:
    """Height over the background at the better scale. Peaks of white noise stay under about 1.3."""
    return float(
        max(candidate["fine"] - candidate["fine_floor"], candidate["broad"] - candidate["broad_floor"])
    )


@kernel
def clarity(height: float, likeness: float) -> float:
    """Two log signal-to-noise ratios added: a beat's prominence, and the one that its likeness implies."""
    shared = min(max(likeness, 0.0), _CLOSEST_LIKENESS) ** 2
    return height + 0.5 * float(np.log(max(1.0, shared / (1 - shared))))
