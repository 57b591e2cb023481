"""The respiration signal r(t) at 4 Hz, and the breathing rate F_R."""

from typing import NamedTuple

import numpy as np

from dsp.bands import SLOWEST_BREATHING_HZ
from dsp.filters import SERIES_RATE_HZ, band_pass
from dsp.kernel import Bools, Floats, kernel
from dsp.spectrum import BIN_HZ, FREQUENCIES_HZ, Spectrum, band_power
from dsp.spline import interpolate_spline

BREATHING_BAND_HZ = (0.04, 0.8)

# Samples on either side for the envelope of a jolt (0.75 s) and of a breath (5 s).
_JOLT_REACH, _BREATH_REACH = 3, 20
_JOLT_LIMIT, _SWELL_LIMIT = 1.4, 1.3
_DRIFT_HANDICAP = np.minimum(1.0, FREQUENCIES_HZ / SLOWEST_BREATHING_HZ) ** 3
_PEAK_HALF_WIDTH_HZ = 0.05
_SIZE_LIMIT_MADS = 4.0
_STUCK_S = 8.0
_LEAST_SMOOTHNESS = 0.35
_STILL_S, _STILL_SHARE = 15.0, 0.05


class BreathingPeak(NamedTuple):
    frequency_hz: float
    concentration: float
    """The share of the respiration's power within 0.05 Hz of the peak."""


def filter_respiration(belt: Floats, *, robust: bool) -> Floats:
    """Band-pass the belt to 0.04-0.8 Hz. The result has an arbitrary scale.

    `robust` turns down jolts and posture shifts, one of which can outweigh minutes of breathing. It
    acts on the belt's slope first, before the high-pass can spread a step over half a minute.
    """
    if robust:
        slope = np.empty(len(belt))
        slope[0], slope[1:] = 0.0, belt[1:] - belt[:-1]
        power = _running_power(slope, _JOLT_REACH)
        # A jolt is measured against the steepest part of an ordinary breath, not against the pauses.
        usual = _quantile(_running_peak(power, _BREATH_REACH), 0.25)
        belt = np.cumsum(slope * _excess_gain(power, _JOLT_LIMIT**2 * usual) ** 2)
    breathing = band_pass(belt - belt.sum() / len(belt), *BREATHING_BAND_HZ)
    if robust:
        power = _running_power(breathing, _BREATH_REACH)
        breathing *= _excess_gain(power, _SWELL_LIMIT**2 * _quantile(power, 0.5))
    return breathing


def respiration_from_qrs(times_s: Floats, sizes: Floats, at_s: Floats) -> Floats:
    """Derive a belt-like signal from the size of each QRS complex, which the chest's movement changes.

    The intervals play no part: a respiration made from them would agree with m(t) by construction.
    """
    centre = np.median(sizes)
    limit = _SIZE_LIMIT_MADS * np.median(np.abs(sizes - centre))
    return interpolate_spline(times_s, np.clip(sizes - centre, -limit, limit), at_s, 3, False)


def find_breathing_peak(spectrum: Spectrum, highest_hz: float, *, robust: bool) -> BreathingPeak | None:
    """Return the largest peak of the respiration spectrum, or None where noise would give one as large.

    A belt's drift piles up just above the 0.04 Hz high-pass. With `robust`, a peak under 0.1 Hz
    therefore has to be the larger, the slower it is.
    """
    first, last = round(BREATHING_BAND_HZ[0] / BIN_HZ), round(min(highest_hz, BREATHING_BAND_HZ[1]) / BIN_HZ)
    density = spectrum.density[first : last + 1]
    is_peak = (density >= spectrum.density[first - 1 : last]) & (
        density >= spectrum.density[first + 1 : last + 2]
    )
    peak = int((density * is_peak * (_DRIFT_HANDICAP[first : last + 1] if robust else 1.0)).argmax())
    # The highest bin of white noise stands out less, the more segments were averaged.
    prominence_needed = 3.0 + 12.0 / spectrum.segments
    if not density[peak] > prominence_needed * _quantile(density, 0.5):
        return None
    frequency_hz = (first + peak) * BIN_HZ
    near = band_power(
        spectrum.density, frequency_hz - _PEAK_HALF_WIDTH_HZ, frequency_hz + _PEAK_HALF_WIDTH_HZ
    )
    return BreathingPeak(frequency_hz, near / band_power(spectrum.density, 0.0, SERIES_RATE_HZ / 2))


def _quantile(values: Floats, share: float) -> float:
    rank = int(share * len(values))
    return float(np.partition(values, rank)[rank])


def _excess_gain(power: Floats, allowed: float) -> Floats:
    """1 up to the allowed power. Beyond it, an envelope k times too large comes out k times too small."""
    return allowed / np.maximum(power, allowed) if allowed > 0 else np.zeros(len(power))


@kernel
def _running_peak(values: Floats, reach: int) -> Floats:
    peaks = np.empty(len(values))
    for i in range(len(values)):
        peak = 0.0
        for value in values[max(0, i - reach) : i + reach + 1]:
            peak = max(peak, value)
        peaks[i] = peak
    return peaks


@kernel
def _running_power(series: Floats, reach: int) -> Floats:
    power = np.empty(len(series))
    for i in range(len(series)):
        total = weights = 0.0
        for j in range(max(0, i - reach), min(len(series), i + reach + 1)):
            weight = reach + 1 - abs(i - j)
            total += weight * series[j] * series[j]
            weights += weight
        power[i] = total / weights
    return power


@kernel
def usable_belt(belt: Floats) -> Bools:
    """False where the belt is missing, or stuck at one value for 8 s, as when it is unplugged or railed."""
    usable = np.isfinite(belt)
    stuck_since = 0
    for i in range(1, len(belt) + 1):
        if i == len(belt) or not abs(belt[i] - belt[i - 1]) <= 1e-11 * abs(belt[i]):
            if i - stuck_since >= _STUCK_S * SERIES_RATE_HZ:
                usable[stuck_since:i] = False
            stuck_since = i
    return usable


def has_stopped(belt: Floats) -> bool:
    """Whether the newest 15 s hardly move, next to the usual 15 s: the belt has slipped or the breath is held."""
    size = round(_STILL_S * SERIES_RATE_HZ)
    blocks = belt[len(belt) % size :].reshape(-1, size)
    ranges = blocks.max(axis=1) - blocks.min(axis=1)
    return bool(ranges[-1] < _STILL_SHARE * np.sort(ranges)[len(ranges) // 2])


def belt_shows_breathing(belt: Floats) -> bool:
    """A quick judgement from 10 to 20 s at 4 Hz: the belt moves, and smoothly, as noise does not."""
    if len(belt) < 4 * SERIES_RATE_HZ or not usable_belt(belt).all():
        return False
    slope = np.diff(belt)
    slope -= slope.mean()
    return bool(slope[1:] @ slope[:-1] > _LEAST_SMOOTHNESS * (slope @ slope))
