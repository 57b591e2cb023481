"""Tells a list of RR intervals or beat times from a sampled signal."""

from typing import NamedTuple

import numpy as np

from drivers.channel_names import guess_kind
from drivers.errors import InputError
from drivers.files.text.layout import Table
from drivers.files.text.names import Heading
from drivers.files.text.time_columns import epoch_unit_s, find_counter, find_time_columns, first_numbers
from drivers.files.text.timeline import Rates
from drivers.source import Floats, Kind

USUAL_INTERVAL_S = (0.25, 2.5)
"""The range of a person's median interval: 240 to 24 beats a minute."""
BEAT_LABELS = frozenset({"normal", "ectopic", "false", "n", "v", "a", "s"})
SHORTEST_SIGNAL_S = 10.0
_BEAT_WORDS = frozenset({"beat", "beats", "peak", "peaks", "rpeak", "rpeaks", "qrs", "r", "rwave"})
_FEWEST_BEATS = 3
_SMOOTHNESS_WINDOW = 64
_LONG_LIST = 3000
"""Fewer values would be half a minute of ECG at most, so a doubt counts for less below this."""


class BeatList(NamedTuple):
    """Which columns describe the beats."""

    column: int
    unit_s: float
    is_intervals: bool
    stamps: int | None = None
    """Beside intervals, a column of times, which shows where some are missing."""
    labels: int | None = None
    note: str = ""
    uses_rate: bool = False


def find_beat_list(table: Table, rates: Rates) -> BeatList | None:
    """Return None for a table of sampled signals."""
    headings = table.headings
    named = [c for c, heading in enumerate(headings) if heading.is_intervals and table.cells(c)]
    kinds = {guess_kind(h.name, h.unit) for h in headings if not h.is_intervals and not _names_beats(h)}
    if kinds & {Kind.ECG, Kind.RESP, Kind.PULSE}:
        return None
    counter = find_counter(table)
    numeric = [
        c for c in range(len(headings)) if table.cells(c) and not table.holds_words(c) and c != counter
    ]
    labels = next((c for c in range(len(headings)) if _holds_beat_labels(table, c)), None)
    times = find_time_columns(table)
    if times and labels is not None:
        return _find_beat_times(table, times[0], rates, labels)
    if named:
        return _name_intervals(table, named[0], next((c for c in times if c != named[0]), None))
    if beats := [column for column in numeric if _names_beats(headings[column])]:
        return _find_beat_times(table, beats[0], rates, labels)
    if len(numeric) == 1 and (labels is not None or not any(map(table.holds_words, range(len(headings))))):
        return _find_beat_times(table, numeric[0], rates, labels) or _guess_intervals(
            table, numeric[0], rates
        )
    return _find_times_and_intervals(table, *numeric) if len(numeric) == 2 else None


def interval_unit_s(intervals: Floats) -> float | None:
    """Seconds or milliseconds, whichever makes these a person's heartbeats."""
    usual = np.median(intervals) if len(intervals) else 0.0
    units = (1.0, 1e-3)
    return next((unit for unit in units if USUAL_INTERVAL_S[0] <= usual * unit <= USUAL_INTERVAL_S[1]), None)


def resembles_intervals(values: Floats) -> bool:
    """A converter's counts can lie in the range of intervals, but a sampled signal has another texture."""
    steps = np.diff(values)
    if len(values) < _FEWEST_BEATS or not interval_unit_s(values) or np.mean(values <= 0) > 0.02:
        return False
    if len(values) < _SMOOTHNESS_WINDOW:
        return bool(steps.any())
    if np.mean(steps == 0) > 0.5 or values.std() < 0.004 * values.mean():
        return False
    # At a high rate, noise hides the slopes until neighbouring samples are averaged.
    if any(_has_complexes(_windows(values, size).mean(axis=1)) for size in (1, 4, 12)):
        return False
    if len(values) >= _LONG_LIST and any(
        _has_peaks(_windows(values, size).mean(axis=1)) for size in (1, 2, 6)
    ):
        return False
    # Breathing and pulse waves change little from one sample to the next.
    windows = _windows(values, _SMOOTHNESS_WINDOW)
    spreads = windows.std(axis=1)
    is_rough = np.median(np.diff(windows).std(axis=1) - 0.3 * spreads) > 0
    return bool(is_rough and np.median(spreads) > 0.15 * values.std())


def _has_complexes(values: Floats) -> bool:
    """A QRS complex is a rare, steep slope of several samples. An odd beat is one step up, one down."""
    steps = np.diff(values)
    energy = np.sort(steps**2)
    is_spiky = len(steps) >= _SMOOTHNESS_WINDOW and energy[-len(energy) // 10 :].sum() > 0.7 * energy.sum()
    return bool(is_spiky and np.dot(steps[1:], steps[:-1]) > -0.05 * energy.sum())


def _has_peaks(values: Floats) -> bool:
    """A looser sign of a noisy ECG: throughout, a few broad excursions hold most of the variance."""
    windows = _windows(values, 2 * _SMOOTHNESS_WINDOW)
    windows = windows - np.median(windows, axis=1, keepdims=True)
    energy = np.sort(windows**2, axis=1)
    total = energy.sum(axis=1)
    is_peaked = energy[:, -_SMOOTHNESS_WINDOW // 5 :].sum(axis=1) > 0.62 * total
    is_broad = np.sum(windows[:, 1:] * windows[:, :-1], axis=1) > 0.25 * total
    return bool(np.mean(is_peaked & is_broad) >= 0.4)


def _windows(values: Floats, size: int) -> Floats:
    return values[: len(values) // size * size].reshape(-1, size)


def _names_beats(heading: Heading) -> bool:
    return not _BEAT_WORDS.isdisjoint(heading.words) and not heading.is_intervals


def _holds_beat_labels(table: Table, column: int) -> bool:
    cells = table.cells(column)
    return 2 * sum(cell.lower() in BEAT_LABELS for cell in cells) > len(cells)


def _name_intervals(table: Table, column: int, stamps: int | None) -> BeatList:
    values = first_numbers(table, column)
    unit_s, named_s = interval_unit_s(values[values > 0]), table.headings[column].unit_s
    if unit_s is None:
        raise InputError(
            f'{table.path.name} holds no ECG, and the values under "{table.title(column)}" (such as '
            f"{table.cells(column)[0][:20]}) are not a person's RR intervals in ms or s. Check their unit."
        )
    note = f"The intervals were read in {_unit_name(unit_s)}; their heading names another unit."
    return BeatList(column, unit_s, True, stamps, note=note if named_s not in (None, unit_s) else "")


def _guess_intervals(table: Table, column: int, rates: Rates) -> BeatList | None:
    values = first_numbers(table, column)
    unit_s, heading = interval_unit_s(values), table.headings[column]
    if unit_s is None or rates.stated_hz or (heading.unit and heading.unit_s != unit_s):
        return None
    if heading.unit_s != unit_s:
        is_too_short = rates.given_hz and len(values) < min(SHORTEST_SIGNAL_S * rates.given_hz, 2000)
        if rates.given_hz and not is_too_short:
            return None
        if not resembles_intervals(values):
            if rates.given_hz:
                return None
            raise InputError(
                f"{table.path.name} has one column that looks like a sampled signal, and gives no rate. "
                'Give it in Hz with --rate or, if these are RR intervals, add a first line "RR".'
            )
    return BeatList(
        column, unit_s, True, note=f"The values were taken for RR intervals in {_unit_name(unit_s)}."
    )


def _find_beat_times(table: Table, column: int, rates: Rates, labels: int | None) -> BeatList | None:
    values, heading = first_numbers(table, column), table.headings[column]
    steps = np.diff(values)
    if len(values) < (2 if heading.name else _FEWEST_BEATS) or np.mean(steps > 0) < 0.95:
        return None
    unit_s = 1.0 if table.holds_clock(column) else heading.unit_s or epoch_unit_s(values[0])
    is_whole = bool(np.all(values == np.rint(values)))
    uses_rate = unit_s is None and is_whole and (heading.counts_samples or not heading.is_time)
    if uses_rate:
        rate_hz = rates.stated_hz or rates.given_hz
        if rate_hz is None and np.median(steps) > 20:
            raise InputError(
                f"{table.path.name} lists rising whole numbers, which may be beat times in ms or sample "
                'numbers. Give the sampling rate with --rate, or add a first line "time_ms".'
            )
        unit_s = 1 / rate_hz if rate_hz else None
    else:
        unit_s = unit_s or interval_unit_s(steps)
    if unit_s is None or interval_unit_s(steps * unit_s) != 1.0:
        return None
    note = "" if heading.unit_s else f"The values were taken for beat times in {_unit_name(unit_s)}."
    return BeatList(column, unit_s, False, labels=labels, note=note, uses_rate=uses_rate)


def _find_times_and_intervals(table: Table, first: int, second: int) -> BeatList | None:
    """Two columns of which one is the running sum of the other."""
    times, intervals = first_numbers(table, first), first_numbers(table, second)
    if len(times) != len(intervals) or len(times) < _FEWEST_BEATS:
        return None
    steps = np.diff(times)
    step_unit_s, unit_s = interval_unit_s(steps), interval_unit_s(intervals)
    if step_unit_s and unit_s and np.ptp(intervals):
        for own in (intervals[1:], intervals[:-1]):
            if np.mean(np.abs(steps * step_unit_s - own * unit_s) < 0.0025) > 0.8:
                note = f"The columns were taken for beat times and RR intervals in {_unit_name(unit_s)}."
                return BeatList(second, unit_s, True, first, note=note)
    return None


def _unit_name(unit_s: float) -> str:
    return {1.0: "seconds", 1e-3: "milliseconds"}.get(unit_s, f"units of 1/{1 / unit_s:g} s")
