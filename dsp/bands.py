"""The fixed and the breathing-centred definitions of the LF and HF bands, and their powers."""

from typing import NamedTuple

from dsp.kernel import Floats
from dsp.spectrum import band_power

VLF_BAND_HZ = (0.003, 0.04)
LF_BAND_HZ = (0.04, 0.15)
HF_BAND_HZ = (0.15, 0.40)
SLOWEST_BREATHING_HZ = 0.10
"""Under this, breathing lies in the LF band and no band can tell the two apart."""

_CENTRED_HALF_WIDTH_HZ = 0.055
_WIDE_HALF_WIDTH_HZ = 0.125
_WIDE_SLOWEST_BREATHING_HZ = 0.20

Band = tuple[float, float]


class BandPowers(NamedTuple):
    p_lf: float
    p_hf: float
    lfn: float
    hfn: float
    ratio: float


def centred_band(breathing_hz: float, heart_rate_hz: float) -> Band | None:
    """F_R ± 0.055 Hz (Valderas et al. 2019)."""
    if not SLOWEST_BREATHING_HZ <= breathing_hz <= heart_rate_hz / 2:
        return None
    return breathing_hz - _CENTRED_HALF_WIDTH_HZ, breathing_hz + _CENTRED_HALF_WIDTH_HZ


def wide_band(breathing_hz: float, heart_rate_hz: float) -> Band | None:
    """F_R ± 0.125 Hz, between 0.15 Hz and half the heart rate (Valderas et al. 2015)."""
    if not _WIDE_SLOWEST_BREATHING_HZ <= breathing_hz <= heart_rate_hz / 2:
        return None
    return (
        max(HF_BAND_HZ[0], breathing_hz - _WIDE_HALF_WIDTH_HZ),
        min(heart_rate_hz / 2, breathing_hz + _WIDE_HALF_WIDTH_HZ),
    )


def band_powers(density: Floats, hf_band_hz: Band) -> BandPowers:
    """Return the powers for one choice of HF band. LF ends at 0.15 Hz, or where that band begins."""
    p_lf = band_power(density, LF_BAND_HZ[0], min(LF_BAND_HZ[1], hf_band_hz[0]))
    p_hf = band_power(density, *hf_band_hz)
    if not p_hf > 0:
        return BandPowers(p_lf, p_hf, float("nan"), float("nan"), float("nan"))
    return BandPowers(p_lf, p_hf, p_lf / (p_lf + p_hf), p_hf / (p_lf + p_hf), p_lf / p_hf)
