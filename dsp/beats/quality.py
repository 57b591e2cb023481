"""Whether a stretch of signal is a usable ECG."""

from enum import IntEnum

import numpy as np

from dsp.beats.detector import BeatDetector
from dsp.kernel import Floats, kernel


class Fault(IntEnum):
    """What is wrong with a block of raw ECG."""

    NONE = 0
    MISSING = 1
    FLAT = 2
    CLIPPED = 3


def find_fault(block: Floats) -> Fault:
    """The fault, if any, in about a second of raw ECG."""
    return Fault(_find_fault(np.ascontiguousarray(block, dtype=np.float64)))


@kernel
def _find_fault(block: Floats) -> int:
    if len(block) == 0 or not np.isfinite(block).all():
        return 1
    low, high = block.min(), block.max()
    if low == high:
        return 2
    return 3 if ((block == low) | (block == high)).mean() > 0.4 else 0


def lead_quality(ecg: Floats, rate_hz: float) -> float:
    """Signal-to-noise figure of about 10 s of ECG; 0 without believable beats."""
    detector = BeatDetector(rate_hz)
    scores = np.concatenate([detector.push(ecg).score, detector.finish().score])
    return float(np.median(5 / (1.001 - scores))) if len(scores) > 2 else 0.0


def looks_like_pulse_wave(signal: Floats, rate_hz: float) -> bool:
    """Whether about 10 s of signal hold nearly no power at the frequencies of a QRS complex."""
    slope = np.nan_to_num(np.diff(signal), posinf=0.0, neginf=0.0)
    if len(slope) < rate_hz:
        return False
    power = np.abs(np.fft.rfft(slope * np.hanning(len(slope)))) ** 2
    hz = np.fft.rfftfreq(len(slope), 1 / rate_hz)
    return bool(power[(hz > 10) & (hz < 25)].sum() < 0.1 * power[(hz > 0.7) & (hz < 6)].sum())
