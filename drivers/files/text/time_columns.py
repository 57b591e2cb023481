"""Picks out the columns that hold times or sample numbers, by name and by their first rows."""

import math
from itertools import pairwise

import numpy as np

from drivers.channel_names import guess_kind
from drivers.errors import InputError
from drivers.files.text.layout import Table
from drivers.files.text.values import parse_clock, parse_number
from drivers.source import Floats

EPOCH_RANGE_S = (9.4e8, 4.2e9)
"""From the year 2000 to 2100, in seconds since 1970."""
_FEWEST_ROWS = 10


def first_numbers(table: Table, column: int, count: int | None = None) -> Floats:
    """The numbers, or clock times in seconds, among the first cells of a column."""
    cells = table.cells(column)[:count]
    is_clock = table.holds_clock(column)
    numbers: Floats = np.array(
        [parse_clock(c) if is_clock else parse_number(c, table.marks) for c in cells], float
    )
    return np.compress(~np.isnan(numbers), numbers)


def epoch_unit_s(time: float) -> float | None:
    """The unit in which this is a present-day time since 1970, if there is one."""
    units = (1.0, 1e-3, 1e-6, 1e-9)
    return next((unit for unit in units if EPOCH_RANGE_S[0] < time * unit < EPOCH_RANGE_S[1]), None)


def find_counter(table: Table) -> int | None:
    """Return the column that numbers the samples."""
    for column, heading in enumerate(table.headings if len(table.headings) > 1 else ()):
        is_named = (heading.is_counter and bool(heading.name or column == 0)) or heading.counts_samples
        if is_named or (column == 0 and not heading.is_time and not guess_kind(heading.name)):
            steps = np.diff(first_numbers(table, column))
            step = np.median(steps) if len(steps) > 1 else 0.0
            # In a file without a header, other steps are more likely to be milliseconds.
            is_headed = is_named and any(other.name for other in table.headings)
            if (step == 1 or (is_headed and step > 1 and step.is_integer())) and np.mean(steps == step) > (
                0.8 if is_named else 0.98
            ):
                return column
    return None


def find_time_columns(table: Table) -> tuple[int, ...]:
    """Return the columns of times, the one to go by first."""
    found = [
        column
        for column, heading in enumerate(table.headings)
        if table.holds_clock(column) or (_is_named_time(table, column) and not heading.counts_samples)
    ]
    if not found and len(table.headings) > 1:
        counter = find_counter(table)
        first = 1 if counter == 0 else 0
        name = table.headings[first].name
        if first != counter and not guess_kind(name) and first < len(table.headings) - 1:
            found = [first] if _rises_evenly(first_numbers(table, first)) else []
    _check_one_pace(table, found)
    return tuple(sorted(found, key=lambda column: _demerit(table, column)))


def _is_named_time(table: Table, column: int) -> bool:
    heading = table.headings[column]
    if not heading.is_time or table.holds_words(column) or table.holds_dates(column):
        return False
    numbers = first_numbers(table, column)
    steps = np.diff(numbers)
    # "T" may be a temperature and "ms" an interval; those go both up and down.
    rises, falls = np.sum(steps > 0), np.sum(steps < 0)
    return bool(len(numbers) and (heading.words[0].startswith("time") or falls <= 0.2 * rises != 0))


def _rises_evenly(numbers: Floats) -> bool:
    steps = np.diff(numbers)
    if len(numbers) < _FEWEST_ROWS or np.mean(steps < 0) > 0.01 or numbers.max() == numbers.min():
        return False
    if epoch_unit_s(numbers[0]):
        return True
    # Rounding and jitter even out over a few dozen rows.
    lag = min(50, len(steps) // 3)
    rises = numbers[lag:] - numbers[:-lag]
    usual = np.median(rises)
    return bool(usual > 0 and np.mean(np.abs(rises - usual) <= 0.1 * usual) > 0.7)


def _demerit(table: Table, column: int) -> tuple[float, bool, bool]:
    """Prefer times that are fine and steady, which a device's own are and a computer's are not."""
    steps = np.diff(first_numbers(table, column))
    usual = np.median(steps) if len(steps) else 0.0
    unsteady = float(np.mean(np.abs(steps - usual) > 0.01 * usual)) if usual > 0 else 2.0
    is_clock = table.holds_clock(column)
    return round(unsteady, 1), not is_clock and table.headings[column].unit_s is None, is_clock


def _check_one_pace(table: Table, columns: list[int]) -> None:
    """In time, ECG, time, RESP each signal may have times of its own."""
    for one, other in pairwise(columns):
        if other > one + 1 and other < len(table.headings) - 1:
            spans = [np.ptp(first_numbers(table, column, 100)) for column in (one, other)]
            is_alike = table.headings[one].unit_s == table.headings[other].unit_s
            if (
                is_alike
                and table.holds_clock(one) == table.holds_clock(other)
                and not math.isclose(*spans, rel_tol=0.05)
            ):
                raise InputError(
                    f"{table.path.name} has time columns ({one + 1} and {other + 1}) that advance "
                    "differently. Save each signal with its times in a file of its own."
                )
