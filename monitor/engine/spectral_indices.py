"""The indices that are computed from spectra: the bands of m(t), SCHF, coupling and the RR spectrum."""

from collections.abc import Sequence
from typing import NamedTuple

from dsp import bands
from dsp.bands import Band
from dsp.breathing import BreathingPeak
from dsp.coupling import split_by_respiration
from dsp.kernel import Floats
from dsp.schf import MIN_CORRELATION, ROBUST_MIN_WIDTH_HZ, SchfSearch, search_schf
from dsp.spectrum import band_power, peak_hz, welch
from monitor.engine.indices import BAND_TITLES
from monitor.engine.status import Status


class Guided(NamedTuple):
    """What the respiration makes of the heart's spectrum."""

    status: Status
    values: dict[str, float]
    hf_bands_hz: dict[str, Band]
    search: SchfSearch | None


_BAND_NAMES = {band: [f"{field}_{band}" for field in bands.BandPowers._fields] for band in BAND_TITLES}


def band_indices(density: Floats, name: str, hf_band_hz: Band) -> dict[str, float]:
    return dict(zip(_BAND_NAMES[name], bands.band_powers(density, hf_band_hz), strict=True))


def guided_indices(
    heart: Floats, respiration: Floats, peak: BreathingPeak, heart_rate_hz: float, *, robust: bool
) -> Guided:
    """Place the bands that follow breathing, given the densities of m(t) and the respiration."""
    breathing_hz = peak.frequency_hz
    if breathing_hz < bands.SLOWEST_BREATHING_HZ:
        return Guided(Status.SLOW_BREATHING, {}, {}, None)
    if breathing_hz > heart_rate_hz / 2:
        return Guided(Status.BREATHING_ABOVE_NYQUIST, {}, {}, None)

    centred, wide = (
        bands.centred_band(breathing_hz, heart_rate_hz),
        bands.wide_band(breathing_hz, heart_rate_hz),
    )
    hf_bands_hz = {name: band for name, band in (("centred", centred), ("wide", wide)) if band}
    search = search_schf(
        heart, respiration, breathing_hz, heart_rate_hz, ROBUST_MIN_WIDTH_HZ if robust else 0.0
    )
    values = {"rho_max": search.rho_max} if search else {}
    if search and search.rho_max >= MIN_CORRELATION:
        low_hz, high_hz = hf_bands_hz["schf"] = search.low_hz, search.high_hz
        values.update(schf_low_hz=low_hz, schf_high_hz=high_hz, schf_width_hz=high_hz - low_hz)
    for name, band_hz in hf_bands_hz.items():
        values.update(band_indices(heart, name, band_hz))
    return Guided(Status.OK if "schf" in hf_bands_hz else Status.LOW_CORRELATION, values, hf_bands_hz, search)


def coupling_indices(m: Sequence[Floats], respiration: Sequence[Floats]) -> dict[str, float]:
    """Split each stretch of m(t) by its respiration, and average the powers by length."""
    samples = sum(map(len, m))
    weighted = [
        [value * len(heart) / samples for value in split_by_respiration(heart, breath)]
        for heart, breath in zip(m, respiration, strict=True)
    ]
    respiratory, residual, whitened_share, chance_share = map(sum, zip(*weighted, strict=True))
    return {
        "p_respiratory": respiratory,
        "p_residual": residual,
        "resp_share": respiratory / (respiratory + residual),
        "coupling_share": whitened_share,
        "coupling_chance": chance_share,
        "coupled": float(whitened_share > chance_share),
    }


def rr_spectrum_indices(rr_ms: Sequence[Floats]) -> dict[str, float]:
    density = welch(rr_ms).density
    limits_hz = {"vlf": bands.VLF_BAND_HZ, "lf": bands.LF_BAND_HZ, "hf": bands.HF_BAND_HZ}
    powers = {name: band_power(density, *band_hz) for name, band_hz in limits_hz.items()}
    lf, hf, total = powers["lf"], powers["hf"], sum(powers.values())
    values = {"lf_nu": 100 * lf / (lf + hf), "hf_nu": 100 * hf / (lf + hf), "lf_hf": lf / hf}
    for name, band_hz in limits_hz.items():
        values[f"{name}_ms2"] = powers[name]
        values[f"{name}_peak_hz"] = peak_hz(density, *band_hz)
        values[f"{name}_pct"] = 100 * powers[name] / total
    return values
