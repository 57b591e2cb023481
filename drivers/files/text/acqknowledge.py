"""AcqKnowledge's text export. Its header lines vary, so each is found by its pattern."""

import re
from dataclasses import replace
from pathlib import Path

from drivers.errors import InputError
from drivers.files.text.clocks import Clock, Position
from drivers.files.text.layout import find_table
from drivers.files.text.names import SECONDS_IN, Heading, clean_text
from drivers.files.text.signals import Sensor, read_signals
from drivers.files.text.time_clock import TimeColumn
from drivers.files.text.timeline import Rates
from drivers.files.text.values import Marks, parse_moment, parse_number
from drivers.limits import check_channel_count
from drivers.recording import Recording

_INTERVAL = re.compile(r'"?(\d[\d.,eE+-]*) *(\w+)/sample\b')
_CHANNELS = re.compile(r"(\d{1,9}) channels?\b")
_COLUMN_HEADS = re.compile(r'(?:"?(?!CH\d)(\w+)"?[\t,; ]+)?"?CH\d+\b', re.IGNORECASE)
_TITLE_LINES = 8
_PADDING = ' \t,;"'


def recognises(path: Path, head: list[str]) -> bool:
    return all(any(map(pattern.match, head[:_TITLE_LINES])) for pattern in (_INTERVAL, _CHANNELS))


def read(path: Path, head: list[str], rate_hz: float | None) -> Recording:
    at, count = next((at, int(match[1])) for at, line in enumerate(head) if (match := _CHANNELS.match(line)))
    check_channel_count(count, path.name)
    start = at + 1 + 2 * count
    described = [clean_text(line.strip(_PADDING)) for line in head[at + 1 : start]]
    if not count or len(head) <= start:
        raise InputError(f"{path.name} ends within its header. Export it from AcqKnowledge again.")
    headings = [Heading(name, unit) for name, unit in zip(described[::2], described[1::2], strict=True)]
    while start < len(head) - 1 and not head[start].strip():
        start += 1
    heads = _COLUMN_HEADS.match(head[start])
    time_unit = heads[1] if heads else None
    promised = (
        _read_counts(head[start + 1], count, bool(time_unit)) if heads and start + 1 < len(head) else []
    )
    start += bool(heads) + bool(promised)
    table = find_table(path, head, start, [Heading("time", time_unit), *headings] if time_unit else headings)
    if not heads and len(table.sample) > count and len(table.cells(count)) > len(table.sample[0]) / 2:
        table = replace(table, headings=(Heading("time"), *headings))
    rates = Rates(rate_hz, _read_rate(path, head))
    first = len(table.headings) - count
    clock: Clock = TimeColumn(table, rates, (0,)) if first else Position(table, rates)
    sensors = {first + index: Sensor(samples=samples) for index, samples in enumerate(promised)}
    recording = read_signals(table, clock, "AcqKnowledge text", sensors)
    rows = round(recording.duration_s * (rates.stated_hz or 0))
    notes = recording.notes
    if promised and rows < max(promised) - 1:
        notes += (f"The header promises {max(promised)} samples, but the file ends after {rows}.",)
    dates = (line.partition(":")[2].strip(_PADDING) for line in head[:at] if line.startswith("Recording on"))
    return replace(recording, notes=notes, started_at=parse_moment(next(dates, "")))


def _read_rate(path: Path, head: list[str]) -> float:
    match = next(filter(None, map(_INTERVAL.match, head)))
    interval_s = (parse_number(match[1], Marks()) or 0.0) * SECONDS_IN.get(match[2].lower(), 0.0)
    if not interval_s > 0:
        raise InputError(f'{path.name} gives "{match[0]}" as its sample interval. Export it with time in ms.')
    return float(f"{1 / interval_s:.9g}")


def _read_counts(line: str, count: int, has_time: bool) -> list[int]:
    """The row of sample counts looks like data, but for its empty time cell or the word "samples"."""
    if not re.fullmatch(r'[\t,; "]*(\d{1,15}( samples)?([\t,; "]+|$))+', line):
        return []
    counts = [int(number) for number in re.findall(r"\d+", line)]
    return counts if len(counts) == count and (has_time or min(counts) > 0) else []
