"""Where each row of a table falls in signal time."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.files.text.grid import MAX_BREAKS
from drivers.limits import check_duration, check_gap, check_rate
from drivers.source import Floats, Ints

SAME_RATE = 1e-3
CONTRADICTING_RATE = 0.01
MAX_BROKEN_SHARE = 0.1


class Rates(NamedTuple):
    given_hz: float | None
    """From --rate."""
    stated_hz: float | None = None
    """From the file's header."""


class Break(NamedTuple):
    start_s: float
    end_s: float
    reason: str


@dataclass(frozen=True)
class Timeline:
    """Stretches of consecutive rows on one even grid."""

    rate_hz: float
    rows: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    """The first row of each stretch."""
    skipped: Ints = field(default_factory=lambda: np.zeros(1, np.int64))
    """How many places of the grid are left empty before each stretch; none at a splice."""
    notes: tuple[str, ...] = ()
    started_at: datetime | None = None

    def times_s(self, rows: Ints) -> Floats:
        if len(self.rows) > 1:
            rows = rows + np.cumsum(self.skipped)[np.searchsorted(self.rows, rows, side="right") - 1]
        return rows / self.rate_hz

    def duration_s(self, row_count: int) -> float:
        return (row_count + float(self.skipped.sum())) / self.rate_hz

    def breaks(self) -> list[Break]:
        rows = self.rows[1:]
        return [
            Break(start_s, end_s, "rows are missing from the file")
            if skipped
            else Break(end_s, end_s, "the file is spliced")
            for start_s, end_s, skipped in zip(
                self.times_s(rows - 1).tolist(), self.times_s(rows).tolist(), self.skipped[1:], strict=True
            )
        ]

    def spliced(self, rows: Iterable[int], row_count: int) -> "Timeline":
        """Add a splice before each of these rows that does not begin a stretch already."""
        merged = np.union1d(self.rows, np.array([row for row in rows if row < row_count], np.int64))
        skipped = np.zeros(len(merged), np.int64)
        skipped[np.searchsorted(merged, self.rows)] = self.skipped
        return replace(self, rows=merged, skipped=skipped)


def place(rate_hz: float, rows: Ints, skipped: Floats, where: str) -> Timeline:
    """Make a timeline, if it is within the limits. A negative skip is a splice."""
    check_rate(rate_hz, where)
    check_gap(float(skipped.max()) / rate_hz, where)
    check_duration(float(skipped.clip(0).sum()) / rate_hz, where)
    return Timeline(rate_hz, rows, np.rint(skipped.clip(0)).astype(np.int64))


def check_given_rate(own_hz: float, given_hz: float | None, where: str) -> tuple[str, ...]:
    """Refuse a --rate that contradicts the file, and return a note for one that is nearly right."""
    if given_hz is None or math.isclose(own_hz, given_hz, rel_tol=SAME_RATE):
        return ()
    if math.isclose(own_hz, given_hz, rel_tol=CONTRADICTING_RATE):
        return (f"The file's own rate of {own_hz:g} Hz was used rather than --rate {given_hz:g}.",)
    raise InputError(
        f"{where} gives a rate of {own_hz:g} Hz, but --rate says {given_hz:g}. "
        "Leave out --rate, or correct the file if it is wrong."
    )


def check_breaks(count: int, row_count: float, where: str) -> None:
    if count > min(MAX_BREAKS, max(MAX_BROKEN_SHARE * row_count, 10)):
        raise InputError(
            f"{where} jumps {count:,} times, so the rows are not evenly spaced samples. "
            "Export the recording at one fixed rate."
        )
