"""What tells the time of a row: a column of times, a sample counter, or only its position."""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np

from drivers.errors import InputError
from drivers.files.text.layout import Table
from drivers.files.text.rows import Block
from drivers.files.text.time_clock import TimeColumn
from drivers.files.text.time_columns import find_counter, find_time_columns, first_numbers
from drivers.files.text.timeline import Rates, Timeline, check_breaks, check_given_rate, place
from drivers.limits import check_rate
from drivers.source import Floats, Ints


class Clock(Protocol):
    """Sees every block of a table, then says when its rows were taken."""

    columns: tuple[int, ...]
    """Those that tell the time, and so are not signals."""

    def watch(self, block: Block) -> None: ...

    def timeline(self, row_count: int) -> Timeline: ...


def choose_clock(table: Table, rates: Rates) -> Clock:
    counter = find_counter(table)
    counters = () if counter is None else (counter,)
    if times := find_time_columns(table):
        return TimeColumn(table, rates, (*times, *(column for column in counters if column not in times)))
    return Position(table, rates) if counter is None else SampleCounter(table, rates, counter)


class Position:
    """Rows follow each other at a known rate. Text between them means that the recording stopped."""

    columns: tuple[int, ...] = ()

    def __init__(self, table: Table, rates: Rates) -> None:
        self._where = table.path.name
        rate_hz = rates.stated_hz or rates.given_hz
        if rate_hz is None:
            raise InputError(
                f"{self._where} has no time column and does not say its sampling rate. "
                "Give the rate in Hz with --rate."
            )
        self._notes = check_given_rate(rate_hz, rates.given_hz, self._where)
        check_rate(rate_hz, self._where)
        self._rate_hz = rate_hz
        self._dividers: list[int] = []

    def watch(self, block: Block) -> None:
        self._dividers += [row for row, _ in block.dividers]

    def timeline(self, row_count: int) -> Timeline:
        return Timeline(self._rate_hz, notes=self._notes).spliced(self._dividers, row_count)


class SampleCounter(Position):
    """A column counts the samples, perhaps modulo a power of two. It shows losses, but not the rate."""

    def __init__(self, table: Table, rates: Rates, column: int, modulus: int = 0) -> None:
        super().__init__(table, rates)
        self.columns = (column,)
        steps = np.diff(first_numbers(table, column))
        self._step = 1.0 if modulus else float(np.median(steps))
        self._modulus = modulus
        self._highest = 0.0
        self._last = np.empty((2, 0))
        self._rows: list[Ints] = [np.zeros(1, np.int64)]
        self._skips: list[Floats] = [np.zeros(1)]

    def watch(self, block: Block) -> None:
        counts = block.numbers[self.columns[0]]
        known = np.flatnonzero(~np.isnan(counts))
        rows, counts = both = np.c_[self._last, [known + block.row, counts[known]]]
        self._last = both[:, -1:]
        self._highest = counts.max(initial=self._highest)
        steps = np.diff(counts)
        is_full = self._highest >= 15 and math.log2(self._highest + 1).is_integer()
        if modulus := self._modulus or (self._highest + 1) * is_full:
            steps = np.where(steps < 0, steps % modulus, steps)
        skips = np.rint(steps / self._step) - np.diff(rows)
        self._rows.append(rows[1:][skips != 0].astype(np.int64))
        self._skips.append(skips[skips != 0])
        check_breaks(sum(map(len, self._rows)), math.inf, self._where)

    def timeline(self, row_count: int) -> Timeline:
        timeline = place(self._rate_hz, np.concatenate(self._rows), np.concatenate(self._skips), self._where)
        return replace(timeline, notes=self._notes)
