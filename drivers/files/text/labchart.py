"""LabChart's text export: blocks, each under a header of its own, with comments beside the rows."""

import math
import re
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

from drivers.errors import InputError
from drivers.files.text.layout import Table, find_table
from drivers.files.text.names import SECONDS_IN, Heading, clean_text
from drivers.files.text.rows import Block
from drivers.files.text.signals import read_signals
from drivers.files.text.time_clock import TimeColumn, Unwrapper
from drivers.files.text.timeline import Rates, Timeline
from drivers.files.text.values import DAY_S, Marks, is_value, parse_number
from drivers.limits import check_channel_count
from drivers.recording import Recording
from drivers.source import Floats

_KEY = r"[A-Za-z]+="
_EXCEL_DAY_ZERO = datetime(1899, 12, 30)
_EXCEL_DAYS = (20_000, 80_000)

Header = dict[str, list[str]]


def recognises(path: Path, head: list[str]) -> bool:
    return head[0].startswith("Interval=") and "\t" in head[0]


def read(path: Path, head: list[str], rate_hz: float | None) -> Recording:
    start = next((at for at, line in enumerate(head) if not re.match(_KEY, line)), len(head))
    header = dict(map(_parse_line, head[:start]))
    table = find_table(path, ["" if re.match(_KEY, line) else line for line in head], start, [], "\t")
    table = replace(table, headings=_find_headings(table, header), section=_KEY)
    recording = read_signals(table, BlockClock(table, header, rate_hz), "LabChart text")
    markers = tuple(
        marker._replace(text=text.strip(), duration_s=0.0)
        for marker in recording.markers
        for text in re.split(r"(?:^| )#(?:\*|\d+)(?: |$)", marker.text)
        if text.strip()
    )
    return replace(recording, markers=markers)


def _parse_line(line: str) -> tuple[str, list[str]]:
    key, _, values = line.partition("=")
    return key, [clean_text(value) for value in values.removeprefix("\t").rstrip("\t ").split("\t")]


def _find_headings(table: Table, header: Header) -> tuple[Heading, ...]:
    """Up to two columns, of times and dates, come before the channels."""
    names, ranges = header.get("ChannelTitle", []), header.get("Range", [])
    check_channel_count(len(names), table.path.name)
    width = sum(any(map(is_value, table.cells(column)[:50])) for column in range(len(table.sample)))
    if not names or not 0 <= width - len(names) <= 2:
        raise InputError(
            f"{table.path.name} names {len(names)} channels but has {width} columns of numbers. "
            "Export it from LabChart again, with the block header."
        )
    units = dict(enumerate(text.partition(" ")[2] for text in ranges))
    units |= {index: unit for index, unit in enumerate(header.get("UnitName", [])) if unit != "*"}
    channels = (Heading(name, units.get(index, "")) for index, name in enumerate(names))
    return (*[Heading("time", "s")] * (width - len(names)), *channels)


def _read_interval_s(header: Header, where: str) -> float:
    number, _, unit = header["Interval"][0].partition(" ")
    interval_s = (parse_number(number, Marks()) or 0.0) * SECONDS_IN.get(unit.replace("µ", "u") or "s", 0.0)
    if not interval_s > 0:
        raise InputError(f'{where} gives "{header["Interval"][0]}" as its sample interval. Export it again.')
    return interval_s


def _read_day(header: Header) -> float | None:
    day = parse_number(header.get("ExcelDateTime", [""])[0], Marks())
    return day if day and _EXCEL_DAYS[0] < day < _EXCEL_DAYS[1] else None


class BlockClock:
    """Puts the blocks on one time axis by the moments at which their headers say they began."""

    def __init__(self, table: Table, header: Header, given_hz: float | None) -> None:
        self._where = table.path.name
        self._first_header = header
        self._header = dict(header)
        self._interval_s = _read_interval_s(header, self._where)
        self.columns = tuple(range(len(table.headings) - len(header["ChannelTitle"])))
        self._column = next((column for column in self.columns if not table.holds_dates(column)), None)
        self._unwrap = Unwrapper() if self._column is not None and table.holds_clock(self._column) else None
        rates = Rates(given_hz, float(f"{1 / self._interval_s:.9g}"))
        self._times = TimeColumn(replace(table, sample=()), rates, (0,), unit_s=1.0)
        self._starts: list[int] = []
        self._is_new = True
        self._shift_s = 0.0
        self._origin_s: float | None = None

    def watch(self, block: Block) -> None:
        count = len(block.lines)
        if self._column is None:
            times_s: Floats = np.arange(block.row, block.row + count, dtype=np.float64) * self._interval_s
        else:
            times_s = block.numbers[self._column].copy()
            times_s = self._unwrap(times_s) if self._unwrap else times_s
        done = 0
        for row, line in [*block.dividers, (block.row + count, "")]:
            self._shift(times_s[done : row - block.row])
            done = row - block.row
            if re.match(_KEY, line):
                self._header.update([_parse_line(line)])
                self._is_new = True
                self._starts.append(row)
        self._times.watch(block._replace(numbers={0: times_s}))

    def timeline(self, row_count: int) -> Timeline:
        timeline = self._times.timeline(row_count).spliced(self._starts, row_count)
        day = _read_day(self._first_header)
        started_at = day and _EXCEL_DAY_ZERO + timedelta(days=day, seconds=self._origin_s or 0.0)
        return replace(timeline, started_at=started_at or None)

    def _shift(self, times_s: Floats) -> None:
        if len(times_s) and self._is_new:
            self._check_alike()
            self._is_new = False
            day, first_day = _read_day(self._header), _read_day(self._first_header)
            is_from_block = self._column is not None and self._header.get("TimeFormat") == ["StartOfBlock"]
            self._shift_s = 0.0
            if day and first_day:
                self._shift_s = (day - first_day) * DAY_S - (
                    0.0 if is_from_block else np.nan_to_num(times_s[0])
                )
            if self._origin_s is None:
                self._origin_s = (
                    float(np.clip(np.nan_to_num(times_s[0]), 0, DAY_S * 90)) if is_from_block else 0.0
                )
        times_s += self._shift_s

    def _check_alike(self) -> None:
        is_same_rate = math.isclose(
            _read_interval_s(self._header, self._where), self._interval_s, rel_tol=1e-6
        )
        if not is_same_rate or self._header["ChannelTitle"] != self._first_header["ChannelTitle"]:
            raise InputError(
                f"The blocks of {self._where} differ in rate or channels. Export each to a file of its own."
            )
