"""The figures of one recording."""

import numpy as np
from matplotlib.axes import Axes

from dsp.bands import HF_BAND_HZ
from dsp.ectopy import Label
from dsp.kernel import Floats
from dsp.schf import MIN_CORRELATION, ROBUST_MIN_WIDTH_HZ, SchfSearch
from dsp.spectrum import FREQUENCIES_HZ
from monitor.engine.beat_log import Beats
from monitor.engine.row import Curves
from monitor.report.figures import BLUE, GREEN, GREY, ORANGE, RED, Margins, Picture, label, new_axes, picture
from monitor.session.trends import Trends

_WIDTH_IN = 9.6
_TIME_MARGINS = Margins(left_in=0.8, right_in=0.15)
_MOST_POINTS = 3000
_TRENDS = {
    "hr_bpm": "Heart rate\n(bpm)",
    "resp_hz": "Breathing\n(Hz)",
    "rho_max": "ρmax",
    "ratio_schf": "LF/HF\n(SCHF)",
    "rmssd_ms": "RMSSD\n(ms)",
    "arousal": "Arousal",
}
_SHOWN_HZ = 0.6


def draw_intervals(beats: Beats, end_s: float) -> Picture | None:
    """The NN intervals, with a tick under each beat that was not labelled normal."""
    if not np.isfinite(beats.nn_ms).any():
        return None
    (axes,) = new_axes(_WIDTH_IN, 1.8, _TIME_MARGINS)
    unit_s = _time_axis(axes, end_s)
    # A NaN breaks the line wherever an interval is missing.
    times_s, nn_ms = _envelope(beats.times_s, beats.nn_ms, end_s)
    axes.plot(times_s / unit_s, nn_ms, color=BLUE, linewidth=0.7)
    slot_s = end_s / _MOST_POINTS
    suspect_s = np.unique(np.round(beats.times_s[beats.labels != Label.NORMAL] / slot_s)) * slot_s
    floor = np.full(len(suspect_s), 0.04)
    axes.plot(suspect_s / unit_s, floor, "|", color=RED, markersize=7, transform=axes.get_xaxis_transform())
    axes.margins(y=0.15)
    label(axes, axes.get_xlabel(), "NN interval\n(ms)")
    return picture(axes)


def draw_trends(trends: Trends, end_s: float, window_s: float) -> Picture | None:
    times_s, low_hz, high_hz, *columns = trends.series("schf_low_hz", "schf_high_hz", *_TRENDS)
    shown = {name: values for name, values in zip(_TRENDS, columns, strict=True) if np.isfinite(values).any()}
    if not shown:
        return None
    plots = new_axes(_WIDTH_IN, 0.5 + 0.95 * len(shown), _TIME_MARGINS, len(shown))
    for axes, (name, values) in zip(plots, shown.items(), strict=True):
        unit_s = _time_axis(axes, end_s)
        times = times_s / unit_s
        axes.axvspan(0, window_s / unit_s, color=GREY, alpha=0.13, linewidth=0)
        line = GREEN if name == "resp_hz" else BLUE
        axes.plot(times, values, color=line, linewidth=1.2, marker=".", markevery=_alone(values).tolist())
        if name == "resp_hz":
            axes.fill_between(times, low_hz, high_hz, color=ORANGE, alpha=0.25, linewidth=0)
        elif name == "rho_max":
            axes.axhline(MIN_CORRELATION, color=GREY, linewidth=0.8, linestyle="--")
            axes.set_ylim(min(0.0, np.nanmin(values)), 1.05)
        elif name == "arousal":
            axes.set_ylim(-0.03, 1.05)
        last = axes is plots[-1]
        label(axes, axes.get_xlabel() if last else "", _TRENDS[name])
        axes.yaxis.set_label_coords(-0.045, 0.5)
        if not last:
            axes.set_xticks([])
    return picture(plots[0])


def draw_spectra(curves: Curves, *, small: bool = False) -> Picture | None:
    """Both densities, each over its own peak, with the SCHF band shaded and the classic one dotted."""
    if curves.heart_density is None:
        return None
    size_in = (3.1, 1.7) if small else (4.7, 2.7)
    (axes,) = new_axes(*size_in, Margins(left_in=0.35 if small else 0.55, right_in=0.15))
    band_hz = curves.hf_bands_hz.get("schf")
    breathing = curves.respiration_density
    peak_hz = 0.0 if breathing is None else FREQUENCIES_HZ[breathing.argmax()]
    highest_hz = max(_SHOWN_HZ, peak_hz + 0.1, band_hz[1] + 0.05 if band_hz else 0.0)
    shown = highest_hz >= FREQUENCIES_HZ
    if band_hz:
        axes.axvspan(*band_hz, color=ORANGE, alpha=0.25, linewidth=0)
    for limit_hz in HF_BAND_HZ:
        axes.axvline(limit_hz, color=GREY, linewidth=0.9, linestyle=":")
    for density, line, style in ((curves.heart_density, BLUE, "-"), (breathing, GREEN, "--")):
        if density is not None and (peak := density[shown].max()) > 0:
            axes.plot(FREQUENCIES_HZ[shown], density[shown] / peak, style, color=line, linewidth=1.3)
    axes.set(xlim=(0, highest_hz), ylim=(0, 1.05))
    label(axes, "Frequency (Hz)", "" if small else "Density over its peak")
    return picture(axes)


def draw_search(search: SchfSearch | None, *, robust: bool) -> Picture | None:
    if search is None:
        return None
    (axes,) = new_axes(4.7, 2.7, Margins(right_in=0.15))
    if robust:
        barred_hz = min(ROBUST_MIN_WIDTH_HZ, search.widths_hz[-1])
        axes.axvspan(0, barred_hz, color=GREY, alpha=0.13, linewidth=0)
    axes.axhline(MIN_CORRELATION, color=GREY, linewidth=0.8, linestyle="--")
    axes.plot(search.widths_hz, search.correlations, ".-", color=BLUE, linewidth=1.2, markersize=4)
    axes.plot(search.high_hz - search.low_hz, search.rho_max, "o", color=ORANGE, markersize=8)
    axes.set_xlim(left=0)
    axes.set_ylim(min(0.0, np.nanmin(search.correlations) - 0.05), 1.05)
    label(axes, "Width of the band (Hz)", "Correlation of the spectra")
    return picture(axes)


def _time_axis(axes: Axes, end_s: float) -> float:
    """Set the axis up, and return its unit in seconds."""
    unit_s, unit = (3600, "h") if end_s > 4 * 3600 else (60, "min") if end_s > 240 else (1, "s")
    axes.set_xlim(0, end_s / unit_s)
    axes.set_xlabel(f"Time ({unit})")
    return unit_s


def _alone(values: Floats) -> Floats:
    """Which values have no neighbour, and so no line to show them."""
    known = np.pad(np.isfinite(values), 1)
    return np.asarray(known[1:-1] & ~known[:-2] & ~known[2:])


def _envelope(times_s: Floats, values: Floats, end_s: float) -> tuple[Floats, Floats]:
    """Thin a long series to the least and the greatest value in each slot of time."""
    if len(times_s) <= 2 * _MOST_POINTS:
        return times_s, values
    slots = np.clip((times_s / end_s * _MOST_POINTS).astype(np.int64), 0, _MOST_POINTS - 1)
    extremes = np.full((2, _MOST_POINTS), np.nan)
    np.fmin.at(extremes[0], slots, values)
    np.fmax.at(extremes[1], slots, values)
    return np.repeat((np.arange(_MOST_POINTS) + 0.5) * end_s / _MOST_POINTS, 2), extremes.T.ravel()
