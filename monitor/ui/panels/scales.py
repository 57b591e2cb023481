"""Ranges, ticks and thinning for plots."""

from math import ceil, floor, inf, log10

import numpy as np

from dsp.kernel import Floats

Range = tuple[float, float]
Ticks = list[tuple[float, str]]

_CLOCK_STEPS_S = (10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 21_600, 43_200, 86_400)
_STEPS_SAMPLED = 400
_GAP_STEPS = 1.9


def number_ticks(low: float, high: float, most: float, unit: str = "") -> Ticks:
    """Round numbers, no closer than `most` intervals to the range. The last one carries the unit."""
    rough = (high - low) / max(1.0, most)
    power = 10.0 ** floor(log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough * (1 - 1e-9))
    values = [n * step for n in range(ceil(low / step - 1e-9), floor(high / step + 1e-9) + 1)]
    ticks = [(value, f"{value:.6g}".replace("-", "−")) for value in values]
    if ticks and unit:
        ticks[-1] = ticks[-1][0], f"{ticks[-1][1]} {unit}"
    return ticks


def clock_ticks(end_s: float, most: float) -> Ticks:
    step_s = next(
        (s for s in _CLOCK_STEPS_S if s * most >= end_s), 86_400 * ceil(end_s / 86_400 / max(1, most))
    )
    unit_s, unit = (3600, "h") if step_s >= 3600 else (60, "min") if step_s >= 60 else (1, "s")
    return [(at_s, f"{at_s // unit_s} {unit}" if at_s else "0") for at_s in range(0, int(end_s) + 1, step_s)]


def extent(*series: Floats) -> Range | None:
    """The lowest and highest finite value, if there is one."""
    values = np.concatenate(series)
    values = values[np.isfinite(values)]
    return (float(values.min()), float(values.max())) if len(values) else None


def padded(limits: Range, least_span: float = 0.0, margin: float = 0.1) -> Range:
    low, high = limits
    centre = low / 2 + high / 2
    span = max(high - low, least_span, 1e-9 * abs(centre)) if high > low or least_span else abs(centre) or 1.0
    return centre - (0.5 + margin) * span, centre + (0.5 + margin) * span


def steady_range(shown: Range | None, limits: Range, least_span: float = 0.0) -> Range:
    """Keep the range that is `shown` for as long as `limits` lie within it and fill enough of it."""
    wanted = padded(limits, least_span)
    holds = shown and shown[0] <= limits[0] and limits[1] <= shown[1]
    return shown if shown and holds and wanted[1] - wanted[0] > 0.65 * (shown[1] - shown[0]) else wanted


def longest_step_s(times_s: Floats) -> float:
    """Samples further apart than this have a gap between them. Uneven sampling raises it."""
    steps_s = np.sort(np.diff(times_s[-_STEPS_SAMPLED:]))
    return _GAP_STEPS * float(steps_s[int(0.9 * (len(steps_s) - 1))]) if len(steps_s) else inf


def thin(times_s: Floats, values: Floats, column_s: float, longest_s: float = inf) -> tuple[Floats, Floats]:
    """Keep the lowest and the highest value of each pixel column, with a NaN wherever the line must break.

    The columns are fixed in signal time, so a peak keeps its shape while it scrolls.
    """
    broken = np.diff(times_s) > longest_s
    if not (finite := np.isfinite(values)).all():
        kept = np.flatnonzero(finite)
        times_s, values, broken = times_s[kept], values[kept], (np.diff(kept) > 1) | broken[kept[:-1]]
    if len(values) > 2 and len(values) > 2 * (times_s[-1] - times_s[0]) / column_s:
        column = np.floor(times_s / column_s)
        lasts = np.append(np.flatnonzero((column[1:] != column[:-1]) | broken), len(values) - 1)
        firsts = np.append(0, lasts[:-1] + 1)
        low, high = np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)
        rising = values[firsts] <= values[lasts]
        values = np.column_stack([np.where(rising, low, high), np.where(rising, high, low)]).ravel()
        times_s = np.column_stack([times_s[firsts], times_s[lasts]]).ravel()
        breaks = 2 * np.flatnonzero(broken[lasts[:-1]]) + 2
    else:
        breaks = np.flatnonzero(broken) + 1
    return np.insert(times_s, breaks, times_s[breaks]), np.insert(values, breaks, np.nan)
