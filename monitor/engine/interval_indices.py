"""The indices that are computed from the normal-to-normal intervals themselves."""

import numpy as np

from dsp.detrend import interval_trend
from dsp.kernel import Floats
from dsp.nonlinear import DFA_LONG_BEATS, DFA_SHORT_BEATS, dfa_exponent, entropy
from dsp.time_domain import geometry, lagged_poincare, variability
from monitor.engine.beat_log import Beats
from monitor.engine.indices import POINCARE_LAGS, poincare_names
from monitor.engine.stretches import HeartStretch

FEWEST_INTERVALS = 2
RECENT_S = 10.0
STEADY_MS = 1e-3
"""With less variability than this, as from a test generator, what is left is rounding error."""

_POINCARE_NAMES = [name for lag in POINCARE_LAGS for name in poincare_names(lag)]


def quality_indices(beats: Beats, span_s: float) -> dict[str, float]:
    counts = beats.tally()
    values = {
        "nn_count": float(counts.intervals),
        "usable_pct": counts.total_ms / 10 / span_s if span_s else 0.0,
    }
    if len(beats.labels):
        values["corrected_pct"] = 100 * (len(beats.labels) - counts.normal) / len(beats.labels)
    return values


def rate_indices(beats: Beats, end_s: float) -> dict[str, float]:
    rate_bpm, recent = beats.tally().rate_bpm, beats.tally(end_s - RECENT_S)
    values = {"hr_bpm": rate_bpm, "mean_rr_ms": 60_000 / rate_bpm}
    if recent.intervals >= FEWEST_INTERVALS:
        values["hr_recent_bpm"] = recent.rate_bpm
    return values


def detrended(stretches: list[HeartStretch], smoothing: float | None) -> list[Floats]:
    """The intervals of each stretch, less their trend but round the common mean."""
    if smoothing is None:
        return [stretch.nn_ms for stretch in stretches]
    mean_ms = np.concatenate([stretch.nn_ms for stretch in stretches]).mean()
    return [
        mean_ms + nn_ms - (interval_trend(ends_s, nn_ms, smoothing) if len(nn_ms) > 3 else nn_ms.mean())
        for *_, ends_s, nn_ms, _ in stretches
    ]


def variability_indices(nn_ms: Floats, *, extended: bool) -> dict[str, float]:
    values = variability(nn_ms)._asdict()
    if extended and values["sdnn_ms"] > STEADY_MS:
        joined_ms = nn_ms[~np.isnan(nn_ms)]
        values.update(zip(_POINCARE_NAMES, lagged_poincare(nn_ms).ravel().tolist(), strict=True))
        values.update(geometry(nn_ms)._asdict(), **entropy(joined_ms)._asdict())
        values["dfa_alpha1"] = dfa_exponent(joined_ms, *DFA_SHORT_BEATS)
        values["dfa_alpha2"] = dfa_exponent(joined_ms, *DFA_LONG_BEATS)
    return values
