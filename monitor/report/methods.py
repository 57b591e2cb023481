"""The methods paragraph: what was done with the settings and signals at hand, and whose methods they are."""

from collections.abc import Collection
from typing import NamedTuple

from dsp.schf import MIN_CORRELATION, ROBUST_MIN_WIDTH_HZ
from dsp.spectrum import SEGMENT_S
from monitor import __version__
from monitor.engine.beat_log import LONGEST_HOLE_S
from monitor.engine.settings import Settings

REFERENCES = {
    "Martínez et al., 2004": "Martínez JP, Almeida R, Olmos S, Rocha AP, Laguna P (2004). Wavelet-based ECG "
    "delineator: evaluation on standard databases. IEEE Trans Biomed Eng 51(4), 570–581.",
    "Mateo and Laguna, 2003": (
        "Mateo J, Laguna P (2003). Analysis of heart rate variability in the presence of ectopic "
        "beats using the heart timing signal. IEEE Trans Biomed Eng 50(3), 334–343."
    ),
    "Bailón et al., 2011": (
        "Bailón R, Laouini G, Grao C, Orini M, Laguna P (2011). The integral pulse frequency "
        "modulation model with time-varying threshold: application to heart rate variability analysis "
        "during exercise stress testing. IEEE Trans Biomed Eng 58(3), 642–652."
    ),
    "Nardelli et al., 2015": (
        "Nardelli M, Valenza G, Greco A, Lanata A, Scilingo EP (2015). Recognizing emotions induced "
        "by affective sounds through heart rate variability."
    ),
    "Tarvainen et al., 2002": "Tarvainen M, Ranta-aho P, Karjalainen P (2002). An advanced detrending method "
    "with application to HRV analysis. IEEE Trans Biomed Eng 49(2), 172–175.",
    "Task Force, 1996": (
        "Task Force of ESC and NASPE (1996). Heart rate variability. Standards of measurement, "
        "physiological interpretation, and clinical use. Eur Heart J 17, 354–381."
    ),
    "Valderas et al., 2015": "Valderas MT, Bolea J, Laguna P, Vallverdú M, Bailón R (2015). Human emotion "
    "recognition using heart rate variability analysis with spectral bands based on respiration. Proc 37th "
    "Int Conf IEEE Eng Med Biol Soc.",
    "Valderas et al., 2019a": (
        "Valderas MT, Bolea J, Orini M, Laguna P, Orrite C, Vallverdú M, Bailón R (2019a). Human "
        "emotion characterization by heart rate variability analysis guided by respiration. IEEE J "
        "Biomed Health Inform. doi:10.1109/JBHI.2019.2895589"
    ),
    "Valderas et al., 2019b": (
        "Valderas MT, Bolea J, Laguna P, Bailón R, Vallverdú M (2019b). Mutual information between "
        "heart rate variability and respiration for emotion characterization. Physiol Meas 40, 084001."
    ),
    "Watson and Clark, 1999": "Watson D, Clark LA (1999). The PANAS-X: Manual for the Positive and Negative "
    "Affect Schedule - Expanded Form. University of Iowa.",
}


_ROBUST_DEPARTURES = (
    "The robust profile departs from the published method (Valderas et al., 2019a) in three ways: jolts of the "
    "respiration signal are limited by its usual slope and running envelope; a breathing peak at a frequency f "
    "under 0.1 Hz, where drift lies, counts with the weight (f / 0.1 Hz)³; and only SCHF bands at least "
    f"{ROBUST_MIN_WIDTH_HZ:.2f} Hz wide compete (or the widest that the limits allow)."
)


class Signals(NamedTuple):
    """What one or more recordings held."""

    ecg_rates_hz: Collection[float]
    """0 stands for a list of beats."""
    resp_sources: Collection[str]
    indices: Collection[str]
    """Those that could be computed."""
    edited: bool
    simulated: bool


class Methods(NamedTuple):
    text: str
    references: list[str]


def cite(sentences: list[str]) -> Methods:
    text = " ".join(sentences)
    return Methods(text, sorted(entry for key, entry in REFERENCES.items() if key in text))


def describe_analysis(settings: Settings, signals: Signals) -> list[str]:
    return [
        *(["The signals were simulated and come from no person."] if signals.simulated else []),
        f"Signals were analysed with rhomax {__version__} in its {settings.profile} profile.",
        *_beats(settings, signals),
        *_spectra(settings, signals),
        *_other_indices(signals.indices),
    ]


def settings_table(settings: Settings) -> dict[str, str]:
    """The settings that bear on any stretch, in words."""
    return {
        "Profile": settings.profile,
        "Beat correction": "on" if settings.correction else "off",
        "Detrending": "off" if settings.detrend_lambda is None else f"λ = {settings.detrend_lambda:g}",
        "Indices": settings.indices,
    }


def _beats(settings: Settings, signals: Signals) -> list[str]:
    said = []
    if rates := [f"{rate_hz:g}" for rate_hz in sorted(signals.ecg_rates_hz) if rate_hz]:
        said.append(
            f"R waves were found in the ECG, sampled at {' or '.join(rates)} Hz, by a streaming wavelet "
            "detector adapted from the literature (Martínez et al., 2004)."
        )
    if 0 in signals.ecg_rates_hz:
        where = "Where there was no ECG, beat" if rates else "Beat"
        said.append(f"{where} times were taken as the recording gave them.")
    if signals.edited:
        said.append("Manual edits of beats and exclusions of stretches were applied.")
    said.append(
        "Ectopic, false and missed beats were identified from the timing of each beat and the next, against a "
        "threshold that followed the recent changes of interval (after Mateo and Laguna, 2003, except that "
        "only an early beat could be ectopic). "
        + ("Beats that the detector scored poorly were labelled noisy. " if rates else "")
        + "The intervals that such beats affect were left out."
        if settings.correction
        else "No automatic correction of ectopic, false or missed beats was applied."
    )
    if settings.detrend_lambda is not None:
        said.append(
            "For the variability indices of the RR series, its trend was removed with smoothness priors "
            f"(λ = {settings.detrend_lambda:g}, at 4 Hz; Tarvainen et al., 2002)."
        )
    return said


def _spectra(settings: Settings, signals: Signals) -> list[str]:
    if "p_hf_classic" not in signals.indices:
        return []
    said = [
        "The modulating signal m(t) of the integral pulse frequency modulation model was estimated at "
        "4 Hz as the instantaneous heart rate less its mean (low-passed at 0.03 Hz), over the average "
        "of that mean (Bailón et al., 2011; Valderas et al., 2019a).",
        f"Where normal intervals were missing for up to {LONGEST_HOLE_S:g} s, an autoregressive model "
        "predicted them for this purpose; nothing was interpolated across longer holes, and stretches "
        "with an erratic rhythm were left out of the spectra.",
        f"Spectra were Welch averages of {SEGMENT_S:g} s Hamming segments that overlapped by at least half, "
        "and LF and HF power were taken in the classic bands (0.04–0.15 and 0.15–0.40 Hz; Task Force, 1996).",
    ]
    if "resp_hz" not in signals.indices:
        return said
    if "ecg" in signals.resp_sources:
        where = "Where respiration was not recorded, it" if "belt" in signals.resp_sources else "Respiration"
        said.append(f"{where} was derived from the size of the QRS complexes in the ECG.")
    said.append(
        "The respiration signal was band-passed at 0.04–0.8 Hz, and the largest peak of its spectrum gave "
        "the breathing rate."
    )
    if "p_hf_centred" in signals.indices:
        said.append(
            "HF bands were also centred on that rate (Valderas et al., 2015; Valderas et al., 2019a)."
        )
    if "rho_max" in signals.indices:
        said.append(
            "The SCHF band was found by widening a band round the breathing rate in steps of 0.01 Hz "
            "and keeping the one in which the spectra of m(t) and respiration correlated best (ρmax); "
            "it was used where the breathing rate was at least 0.1 Hz and ρmax at least "
            f"{MIN_CORRELATION:g} (Valderas et al., 2019a)."
        )
    return [*said, _ROBUST_DEPARTURES] if settings.robust else said


def _other_indices(indices: Collection[str]) -> list[str]:
    sentences = {
        "coupled": "As a check that is not in those papers, coupling was tested by a least-squares fit of m(t) "
        "to delayed copies of the respiration, against the level that mismatched pairs of people reach.",
        "sdnn_ms": "Time-domain indices were computed from normal-to-normal intervals (Task Force, 1996).",
        "sd1_ms": (
            "Lagged Poincaré and other nonlinear indices followed earlier work (Nardelli et al., 2015)."
        ),
        "amif_bd": "Mutual information was estimated from ranks in 32 bins (Valderas et al., 2019b).",
    }
    return [sentence for name, sentence in sentences.items() if name in indices]
