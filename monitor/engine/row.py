"""What the engine gives out. Nothing here changes once it is made."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from dsp.bands import Band
from dsp.ectopy import Label
from dsp.kernel import Floats
from dsp.schf import SchfSearch
from monitor.emotion.state import Emotion
from monitor.engine.indices import INDICES, Needs
from monitor.engine.status import FIRST_SPECTRUM_S, Status, explain


class Beat(NamedTuple):
    time_s: float
    label: Label
    nn_ms: float
    """The normal-to-normal interval that ends here, or NaN."""
    edited: bool


@dataclass(frozen=True)
class Curves:
    """What lies behind a measurement, for plots. Densities are at `dsp.spectrum.FREQUENCIES_HZ`."""

    nn_ms: Floats | None = None
    """In beat order, NaN where the series is broken."""
    heart_density: Floats | None = None
    respiration_density: Floats | None = None
    search: SchfSearch | None = None
    hf_bands_hz: Mapping[str, Band] = field(default_factory=dict)
    """The HF bands that are defined, by the keys of `BAND_TITLES`."""
    amif: Mapping[str, Floats] = field(default_factory=dict)
    """By series (rr, lf, hf, schf), at `dsp.information.AMIF_LAGS_S`."""
    cmif: Mapping[str, Floats] = field(default_factory=dict)
    """By series (rr, schf), at `dsp.information.CMIF_LAGS_S`."""


@dataclass(frozen=True)
class Measurement:
    """The indices of one stretch of time."""

    start_s: float
    end_s: float
    status: Status
    values: Mapping[str, float]
    """By the names of `INDICES`. An index that could not be computed is absent."""
    curves: Curves = field(default_factory=Curves)
    wait_s: float = 0.0
    """How much more unbroken signal the spectra need, where that is all they lack."""


@dataclass(frozen=True)
class Row:
    """One step of the sliding window, which ends at `time_s`."""

    time_s: float
    status: Status
    values: Mapping[str, float]
    provisional: bool
    """The values rest on less than a full window."""
    resp_source: str
    """``belt``, ``ecg`` (derived from the QRS complexes) or ``none``."""
    wait_s: float
    curves: Curves
    emotion: Emotion

    def why_missing(self, name: str) -> str:
        """Say in a few words why an index is not in `values`."""
        needs = INDICES[name].needs
        if needs is Needs.BASELINE:
            return self.emotion.reason or "not given for this state"
        if (
            needs is Needs.BREATHING
            and self.time_s < FIRST_SPECTRUM_S
            and self.status is not Status.TOO_SHORT
        ):
            return explain(Status.WARMING_UP, FIRST_SPECTRUM_S - self.time_s)
        if needs is Needs.BREATHING and self.status not in (Status.WARMING_UP, Status.TOO_SHORT, Status.GAP):
            return self._no_breathing
        if needs is Needs.BEATS:
            if "hr_bpm" in self.values:
                return "too few beats in the window"
            return explain(self.status)
        if self.status is Status.OK or (needs is Needs.SPECTRUM and "p_hf_classic" in self.values):
            return "not defined for this window"
        return (
            self._no_breathing if self.status is Status.NO_RESPIRATION else explain(self.status, self.wait_s)
        )

    @property
    def _no_breathing(self) -> str:
        return (
            "no clear breathing in the ECG" if self.resp_source == "ecg" else explain(Status.NO_RESPIRATION)
        )
