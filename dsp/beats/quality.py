"""Whether a stretch of signal is a usable ECG."""

import numpy as np

from dsp.beats.detector import POOR_SCORE, clarity_of, detect
from dsp.kernel import Floats

_FEWEST_BEATS = 3
_BELIEVABLE_SCORE = POOR_SCORE / 2
_LONGEST_INTERVAL_S = 2.5

_SEGMENT_S = 2.5
_PULSE_HZ = (0.6, 12.0)
_QRS_TOP_HZ = 24.0
_MOST_QRS_POWER = 0.06  # against the pulse band; of real ECGs only ventricular flutter has less


def lead_quality(ecg: Floats, rate_hz: float) -> float:
    """A signal-to-noise figure for about 10 s of one lead, whatever its gain; 0 without believable beats.

    Only its order means anything: the lead with the highest figure is the best.
    """
    beats = detect(ecg, rate_hz)
    if len(beats.score) < _FEWEST_BEATS or np.median(beats.score) < _BELIEVABLE_SCORE:
        return 0.0
    if looks_like_pulse_wave(ecg, rate_hz):
        return 0.0
    intervals = np.diff(beats.position, prepend=0, append=len(ecg))
    covered = intervals[intervals < _LONGEST_INTERVAL_S * rate_hz].sum() / len(ecg)
    return float(covered * np.exp(np.median(clarity_of(beats.score))))


def looks_like_pulse_wave(signal: Floats, rate_hz: float) -> bool:
    """Whether about 10 s of signal beat like a heart but lack the sharp edges of a QRS complex.

    Most segments must agree, so one artefact decides nothing.
    """
    length = round(_SEGMENT_S * rate_hz)
    if len(signal) <= length:
        return False
    with np.errstate(all="ignore"):  # segments with missing samples become NaN and vote no
        slope = np.diff(np.asarray(signal, dtype=np.float64))
        segments = np.lib.stride_tricks.sliding_window_view(slope, length)[:: length // 2]
        power = np.abs(np.fft.rfft(segments * np.hanning(length))) ** 2
        edges = np.searchsorted(np.fft.rfftfreq(length, 1 / rate_hz), [*_PULSE_HZ, _QRS_TOP_HZ])
        slow, pulse, qrs, _ = (band.sum(axis=1) for band in np.split(power, edges, axis=1))
        votes = (qrs < _MOST_QRS_POWER * pulse) & (pulse > slow)
    return bool(votes.mean() > 0.5)
