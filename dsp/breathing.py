"""The respiration signal r(t) at 4 Hz, and the breathing rate F_R."""

from typing import NamedTuple

import numpy as np

from dsp.bands import SLOWEST_BREATHING_HZ
from dsp.filters import SERIES_RATE_HZ, band_pass
from dsp.kernel import Floats, kernel
from dsp.quantile import quantile
from dsp.spectrum import BIN_HZ, Spectrum, band_power
from dsp.spline import interpolate_spline

BREATHING_BAND_HZ = (0.04, 0.8)

# Samples on either side for the envelope of a jolt (0.75 s) and of a breath (5 s).
_JOLT_REACH, _BREATH_REACH = 3, 20
_JOLT_LIMIT, _SWELL_LIMIT = 1.4, 1.3
_PEAK_HALF_WIDTH_HZ = 0.05
_SIZE_LIMIT_MADS = 4.0


class BreathingPeak(NamedTuple):
    frequency_hz: float
    concentration: float
    """The share of the respiration's power within 0.05 Hz of the peak."""
    could_be_drift: bool
    """It does not stand out in the spectrum of the slope, which is flat for random drift."""


def filter_respiration(belt: Floats, *, robust: bool) -> Floats:
    """Band-pass the belt to 0.04-0.8 Hz. The result has an arbitrary scale.

    `robust` turns down jolts and posture shifts, one of which can outweigh minutes of breathing. It
    acts on the belt's slope first, before the high-pass can spread a step over half a minute.
    """
    if not robust:
        return band_pass(belt - belt.mean(), *BREATHING_BAND_HZ)
    return _turn_down_swells(band_pass(turn_down_jolts(belt), *BREATHING_BAND_HZ))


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
    frequency_hz, concentration, height, slope_height = _largest_peak(spectrum.density, highest_hz, robust)
    # The highest bin of white noise stands out less, the more segments were averaged.
    needed = 2.5 + 42 / spectrum.segments
    return BreathingPeak(frequency_hz, concentration, not slope_height > needed) if height > needed else None


@kernel
def _largest_peak(density: Floats, highest_hz: float, robust: bool) -> tuple[float, float, float, float]:
    """Return its frequency, its concentration, and its height over the lower quartile for belt and slope."""
    first, last = round(BREATHING_BAND_HZ[0] / BIN_HZ), round(min(highest_hz, BREATHING_BAND_HZ[1]) / BIN_HZ)
    peak, best = first, 0.0
    for i in range(first, last + 1):
        weight = min(1.0, i * BIN_HZ / SLOWEST_BREATHING_HZ) ** 3 if robust else 1.0
        if density[i - 1] <= density[i] >= density[i + 1] and weight * density[i] > best:
            peak, best = i, weight * density[i]
    peak_hz = peak * BIN_HZ
    near = band_power(density, peak_hz - _PEAK_HALF_WIDTH_HZ, peak_hz + _PEAK_HALF_WIDTH_HZ)
    slope = np.empty(last + 1 - first)
    for i in range(first, last + 1):
        slope[i - first] = density[i] * i * i
    return (
        peak_hz,
        near / band_power(density, 0.0, SERIES_RATE_HZ / 2),
        density[peak] / quantile(density[first : last + 1], 0.25),
        slope[peak - first] / quantile(slope, 0.25),
    )


@kernel
def turn_down_jolts(belt: Floats) -> Floats:
    slope = np.zeros(len(belt))
    for i in range(1, len(belt)):
        slope[i] = belt[i] - belt[i - 1]
    power = _running_power(slope, _JOLT_REACH)
    # A jolt is measured against the steepest part of an ordinary breath, not against the pauses.
    allowed = _JOLT_LIMIT**2 * quantile(_running_peak(power, _BREATH_REACH), 0.25)
    calmed = np.zeros(len(belt))
    for i in range(1, len(belt)):
        calmed[i] = calmed[i - 1] + slope[i] * _excess_gain(power[i], allowed) ** 2
    return calmed


@kernel
def _turn_down_swells(breathing: Floats) -> Floats:
    power = _running_power(breathing, _BREATH_REACH)
    allowed = _SWELL_LIMIT**2 * quantile(power, 0.5)
    calmed = np.empty(len(breathing))
    for i in range(len(breathing)):
        calmed[i] = breathing[i] * _excess_gain(power[i], allowed)
    return calmed


@kernel
def _excess_gain(power: float, allowed: float) -> float:
    """1 up to the allowed power. Beyond it, an envelope k times too large comes out k times too small."""
    return 1.0 if power <= allowed else allowed / power


@kernel
def _running_peak(values: Floats, reach: int) -> Floats:
    peaks = values.copy()
    for shift in range(1, reach + 1):
        for target, source in ((peaks[shift:], values[:-shift]), (peaks[:-shift], values[shift:])):
            for i in range(len(target)):
                target[i] = source[i] if source[i] > target[i] else target[i]
    return peaks


@kernel
def _running_power(series: Floats, reach: int) -> Floats:
    """The mean square under a triangle. The loops run along the series, so that they vectorise."""
    totals, weights = np.zeros(len(series)), np.zeros(len(series))
    for shift in range(-reach, reach + 1):
        weight = float(reach + 1 - abs(shift))
        total, weighed, source = totals[max(0, -shift) :], weights[max(0, -shift) :], series[max(0, shift) :]
        for i in range(len(series) - abs(shift)):
            total[i] += weight * source[i] * source[i]
            weighed[i] += weight
    return totals / weights
