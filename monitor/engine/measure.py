"""Computes every index of one stretch of time. Rows, segments and baselines all come through here."""

from math import isfinite
from typing import Any

import numpy as np

from dsp.bands import HF_BAND_HZ
from dsp.breathing import BREATHING_BAND_HZ
from dsp.filters import SERIES_RATE_HZ
from dsp.nn_series import in_beat_order, is_erratic
from dsp.spectrum import welch
from monitor.engine import interval_indices as intervals
from monitor.engine import spectral_indices as spectral
from monitor.engine.beat_log import Beats
from monitor.engine.information_indices import information_indices
from monitor.engine.row import Curves, Measurement
from monitor.engine.series import Breath, Heart, analyse_respiration, breath_from_ecg, heart_series, pair_up
from monitor.engine.settings import Settings
from monitor.engine.status import Status
from monitor.engine.stretches import HeartStretch, long_enough


class Measurer:
    """Gathers the indices of one stretch of time, as far as its signals allow."""

    def __init__(self, settings: Settings, beats: Beats, start_s: float, end_s: float) -> None:
        self._settings = settings
        self._extended = settings.indices == "all"
        self._beats = beats
        self._start_s, self._end_s = start_s, end_s
        self._values = intervals.quality_indices(beats, end_s - start_s)
        self._curves: dict[str, Any] = {}
        self._status: Status | None = None
        self._hearts: list[Heart] = []
        self._derived: list[Breath] = []

    def add_heart(self, stretches: list[HeartStretch], for_spectra: slice, *, derive_breath: bool) -> None:
        """Use the intervals of all `stretches`, and take spectra from the fit ones in `for_spectra`."""
        nn_ms = intervals.detrended(stretches, self._settings.detrend_lambda)
        in_order_ms = in_beat_order(self._beats.labels, self._beats.nn_ms, np.concatenate(nn_ms))
        self._values.update(intervals.rate_indices(self._beats, self._end_s))
        self._values.update(intervals.variability_indices(in_order_ms, extended=self._extended))
        self._curves.update(nn_ms=in_order_ms)
        for stretch, stretch_ms in zip(stretches[for_spectra], nn_ms[for_spectra], strict=True):
            erratic = is_erratic(stretch.ends_s, stretch.nn_ms)
            if erratic or not (long_enough(stretch.grid) and stretch.mostly_normal):
                continue
            if stretch.nn_ms.max() - stretch.nn_ms.min() < intervals.STEADY_MS:
                self._status = Status.LOW_CORRELATION
                continue
            self._hearts.append(heart_series(stretch, stretch_ms))
            if derive_breath:
                self._derived += breath_from_ecg(stretch)

    def finish(self, belt: list[Breath], without_spectrum: Status, wait_s: float = 0.0) -> Measurement:
        """Add the spectral indices. `without_spectrum` is the status where no heart stretch was fit."""
        self._add_spectra(belt or self._derived)
        values = {name: value for name, value in self._values.items() if isfinite(value)}
        if self._status is None:
            return Measurement(
                self._start_s, self._end_s, without_spectrum, values, Curves(**self._curves), wait_s
            )
        return Measurement(self._start_s, self._end_s, self._status, values, Curves(**self._curves))

    def _add_spectra(self, breaths: list[Breath]) -> None:
        hearts, values = self._hearts, self._values
        pairs = pair_up(hearts, breaths)
        heart_rate_hz = _mean_rate_hz([pair.heart for pair in pairs] or hearts)
        respiration = analyse_respiration(
            [pair.breath for pair in pairs] or breaths,
            robust=self._settings.robust,
            # Breathing that is sampled once a beat cannot be seen above half the heart rate.
            highest_hz=heart_rate_hz / 2 if self._derived else BREATHING_BAND_HZ[1],
        )
        if respiration:
            values["resp_hz"], values["resp_regularity"], _ = respiration.peak
            self._curves.update(respiration_density=respiration.density)
        if not hearts:
            return

        m = [pair.m for pair in pairs]
        samples = sum(len(heart.grid) for heart in hearts)
        # The belt's filter trims under a second off each end; only a real loss calls for two spectra.
        paired_throughout = sum(map(len, m)) >= samples - 2 * SERIES_RATE_HZ * len(hearts)
        density = welch(m if paired_throughout else [heart.m for heart in hearts]).density
        values.update(
            spectral.band_indices(density, "classic", HF_BAND_HZ), spectrum_span_s=samples / SERIES_RATE_HZ
        )
        self._status = Status.NO_RESPIRATION
        bands_hz, search = {"classic": HF_BAND_HZ}, None
        if respiration and pairs:
            density = density if paired_throughout else welch(m).density
            guided = spectral.guided_indices(
                density, respiration.density, respiration.peak, heart_rate_hz, robust=self._settings.robust
            )
            self._status, search = guided.status, guided.search
            bands_hz.update(guided.hf_bands_hz)
            values.update(guided.values)
            values["spectrum_span_s"] = sum(map(len, m)) / SERIES_RATE_HZ
        self._curves.update(heart_density=density, search=search, hf_bands_hz=bands_hz)
        if not self._extended:
            return

        values.update(spectral.rr_spectrum_indices([heart.rr_spline_ms() for heart in hearts]))
        if respiration and pairs:
            values.update(spectral.coupling_indices(m, respiration.series))
            pair, breath = max(zip(pairs, respiration.series, strict=True), key=lambda both: len(both[1]))
            found = information_indices(
                pair.heart.rr_linear_ms(pair.breath.grid), breath, bands_hz.get("schf")
            )
        else:
            heart = max(hearts, key=lambda heart: len(heart.grid))
            found = information_indices(heart.rr_linear_ms(heart.grid), None, None)
        values.update(found.values)
        self._curves.update(amif=found.amif, cmif=found.cmif)


def _mean_rate_hz(hearts: list[Heart]) -> float:
    return sum(heart.rate_hz * len(heart.grid) for heart in hearts) / max(1, sum(len(h.grid) for h in hearts))
