"""The shape of the simulated ECG: a sum of Gaussian waves round each beat."""

import numpy as np
from numpy.typing import NDArray

from drivers.source import Floats

# Centre (s from the R peak), width (s) and height (mV).
_NORMAL_QRS = ((-0.028, 0.008, -0.12), (0.0, 0.010, 1.15), (0.030, 0.009, -0.26))
_VENTRICULAR_QRS = ((0.0, 0.024, 1.35), (0.070, 0.026, -0.45))
_BEFORE_S, _AFTER_S = 0.35, 0.75


def synthesize_ecg(
    times_s: Floats,
    beat_times_s: Floats,
    ectopic: NDArray[np.bool_] | None = None,
    gain: Floats | None = None,
    t_wave_mv: float = 0.3,
) -> Floats:
    """Return a noise-free lead II in mV at `times_s`, with an R peak at each beat time.

    `ectopic` marks the beats that get a ventricular shape; `gain` scales each beat.
    """
    ecg = np.zeros(len(times_s))
    if not len(times_s):
        return ecg
    first, last = np.searchsorted(beat_times_s, [times_s[0] - _AFTER_S, times_s[-1] + _BEFORE_S])
    for beat in range(first, last):
        at_s = beat_times_s[beat]
        interval_s = at_s - beat_times_s[beat - 1] if beat else 0.85
        # The P and T waves draw closer to the QRS as the heart speeds up.
        stretch = np.sqrt(min(interval_s, 1.5))
        waves: tuple[tuple[float, float, float], ...]
        if ectopic is not None and ectopic[beat]:
            waves = (*_VENTRICULAR_QRS, (0.29, 0.06, -1.3 * t_wave_mv))
        else:
            p_wave = (-0.18 * stretch, 0.024 * stretch, 0.13)
            waves = (p_wave, *_NORMAL_QRS, (0.28 * stretch, 0.05 * stretch, t_wave_mv))
        start, stop = np.searchsorted(times_s, [at_s - _BEFORE_S, at_s + _AFTER_S])
        centre_s, width_s, height_mv = np.array(waves).T
        distance = (times_s[start:stop, np.newaxis] - at_s - centre_s) / width_s
        shape = (np.exp(-0.5 * distance**2) * height_mv).sum(axis=1)
        ecg[start:stop] += shape if gain is None else gain[beat] * shape
    return ecg
