"""Welch spectra of the 4 Hz series, and the power in a band."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsp.filters import SERIES_RATE_HZ
from dsp.kernel import Floats, kernel

SEGMENT_S = 60.0
BIN_HZ = 0.002
"""Five bins to each 0.01 Hz step of the SCHF search."""

_FFT_SIZE = round(SERIES_RATE_HZ / BIN_HZ)
_SEGMENT_SAMPLES = round(SEGMENT_S * SERIES_RATE_HZ)

FREQUENCIES_HZ: Floats = np.arange(_FFT_SIZE // 2 + 1, dtype=np.float64) * BIN_HZ


class Spectrum(NamedTuple):
    density: Floats
    """One-sided power per Hz at `FREQUENCIES_HZ`."""
    segments: float
    """How many half-overlapping segments the signal is worth."""


def welch(stretches: Sequence[Floats]) -> Spectrum:
    """Average the periodograms of 60 s Hamming segments from one or more unbroken stretches.

    The segments are spread evenly, overlapping by at least half, so that the first and the newest
    sample are both used. A stretch under 60 s is one segment.
    """
    total = np.zeros(len(FREQUENCIES_HZ))
    worth = 0.0
    for series in stretches:
        segments = _cut_segments(series)
        weight = max(1.0, 2 * len(series) / _SEGMENT_SAMPLES - 1)
        _add_power(total, np.fft.rfft(segments).view(np.float64), weight / len(segments))
        worth += weight
    return Spectrum(total / worth, worth)


@kernel
def _cut_segments(series: Floats) -> Floats:
    """Return the segments without their means, tapered, scaled to give a density, and padded."""
    length = min(_SEGMENT_SAMPLES, len(series))
    spare = len(series) - length
    count = 1 + (2 * spare + length - 1) // length
    taper = np.empty(length)
    energy = 0.0
    for i in range(length):
        taper[i] = 0.54 - 0.46 * np.cos(2 * np.pi * i / length)
        energy += taper[i] ** 2
    scale = 1 / np.sqrt(energy * SERIES_RATE_HZ)
    segments = np.zeros((count, _FFT_SIZE))
    for row in range(count):
        start = spare * row // max(1, count - 1)
        mean = series[start : start + length].sum() / length
        for i in range(length):
            segments[row, i] = (series[start + i] - mean) * taper[i] * scale
    return segments


@kernel
def _add_power(total: Floats, real_and_imaginary: Floats, weight: float) -> None:
    for row in range(len(real_and_imaginary)):
        parts = real_and_imaginary[row]
        for i in range(len(total)):
            sides = 1 if i in (0, len(total) - 1) else 2
            total[i] += sides * weight * (parts[2 * i] ** 2 + parts[2 * i + 1] ** 2)


@kernel
def band_power(density: Floats, low_hz: float, high_hz: float) -> float:
    """Integrate the line through `density` from `low_hz` to `high_hz`, which need not be on the grid."""
    low, high = max(0.0, low_hz / BIN_HZ), min(len(density) - 1.0, high_hz / BIN_HZ)
    power = 0.0
    for i in range(int(low), int(np.ceil(high))):
        left, right = max(low, i), min(high, i + 1)
        power += (right - left) * (density[i] + (density[i + 1] - density[i]) * ((left + right) / 2 - i))
    return power * BIN_HZ


def peak_hz(density: Floats, low_hz: float, high_hz: float) -> float:
    first = round(low_hz / BIN_HZ)
    return (first + int(density[first : round(high_hz / BIN_HZ) + 1].argmax())) * BIN_HZ
