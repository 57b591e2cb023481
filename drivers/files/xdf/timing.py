"""Finds when the samples of a regular stream were really taken, from stamps that show when they arrived.

A stamp can be late but not early, so the true clock runs along the lower edge of the *lag*: a stamp minus
its sample's number times the period. A stall raises the lag until the backlog has come in; lost samples
raise it for good. Only a few numbers a second are kept, whatever the rate.

`drivers.lsl.smoother` does this job live, where it can neither look ahead nor change a time once given.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.signal import savgol_filter

from drivers.source import Floats, Ints

CELL_S = 0.5
MAX_STEPS_PER_S = 10
EDGE_S = 2.0
"""The lower edge is sampled this often to measure the rate and the jitter."""
MIN_EDGE_POINTS = 8
MIN_WHOLE_SHARE = 0.05
SETTLE_S = 15.0
"""A backlog is taken to come in within this much signal."""
KNOT_S = 10.0
SMOOTH_KNOTS = 13
LOSS_RANGE_S = (0.02, 0.3)
"""Bounds on the least rise that counts as a loss, where stamps jitter."""
LOSS_TO_JITTER = 8.0
SET_BACK_S = 1.0
WILD_S = 3600.0


class Cells(NamedTuple):
    """Short runs of samples, each reduced to its least late one."""

    first: Ints
    step_s: Floats
    """The step from the stamp before the cell to its first."""
    number: Ints
    stamp_s: Floats


class Timing(NamedTuple):
    """A line through (sample number, time) knots. Each stretch has one at its first and its last sample."""

    numbers: Floats
    times_s: Floats
    period_s: float
    breaks: tuple[tuple[float, float], ...]
    """Start and end of each gap; equal where the sender's clock was set back."""
    stray_s: float = 0.0
    """How far the lower edge of the stamps strays from the line."""


def fit_timing(stamps: Iterable[Floats], rate_hz: float) -> Timing:
    cells, count = _reduce(stamps, 1 / rate_hz)
    cells = _without_wild(cells, count, 1 / rate_hz)
    period_s, jitter_s = _measure(cells, 1 / rate_hz)
    lag_s = cells.stamp_s - cells.number * period_s
    starts = [0, *_find_breaks(cells, lag_s, period_s, jitter_s), len(lag_s)]
    firsts = [0, *cells.first[starts[1:-1]], count]

    numbers: list[Floats] = []
    times_s: list[Floats] = []
    breaks, shift_s, stray_s = [], 0.0, 0.0
    for stretch in range(len(starts) - 1):
        own = slice(starts[stretch], starts[stretch + 1])
        first, stop = firsts[stretch : stretch + 2]
        knots, knots_s, off_s = _fit_stretch(cells.number[own], lag_s[own], first, stop, period_s)
        stray_s = max(stray_s, off_s)
        if times_s:
            due_s = float(times_s[-1][-1]) + period_s
            shift_s += max(0.0, due_s - knots_s[0] - shift_s)
            breaks.append((min(due_s, float(knots_s[0] + shift_s)), float(knots_s[0] + shift_s)))
        numbers.append(knots)
        times_s.append(knots_s + shift_s)
    spans = [(knots[-1] - knots[0], at_s[-1] - at_s[0]) for knots, at_s in zip(numbers, times_s, strict=True)]
    samples, span_s = np.sum(spans, axis=0)
    mean_period_s = float(span_s / samples) if samples else period_s
    return Timing(np.concatenate(numbers), np.concatenate(times_s), mean_period_s, tuple(breaks), stray_s)


def _reduce(stamps: Iterable[Floats], period_s: float) -> tuple[Cells, int]:
    parts, count, last_s = [], 0, np.nan
    for stamps_s in stamps:
        steps_s = np.diff(stamps_s, prepend=last_s if count else stamps_s[0] - period_s)
        surprise_s = np.abs(steps_s - period_s)
        uneven = np.flatnonzero(surprise_s > period_s / 2)
        most = int(MAX_STEPS_PER_S * (1 + len(stamps_s) * period_s))
        uneven = uneven[np.argsort(-surprise_s[uneven], kind="stable")[:most]]
        firsts = np.union1d(np.arange(0, len(stamps_s), max(1, round(CELL_S / period_s))), uneven)
        least = _least(stamps_s - np.arange(len(stamps_s)) * period_s, firsts)
        parts.append((count + firsts, steps_s[firsts], count + least, stamps_s[least]))
        count, last_s = count + len(stamps_s), stamps_s[-1]
    return Cells(*map(np.concatenate, zip(*parts, strict=True))), count


def _least(values: Floats, firsts: Ints) -> Ints:
    """Return where each group has its minimum; the groups start at `firsts`."""
    minima = np.repeat(np.minimum.reduceat(values, firsts), np.diff(firsts, append=len(values)))
    at_minimum = np.flatnonzero(values == minima)
    return at_minimum[np.searchsorted(at_minimum, firsts)]


def _edge(numbers: Ints, lag_s: Floats, samples: float) -> Ints:
    """Return the least late cell of every `samples` samples."""
    return _least(lag_s, np.flatnonzero(np.diff((numbers - numbers[0]) // max(1.0, samples), prepend=-1)))


def _without_wild(cells: Cells, count: int, period_s: float) -> Cells:
    """Drop single stamps that are far too early, or that stray by hours at either end."""
    if len(cells.first) < 3:
        return cells
    rises_s = np.diff(cells.stamp_s - cells.number * period_s)
    dips = (rises_s[:-1] < -SET_BACK_S) & (rises_s[1:] > SET_BACK_S)
    wild = np.concatenate([[abs(rises_s[0]) > WILD_S], dips, [abs(rises_s[-1]) > WILD_S]])
    wild &= np.diff(cells.first, append=count) == 1
    return cells if wild.all() else Cells(*(np.asarray(column)[~wild] for column in cells))


def _measure(cells: Cells, nominal_s: float) -> tuple[float, float]:
    """Return the typical period, and how much the lower edge jitters about it."""
    edge = _edge(cells.number, cells.stamp_s - cells.number * nominal_s, EDGE_S / nominal_s)
    numbers, stamps_s = cells.number[edge], cells.stamp_s[edge]
    period_s = nominal_s
    if len(edge) > MIN_EDGE_POINTS:
        counts, spans_s = numbers[2:] - numbers[:-2], stamps_s[2:] - stamps_s[:-2]
        # Where packets are often lost, the spans without a loss are few but still tell the rate.
        for _ in range(2):
            whole = np.abs(spans_s - counts * period_s) < LOSS_RANGE_S[1]
            periods_s = (spans_s / counts)[whole] if whole.mean() > MIN_WHOLE_SHARE else spans_s / counts
            period_s = max(float(np.median(periods_s)), nominal_s / 100)
    wobble_s = np.abs(np.diff(stamps_s - numbers * period_s))
    wobble_s = wobble_s[wobble_s < LOSS_RANGE_S[1]]
    return period_s, float(np.quantile(wobble_s, 0.5, method="lower")) if len(wobble_s) else 0.0


def _find_breaks(cells: Cells, lag_s: Floats, period_s: float, jitter_s: float) -> list[int]:
    """Return the cells with which a new stretch starts."""
    is_exact = jitter_s < period_s / 100
    loss_s = max(
        0.6 * period_s, 0.0 if is_exact else float(np.clip(LOSS_TO_JITTER * jitter_s, *LOSS_RANGE_S))
    )
    steps = np.flatnonzero((cells.step_s - period_s > loss_s) | (cells.step_s < -SET_BACK_S))
    reach = max(2.0, SETTLE_S / period_s)
    befores = np.searchsorted(cells.first, cells.first[steps] - reach)
    afters = np.searchsorted(cells.first, cells.first[steps] + reach)
    set_backs = [
        cell
        for cell, before in zip(steps, befores, strict=True)
        if before < cell and lag_s[cell] < lag_s[before:cell].min() - SET_BACK_S
        if cells.step_s[cell] < 0
    ]
    ends = np.array([*set_backs, len(lag_s)])
    afters = np.minimum(afters, ends[np.searchsorted(ends, steps, side="right")])
    lateness_s = _lateness_s(cells, lag_s, period_s)

    breaks, rises_s = [0], [np.inf]
    for cell, before, after in zip(steps.tolist(), befores.tolist(), afters.tolist(), strict=True):
        before = max(before, breaks[-1])
        if before >= cell:
            continue
        rise_s = lag_s[cell:after].min() - lag_s[before:cell].min()
        if cells.step_s[cell] < 0:
            if cell not in ends:
                continue
            rise_s = np.inf
        elif rise_s <= loss_s:
            continue
        # A late burst or two just before a loss, or the end, cannot show that they were only late.
        if rises_s[-1] < lateness_s and (cells.first[cell] - cells.first[breaks[-1]]) * period_s < EDGE_S:
            del breaks[-1], rises_s[-1]
        if rise_s >= lateness_s or (cells.first[-1] - cells.first[cell]) * period_s >= EDGE_S:
            breaks.append(cell)
            rises_s.append(rise_s)
    return breaks[1:]


def _lateness_s(cells: Cells, lag_s: Floats, period_s: float) -> float:
    """Return how late a burst can be in the ordinary way, judging by how far the next one falls back."""
    edge = _edge(cells.number, lag_s, CELL_S / period_s)
    falls_s = np.maximum(0.0, -np.diff(lag_s[edge], prepend=lag_s[edge[0]]))
    # A gap too many costs a few beats, but a missed one gives a false interval.
    return min(1.5 * float(np.quantile(falls_s, 0.98)), LOSS_RANGE_S[1])


def _fit_stretch(
    numbers: Ints, lag_s: Floats, first: int, stop: int, period_s: float
) -> tuple[Floats, Floats, float]:
    """Return the knots of an unbroken stretch of samples, and how far its lower edge strays from them."""
    groups = round((stop - first) * period_s / KNOT_S)
    edge = _edge(numbers, lag_s, (stop - first) / max(1, groups))
    ends = np.unique([first, stop - 1]).astype(np.float64)
    if len(edge) < 3:
        return ends, ends * period_s + lag_s.min(), 0.0
    at, edge_s = numbers[edge].astype(np.float64), lag_s[edge]
    slope = float(np.median(np.diff(edge_s) / np.diff(at)))
    knots = np.linspace(first, stop - 1, len(edge))
    level_s = savgol_filter(
        np.interp(knots, at, edge_s - slope * at), min(SMOOTH_KNOTS, (len(edge) - 1) | 1), 1
    )
    knots_s = knots * (period_s + slope) + level_s
    # However wild the stamps, time must advance.
    creep_s = knots * period_s / 100
    stray_s = float(np.abs(edge_s - slope * at - np.interp(at, knots, level_s)).max())
    return knots, np.maximum.accumulate(knots_s - creep_s) + creep_s, stray_s
