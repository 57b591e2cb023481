"""Turns stretches of beats and belt into the evenly sampled series that spectra are taken from."""

from typing import NamedTuple

import numpy as np

from dsp.belt_quality import moves_smoothly
from dsp.breathing import (
    BREATHING_BAND_HZ,
    BreathingPeak,
    filter_respiration,
    find_breathing_peak,
    respiration_from_qrs,
    turn_down_jolts,
)
from dsp.heart_timing import heart_rate_hz, modulation
from dsp.kernel import Floats
from dsp.spectrum import welch
from dsp.spline import interpolate_spline
from monitor.engine.stretches import HeartStretch, grid_times_s, long_enough, overlap, within


class Heart(NamedTuple):
    grid: range
    m: Floats
    rate_hz: float
    ends_s: Floats
    nn_ms: Floats
    """Detrended, where that is asked for."""

    def rr_spline_ms(self) -> Floats:
        """The RR series for its spectrum. Straight lines would lose a third of the HF power."""
        return interpolate_spline(self.ends_s, self.nn_ms, grid_times_s(self.grid), 3, False)

    def rr_linear_ms(self, grid: range) -> Floats:
        return np.interp(grid_times_s(grid), self.ends_s, self.nn_ms)


class Breath(NamedTuple):
    grid: range
    raw: Floats


class Respiration(NamedTuple):
    series: list[Floats]
    density: Floats
    peak: BreathingPeak


class Pair(NamedTuple):
    """A stretch in which both signals are unbroken."""

    heart: Heart
    breath: Breath

    @property
    def m(self) -> Floats:
        return within(self.heart.m, self.heart.grid, self.breath.grid)


def heart_series(stretch: HeartStretch, nn_ms: Floats) -> Heart:
    grid = stretch.grid
    m, rate_hz = modulation(heart_rate_hz(stretch.ends_s, stretch.nn_ms / 1000, grid_times_s(grid)))
    return Heart(grid, m, rate_hz, stretch.ends_s, nn_ms)


def breath_from_ecg(stretch: HeartStretch) -> list[Breath]:
    sized = np.isfinite(stretch.sizes)
    if np.count_nonzero(sized) < len(sized) / 2:
        return []
    raw = respiration_from_qrs(stretch.ends_s[sized], stretch.sizes[sized], grid_times_s(stretch.grid))
    return [Breath(stretch.grid, raw)]


def pair_up(hearts: list[Heart], breaths: list[Breath]) -> list[Pair]:
    return [
        Pair(heart, Breath(shared, within(breath.raw, breath.grid, shared)))
        for heart in hearts
        for breath in breaths
        if long_enough(shared := overlap(heart.grid, breath.grid))
    ]


def analyse_respiration(
    breaths: list[Breath], *, robust: bool, highest_hz: float = BREATHING_BAND_HZ[1]
) -> Respiration | None:
    """Return None where no breathing shows."""
    series = [filter_respiration(breath.raw, robust=robust) for breath in breaths]
    if not series or not all(part.any() for part in series):
        return None
    spectrum = welch(series)
    peak = find_breathing_peak(spectrum, highest_hz, robust=robust)
    if peak and peak.could_be_drift:
        belts = (turn_down_jolts(breath.raw) if robust else breath.raw for breath in breaths)
        peak = peak if all(map(moves_smoothly, belts)) else None
    return Respiration(series, spectrum.density, peak) if peak else None
