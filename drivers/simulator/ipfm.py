"""Beats from a heart rate, by integral pulse frequency modulation (IPFM)."""

import numpy as np
from numpy.typing import NDArray

from drivers.source import Floats

_PREMATURITY = (0.58, 0.72)
_ECTOPIC_SPACING_BEATS = 5


def fire_beats(times_s: Floats, rate_hz: Floats) -> Floats:
    """Return the times at which the integral of `rate_hz` passes each half-integer."""
    count = np.concatenate([[0.0], np.cumsum(np.diff(times_s) * (rate_hz[1:] + rate_hz[:-1]) / 2)])
    return np.asarray(np.interp(np.arange(0.5, count[-1]), count, times_s))


def add_ectopic_beats(
    beat_times_s: Floats, share: float, rng: np.random.Generator, *, resetting: bool = False
) -> tuple[Floats, NDArray[np.bool_]]:
    """Make about `share` of the beats premature, and return the new times and which they are.

    A ventricular beat leaves the sinus node alone, so a compensatory pause follows. With `resetting`,
    as after an atrial beat, all later beats come early too.
    """
    times_s = beat_times_s.copy()
    ectopic = np.zeros(len(times_s), dtype=np.bool_)
    slots = np.arange(_ECTOPIC_SPACING_BEATS, len(times_s) - 2, _ECTOPIC_SPACING_BEATS)
    count = min(len(slots), round(share * len(times_s)))
    for beat in rng.choice(slots, count, replace=False):
        early_s = (beat_times_s[beat] - beat_times_s[beat - 1]) * (1 - rng.uniform(*_PREMATURITY))
        times_s[beat : None if resetting else beat + 1] -= early_s
        ectopic[beat] = True
    return times_s, ectopic
