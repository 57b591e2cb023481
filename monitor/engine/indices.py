"""The one list of indices. Column headers, tooltips, LSL metadata and the reference page come from it."""

from collections.abc import Iterator
from enum import Enum, auto
from typing import NamedTuple


class Needs(Enum):
    """What an index cannot be had without, which decides the reason shown in its place."""

    BEATS = auto()
    SPECTRUM = auto()
    BREATHING = auto()
    BOTH = auto()
    """The heart's spectrum and a breathing signal."""
    BASELINE = auto()


class Index(NamedTuple):
    name: str
    label: str
    unit: str
    """Empty for a pure number."""
    meaning: str
    group: str
    needs: Needs
    digits: int
    """Decimals worth showing on screen."""

    @property
    def needs_breathing(self) -> bool:
        return self.needs in (Needs.BREATHING, Needs.BOTH)

    def format(self, value: float) -> str:
        return f"{value:.{self.digits}f} {self.unit}".strip()


BAND_TITLES = {
    "schf": "SCHF band",
    "classic": "classic band (0.15 to 0.40 Hz)",
    "centred": "centred band (breathing rate ± 0.055 Hz)",
    "wide": "wide centred band (breathing rate ± 0.125 Hz)",
}
POINCARE_LAGS = range(1, 11)

_Entry = tuple[str, str, str, str, int]


def poincare_names(lag: int) -> tuple[str, ...]:
    """The names of SD1, SD2, SD12, S and SDRR at one lag."""
    at = "" if lag == 1 else f"_lag{lag}"
    return f"sd1{at}_ms", f"sd2{at}_ms", f"sd12{at}", f"s{at}_ms2", f"sdrr{at}_ms"


def _group(group: str, needs: Needs, *entries: _Entry) -> Iterator[Index]:
    for name, label, unit, meaning, digits in entries:
        yield Index(name, label, unit, meaning, group, needs, digits)


def _band(band: str) -> Iterator[_Entry]:
    title, short = BAND_TITLES[band], "SCHF" if band == "schf" else band
    yield (
        f"p_lf_{band}",
        f"LF power ({short})",
        "",
        f"Power of m(t) from 0.04 Hz up to 0.15 Hz or the {title}",
        5,
    )
    yield f"p_hf_{band}", f"HF power ({short})", "", f"Power of m(t) in the {title}", 5
    yield f"lfn_{band}", f"LFn ({short})", "", f"LF / (LF + HF) with the {title}", 2
    yield f"hfn_{band}", f"HFn ({short})", "", f"HF / (LF + HF) with the {title}", 2
    yield f"ratio_{band}", f"LF/HF ({short})", "", f"LF power over HF power with the {title}", 2


def _rr_spectrum() -> Iterator[_Entry]:
    for band, limits in (("vlf", "0.003 to 0.04"), ("lf", "0.04 to 0.15"), ("hf", "0.15 to 0.40")):
        label = band.upper()
        yield f"{band}_ms2", f"{label} power", "ms²", f"Power of the RR series from {limits} Hz", 0
        yield f"{band}_peak_hz", f"{label} peak", "Hz", f"Frequency of the largest {label} density", 3
        yield f"{band}_pct", f"{label} share", "%", f"{label} power as a share of VLF + LF + HF", 1
    yield "lf_nu", "LF, normalised", "n.u.", "100 LF / (LF + HF) of the RR series", 1
    yield "hf_nu", "HF, normalised", "n.u.", "100 HF / (LF + HF) of the RR series", 1
    yield "lf_hf", "LF/HF (RR)", "", "LF power over HF power of the RR series", 2


def _poincare(lag: int) -> Iterator[_Entry]:
    at, plot = "" if lag == 1 else f", lag {lag}", f"the plot of RR(n + {lag}) on RR(n)"
    sd1, sd2, sd12, area, sdrr = poincare_names(lag)
    yield sd1, f"SD1{at}", "ms", f"Spread across the diagonal of {plot}", 1
    yield sd2, f"SD2{at}", "ms", f"Spread along the diagonal of {plot}", 1
    yield sd12, f"SD12{at}", "", f"SD1 / SD2 of {plot}", 2
    yield area, f"S{at}", "ms²", f"Area of the ellipse, π SD1 SD2, of {plot}", 0
    yield sdrr, f"SDRR{at}", "ms", f"√((SD1² + SD2²) / 2) of {plot}", 1


def _amif(series: str) -> Iterator[_Entry]:
    band = series.upper()
    curve = f"the AMIF of the {band}-filtered RR series, between half the periods of the band's limits"
    yield f"amif_pd_{series}", f"AMIF PD ({band})", "", f"Peak decay: 1 minus the maximum of {curve}", 3
    yield f"amif_pdm_{series}", f"AMIF PDm ({band})", "", f"Mean decay: 1 minus the mean of {curve}", 3
    yield f"amif_area_{series}", f"AMIF area ({band})", "s", f"Area under {curve}", 2


def _cmif(series: str) -> Iterator[_Entry]:
    label = series.upper()
    pair = f"respiration and the {'' if series == 'rr' else 'SCHF-filtered '}RR series"
    yield f"cmif0_{series}", f"CMIF0 ({label})", "bit", f"Information shared at lag 0 by {pair}", 2
    yield (
        f"cmif_max_{series}",
        f"CMIFmax ({label})",
        "bit",
        f"Most information shared within ±12.5 s by {pair}",
        2,
    )
    yield (
        f"cmif_lag_{series}_s",
        f"τmax ({label})",
        "s",
        f"Lag of that maximum for {pair}; positive: heart first",
        2,
    )


# fmt: off
_ALL = (
    *_group("Rates", Needs.BEATS,
        ("hr_bpm", "Heart rate", "bpm", "60 000 over the mean normal-to-normal (NN) interval", 1),
        ("hr_recent_bpm", "Heart rate, last 10 s", "bpm", "The same over the last 10 s of the window", 0)),
    *_group("Rates", Needs.BREATHING,
        ("resp_hz", "Breathing rate", "Hz", "F_R, the largest peak of the respiration spectrum", 3),
        ("resp_regularity", "Breathing regularity", "", "Share of the respiration's power within 0.05 Hz of F_R", 2)),
    *_group("SCHF", Needs.BOTH,
        ("rho_max", "ρmax", "", "Largest correlation between the spectra of m(t) and respiration round F_R", 2),
        ("schf_low_hz", "SCHF lower limit", "Hz", "Lower limit of the band that gives ρmax", 3),
        ("schf_high_hz", "SCHF upper limit", "Hz", "Upper limit of the band that gives ρmax", 3),
        ("schf_width_hz", "SCHF width", "Hz", "ΔHF, the width of that band", 3),
        *_band("schf")),
    *_group("Time domain", Needs.BEATS,
        ("mean_rr_ms", "Mean RR", "ms", "Mean NN interval", 0),
        ("sdnn_ms", "SDNN", "ms", "Standard deviation of the NN intervals", 1),
        ("rmssd_ms", "RMSSD", "ms", "Root mean square of the differences between successive NN intervals", 1),
        ("sdsd_ms", "SDSD", "ms", "Standard deviation of those differences", 1),
        ("pnn50_pct", "pNN50", "%", "NN intervals that differ from the one before by more than 50 ms", 1),
        ("triangular_index", "Triangular index", "", "NN intervals over the fullest 1/128 s bin of their histogram", 1),
        ("tinn_ms", "TINN", "ms", "Base of the triangle that best fits that histogram", 0)),
    *_group("Poincaré", Needs.BEATS, *_poincare(1)),
    *_group("Other bands", Needs.SPECTRUM, *_band("classic")),
    *_group("Other bands", Needs.BOTH, *_band("centred"), *_band("wide")),
    *_group("Coupling", Needs.BOTH,
        ("p_respiratory", "Respiratory power", "", "Power of the part of m(t) that the respiration explains", 5),
        ("p_residual", "Residual power", "", "Power of the rest of m(t)", 5),
        ("resp_share", "Respiratory share", "", "The respiratory part's share of the power of m(t)", 2),
        ("coupling_share", "Coupling share", "", "That share after whitening by the residual's spectrum", 2),
        ("coupling_chance", "Chance share", "", "The coupling share that an unrelated breath seldom exceeds", 2),
        ("coupled", "Coupled", "", "1 where the coupling share is above the chance share, else 0", 0)),
    *_group("RR spectrum", Needs.SPECTRUM, *_rr_spectrum()),
    *_group("Nonlinear", Needs.BEATS,
        ("apen", "ApEn", "", "Approximate entropy (m = 2, r = 0.2 SD); needs 50 intervals", 2),
        ("sampen", "SampEn", "", "Sample entropy (m = 2, r = 0.2 SD); needs 50 intervals", 2),
        ("dfa_alpha1", "DFA α1", "", "Detrended fluctuation exponent over 4 to 16 beats; needs 64 intervals", 2),
        ("dfa_alpha2", "DFA α2", "", "Detrended fluctuation exponent over 16 to 64 beats; needs 256 intervals", 2)),
    *_group("Mutual information", Needs.SPECTRUM,
        ("amif_bd", "AMIF BD", "", "Beat decay: 1 minus the RR series' auto-mutual information (AMIF) at 0.6 s", 3),
        ("amif_area_rr", "AMIF area (RR)", "s", "Area under the AMIF of the RR series from 0 to 12.5 s", 2),
        *_amif("lf"), *_amif("hf")),
    *_group("Mutual information", Needs.BOTH, *_amif("schf"), *_cmif("rr"), *_cmif("schf")),
    *_group("Lagged Poincaré", Needs.BEATS, *(entry for lag in POINCARE_LAGS[1:] for entry in _poincare(lag))),
    *_group("Quality", Needs.BEATS,
        ("nn_count", "NN intervals", "", "Number of NN intervals used", 0),
        ("usable_pct", "Usable time", "%", "Share of the time that NN intervals cover", 0),
        ("corrected_pct", "Corrected beats", "%", "Share of the detected beats that are not labelled normal", 1)),
    *_group("Quality", Needs.SPECTRUM,
        ("spectrum_span_s", "Spectrum span", "s", "Length of unbroken heart signal behind the spectra", 0),
        ("information_span_s", "Information span", "s", "Length behind AMIF and CMIF; compare only equal ones", 0)),
    *_group("Emotion", Needs.BASELINE,
        ("valence", "Valence", "", "-1 (unpleasant) to 1 (pleasant), where the layer in use gives one", 2),
        ("arousal", "Arousal", "", "0 to 1, against this person's baseline; learnt from mental arithmetic", 2)),
)
# fmt: on

INDICES = {index.name: index for index in _ALL}

PHYSIOLOGICAL = tuple(
    index.name
    for index in _ALL
    if index.group not in ("Quality", "Emotion") and index.name not in ("hr_recent_bpm", "coupling_chance")
)
"""The indices that describe the person over a stretch of time, as opposed to the recording or the moment."""
