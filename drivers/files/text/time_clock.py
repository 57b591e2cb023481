"""Takes the rate, the gaps and the start of a recording from its column of times."""

import math
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from drivers.errors import InputError
from drivers.files.text.grid import Fit, Stamps
from drivers.files.text.layout import Table
from drivers.files.text.rows import Block
from drivers.files.text.time_columns import epoch_unit_s
from drivers.files.text.timeline import (
    CONTRADICTING_RATE,
    Rates,
    Timeline,
    check_breaks,
    check_given_rate,
    place,
)
from drivers.files.text.values import DAY_S, parse_moment
from drivers.source import Floats

HOUR_S = 3600.0
UNIT_NAMES = {
    1.0: "seconds",
    1e-3: "milliseconds",
    1e-6: "microseconds",
    1e-9: "nanoseconds",
}
LIKELY_RATES_HZ = (9.9, 5050.0)
"""Less than a factor of 1000 apart, so that only one unit of time fits."""
MAX_JITTER_S = 5.0
MAX_WANDER_S = 0.25
MAX_WANDER_SHARE = 0.002


class Unwrapper:
    """Lets clock times run on past midnight, and minutes and seconds past the hour."""

    def __init__(self) -> None:
        self._last = np.nan
        self._added_s = 0.0

    def __call__(self, seconds: Floats) -> Floats:
        known = ~np.isnan(seconds)
        if not known.any():
            return seconds
        now = seconds[known]
        before = np.r_[self._last, now[:-1]]
        is_new_day = (before < DAY_S) & (before - now > DAY_S / 2)
        is_new_hour = (before < HOUR_S) & (before - now > HOUR_S - 10)
        added_s = self._added_s + np.cumsum(DAY_S * is_new_day + HOUR_S * is_new_hour)
        self._last, self._added_s = now[-1], added_s[-1]
        unwrapped = seconds.copy()
        unwrapped[known] += added_s
        return unwrapped


class TimeColumn:
    """The first of `columns` holds the time of each row."""

    def __init__(self, table: Table, rates: Rates, columns: tuple[int, ...], unit_s: float | None = None):
        self.columns = columns
        self._table = table
        self._rates = rates
        self._is_clock = table.holds_clock(columns[0])
        self._unit_s = 1.0 if self._is_clock else unit_s or table.headings[columns[0]].unit_s
        self._where = f'The time column "{table.title(columns[0])}" of {table.path.name}'
        self._unwrap = Unwrapper()
        self._stamps = Stamps()
        first = table.cells(columns[0])[:20]
        if self._is_clock and all(
            cell.count(":") == 1 and cell.rpartition(":")[2].isdigit() for cell in first
        ):
            raise InputError(
                f'{self._where} has times such as "{first[0]}", which may be hours and minutes '
                "or minutes and seconds. Save it as h:mm:ss, or remove it and give --rate."
            )

    def watch(self, block: Block) -> None:
        times = block.numbers[self.columns[0]]
        self._stamps.add(self._unwrap(times) if self._is_clock else times)

    def timeline(self, row_count: int) -> Timeline:
        fit = self._stamps.fit()
        check_breaks(self._stamps.breaks, row_count, self._where)
        if self._stamps.is_constant and (known_hz := self._rates.stated_hz or self._rates.given_hz):
            notes = (f"{self._where} never changes and was not used.",)
            return Timeline(
                known_hz, notes=notes + check_given_rate(known_hz, self._rates.given_hz, self._where)
            )
        if fit is None:
            raise InputError(
                f"{self._where} stands still or runs backwards, or has a single row. "
                "Sort the rows from oldest to newest, or give --rate for a file without usable times."
            )
        unit_s, assumed = self._find_unit(fit)
        lengths = np.diff(fit.rows, append=row_count)
        rate_hz = self._find_rate(fit, unit_s, int(lengths.max()))
        jumps = np.r_[0.0, np.diff(fit.starts) / fit.step - lengths[:-1]]
        timeline = place(rate_hz, fit.rows, jumps, self._where)
        given = check_given_rate(rate_hz, self._rates.given_hz, self._where)
        described = (*assumed, *given, *self._describe(fit, unit_s, rate_hz))
        return replace(timeline, notes=described, started_at=self._find_start(fit, unit_s))

    def _find_unit(self, fit: Fit) -> tuple[float, tuple[str, ...]]:
        if unit_s := self._unit_s or epoch_unit_s(fit.first):
            return unit_s, ()
        known_hz = self._rates.stated_hz or self._rates.given_hz
        for unit_s in (*UNIT_NAMES, 60.0, DAY_S):
            if known_hz and math.isclose(1 / (fit.step * unit_s), known_hz, rel_tol=CONTRADICTING_RATE):
                return unit_s, ()
        if known_hz and math.isclose(fit.step, 1, rel_tol=1e-6):
            return 1 / known_hz, (f"{self._where} counts in ones and was taken for a sample number.",)
        # Steps from 0.1 to 1 suit a slow signal in seconds as well as a fast one in milliseconds.
        for unit_s in UNIT_NAMES if not 0.101 < fit.step < 1.01 else ():
            if LIKELY_RATES_HZ[0] < (rate_hz := 1 / (fit.step * unit_s)) < LIKELY_RATES_HZ[1]:
                reading = f"{UNIT_NAMES[unit_s]}, which gives {rate_hz:.6g} Hz"
                return unit_s, (f"{self._where} names no unit and was read as {reading}.",)
        raise InputError(
            f"{self._where} rises by {fit.step:.4g} a row, which may be seconds, milliseconds or samples. "
            'Give the rate in Hz with --rate, or name the unit, as in "time (ms)".'
        )

    def _find_rate(self, fit: Fit, unit_s: float, longest_rows: int) -> float:
        step_s = fit.step * unit_s
        allowed_s = 2 * min(fit.jitter * unit_s, MAX_JITTER_S) + MAX_WANDER_S
        if fit.swerve * unit_s > allowed_s or (
            fit.wander * unit_s > allowed_s + MAX_WANDER_SHARE * longest_rows * step_s
        ):
            raise InputError(
                f"{self._where} does not advance at one rate: it strays {fit.wander * unit_s:.3g} s "
                "from even spacing. Split the file where the rate changes, or resample it evenly."
            )
        # The roundest rate that the times cannot tell from the fitted one.
        slack = (fit.jitter / 4 / (fit.step * longest_rows)) + 1e-9
        if stated_hz := self._rates.stated_hz:
            if not math.isclose(stated_hz * step_s, 1, rel_tol=CONTRADICTING_RATE + 4 * slack):
                raise InputError(
                    f"{self._where} gives a rate of {1 / step_s:.6g} Hz, but the file's header says "
                    f"{stated_hz:g} Hz. Correct the one that is wrong."
                )
            return stated_hz
        rounded = (round(1 / step_s, decimals) for decimals in range(7))
        return next((rate_hz for rate_hz in rounded if abs(rate_hz * step_s - 1) <= slack), 1 / step_s)

    def _describe(self, fit: Fit, unit_s: float, rate_hz: float) -> list[str]:
        notes = []
        if (error_s := max(fit.jitter, fit.wander) * unit_s) > 1.5 / rate_hz:
            notes.append(
                f"{self._where} is rounded or uneven by up to {error_s:.3g} s. The rows were spaced "
                f"evenly at {rate_hz:g} Hz; a shorter loss of samples would go unseen."
            )
        if fit.disordered:
            notes.append(
                f"{self._where} is empty or out of order in {fit.disordered} row(s), "
                "which were kept in the order of the file."
            )
        if abs(fit.first) > fit.step * 1.5 and not self._is_clock and not self._find_start(fit, unit_s):
            notes.append(
                f"{self._where} starts at {fit.first * unit_s:.10g} s. "
                "Results and events count from there as 0."
            )
        return notes

    def _find_start(self, fit: Fit, unit_s: float) -> datetime | None:
        cells = (cell for column in self.columns for cell in self._table.cells(column)[:1])
        if moment := next(filter(None, map(parse_moment, cells)), None):
            return moment
        is_epoch = not self._is_clock and epoch_unit_s(fit.first) == unit_s
        return datetime.fromtimestamp(fit.first * unit_s, UTC) if is_epoch else None
