"""CSV, TSV and other tables of no particular program: signals, or a list of beats."""

import re
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from drivers.channel_names import guess_kind
from drivers.errors import InputError
from drivers.files.text.beat_columns import find_beat_list, resembles_intervals
from drivers.files.text.beats import read_beats
from drivers.files.text.clocks import choose_clock
from drivers.files.text.layout import Table, find_table
from drivers.files.text.signals import read_signals
from drivers.files.text.time_columns import find_counter, find_time_columns, first_numbers
from drivers.files.text.timeline import Rates
from drivers.recording import Recording

_STATED_RATE = re.compile(
    r"(?:^|[^a-z ] *)(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|fs|srate|abtastrate)[ _]*"
    r'(?:[\[(]?hz[\])]?)?[ \t:=,;"]*(?P<rate>\d+(?:[.,]\d+)?) *(?P<kilo>k?)(?:hz|hertz|sps|[,;\t"]|$)',
    re.IGNORECASE,
)
_MOST_VALUES_IN_A_LONE_ROW = 20


def recognises(path: Path, head: list[str]) -> bool:
    return True


def read(path: Path, head: list[str], rate_hz: float | None) -> Recording:
    return read_table(find_table(path, head), rate_hz, "text table")


def read_table(table: Table, rate_hz: float | None, format: str) -> Recording:
    rates = Rates(rate_hz, _find_stated_rate(table))
    if beat_list := find_beat_list(table, rates):
        return read_beats(table, beat_list, rate_hz)
    _check_holds_signals(table)
    _check_not_interleaved(table)
    recording = read_signals(table, choose_clock(table, rates), format)
    if (
        len(table.headings) == 1
        and not table.headings[0].name
        and resembles_intervals(first_numbers(table, 0))
    ):
        note = "The values look like RR intervals but were read as a signal. If they are, leave out --rate."
        return replace(recording, notes=(*recording.notes, note))
    return recording


def _find_stated_rate(table: Table) -> float | None:
    """Read a line such as ``# Sampling rate: 250 Hz`` above the table."""
    matches = [match for line in table.preamble if (match := _STATED_RATE.search(line[:500].strip()))]
    for match in matches:
        if re.fullmatch(r"[1-9]\d?[.,]\d00", match["rate"]) and not match["kilo"]:
            return None  # 1,000 may be one or a thousand.
    rates_hz = {float(match["rate"].replace(",", ".")) * (1000 if match["kilo"] else 1) for match in matches}
    return rates_hz.pop() if len(rates_hz) == 1 else None


def _check_not_interleaved(table: Table) -> None:
    """In a long table, a column of names says which signal each row belongs to."""
    for column, cells in enumerate(table.sample):
        names = set(cells)
        changes = sum(one != other for one, other in pairwise(cells))
        if "" not in names and len(names) < len(cells) / 10 < changes and table.holds_words(column):
            raise InputError(
                f"{table.path.name} mixes several series: the names in column {column + 1} take turns. "
                "Save it with one column a signal."
            )


def _check_holds_signals(table: Table) -> None:
    name = table.path.name
    if len(table.sample[0]) <= 2 and len(table.headings) > _MOST_VALUES_IN_A_LONE_ROW:
        raise InputError(f"{name} has its values along a row. Save it with one sample or interval a line.")
    columns = range(len(table.headings))
    if any(heading.words == ["onset"] for heading in table.headings):
        raise InputError(f"{name} holds no ECG: it is a table of events. Give it with --events.")
    if len(table.sample[0]) < 5 or (
        len(columns) > 1 and (find_time_columns(table) or find_counter(table) == 0)
    ):
        return
    numeric = [column for column in columns if not table.holds_words(column)]
    steps = [np.diff(first_numbers(table, column)) for column in numeric]
    if all(np.sum(step > 0) >= 0.95 * len(step) > 0 for step in steps):
        raise InputError(
            f"{name} holds no ECG: its numbers only rise, as in a list of moments. "
            "Give the file that holds the signal."
        )
    if len(numeric) < len(columns) / 2 and not any(guess_kind(table.title(column)) for column in numeric):
        raise InputError(f"{name} holds no ECG: most of its columns are text. Give the file with the signal.")
