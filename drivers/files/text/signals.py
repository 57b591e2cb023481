"""Makes a recording of a table whose columns are evenly sampled signals."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.files.text.clocks import Clock
from drivers.files.text.layout import Table
from drivers.files.text.names import clean_text
from drivers.files.text.rows import RowReader
from drivers.files.text.survey import Column, Survey, describe_findings, survey_table
from drivers.files.text.timeline import Timeline, check_breaks
from drivers.limits import check_duration
from drivers.recording import BLOCK_S, Recording
from drivers.source import Channel, Chunk, Gap, Kind, Marker

NO_LABELS = ("", "0", "0.0", "false")
_FEWEST_SLOW_SAMPLES = 20
_CHANNELS_PER_BREAK = 10
"""Every channel repeats every gap, so a wide table may have proportionally fewer."""


class Sensor(NamedTuple):
    """What a format knows about a column beyond its heading."""

    kind: Kind = Kind.UNKNOWN
    gain: float = 1.0
    offset: float = 0.0
    samples: int | None = None
    """How many samples the header promises."""


class Signal(NamedTuple):
    column: int
    sensor: Sensor
    stride: int
    phase: int
    """The signal's samples are on the rows that leave this remainder when divided by `stride`."""


def read_signals(
    table: Table, clock: Clock, format: str, sensors: Mapping[int, Sensor] | None = None
) -> Recording:
    keep_empty = not clock.columns
    survey = survey_table(table, keep_empty, clock.watch)
    timeline = clock.timeline(survey.row_count)
    check_duration(timeline.duration_s(survey.row_count), table.path.name)
    signals, markers, notes = _sort_columns(table, survey, timeline, clock.columns, sensors or {})
    if not signals:
        raise InputError(f"{table.path.name} holds no ECG: it has no column of samples, only times or text.")
    breaks = timeline.breaks()
    check_breaks(len(breaks) * max(1, len(signals) // _CHANNELS_PER_BREAK), math.inf, table.path.name)

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        columns = [signals[channel].column for channel in wanted]
        size = max(1, round(BLOCK_S * timeline.rate_hz))
        for block in survey.blocks or (RowReader(table, keep_empty, columns) if columns else ()):
            # A file that is still growing is read as far as it was surveyed.
            count = min(len(block.lines), survey.row_count - block.row)
            for start in range(0, count, size):
                times_s = timeline.times_s(block.row + np.arange(start, min(start + size, count)))
                for channel in dict.fromkeys(wanted):
                    column, sensor, stride, phase = signals[channel]
                    own = slice((phase - block.row - start) % stride, len(times_s), stride)
                    values = block.numbers[column][start:][own] * sensor.gain + sensor.offset
                    if len(values):
                        yield Chunk(channel, times_s[own].copy(), values)

    return Recording(
        table.path.name,
        format,
        tuple(
            Channel(table.title(column), timeline.rate_hz / stride, table.headings[column].unit, sensor.kind)
            for column, sensor, stride, _ in signals
        ),
        timeline.duration_s(survey.row_count),
        chunks,
        tuple(sorted(markers, key=lambda marker: marker.time_s)),
        tuple(Gap(channel, *gap) for gap in breaks for channel in range(len(signals))),
        (*timeline.notes, *_describe_breaks(timeline), *notes, *describe_findings(survey.findings)),
        timeline.started_at,
    )


def _sort_columns(
    table: Table, survey: Survey, timeline: Timeline, clocks: Sequence[int], sensors: Mapping[int, Sensor]
) -> tuple[list[Signal], list[Marker], list[str]]:
    signals, markers, notes = [], [], []
    for index, column in enumerate(survey.columns):
        is_named = index < len(table.headings)
        if index in clocks or (is_named and table.holds_dates(index)):
            continue
        title = f'Column "{table.title(index)}"' if is_named else "The column of remarks"
        sensor = sensors.get(index, Sensor())
        if column.words and (column.words > column.numbers or table.headings[index].is_label):
            if column.is_crowded:
                notes.append(f"{title} holds too much text to be markers and was left out.")
            else:
                markers += _make_markers(column, survey.row_count, timeline)
        elif column.numbers:
            stride = _find_stride(column, survey.row_count)
            if stride == 1 and sensor.samples == column.last_row + 1 <= survey.row_count // 2 + 1 > 2:
                notes.append(f"{title} was left out: it has fewer samples than there are rows, and no times.")
                continue
            signals.append(Signal(index, sensor, stride, column.first_row % stride))
            if column.words:
                notes.append(
                    f"{title} has {column.words} cell(s) that are not numbers, first {column.first_word}; "
                    "they were taken as missing."
                )
        elif is_named and table.headings[index].name and not table.headings[index].is_label:
            notes.append(f"{title} is empty.")
    return signals, markers, notes


def _find_stride(column: Column, row_count: int) -> int:
    """A slower signal in the same table has a value on every nth row and nothing between."""
    is_slower = column.numbers >= _FEWEST_SLOW_SAMPLES and column.numbers * column.stride > 0.8 * row_count
    return column.stride if is_slower else 1


def _make_markers(column: Column, row_count: int, timeline: Timeline) -> list[Marker]:
    """A label on one row is a moment, and on consecutive rows a stretch. On all rows it marks nothing."""
    runs = [run for run in column.runs if run.stop - run.row < row_count]
    starts_s = timeline.times_s(np.array([run.row for run in runs], np.int64)).tolist()
    lasts_s = timeline.times_s(np.array([run.stop - 1 for run in runs], np.int64)).tolist()
    return [
        Marker(start_s, text, round(last_s - start_s + 1 / timeline.rate_hz, 9) if last_s > start_s else 0.0)
        for run, start_s, last_s in zip(runs, starts_s, lasts_s, strict=True)
        if (text := clean_text(run.text)).lower() not in NO_LABELS
    ]


def _describe_breaks(timeline: Timeline) -> list[str]:
    notes = []
    is_gap = timeline.skipped[1:] > 0
    times_s = timeline.times_s(timeline.rows[1:] - is_gap)
    if is_gap.any():
        notes.append(
            f"The recording has {is_gap.sum()} gap(s), {timeline.skipped.sum() / timeline.rate_hz:.6g} s "
            f"in all, the first at {times_s[is_gap][0]:.6g} s."
        )
    if not is_gap.all():
        notes.append(
            f"The recording starts afresh or its times go backwards at {np.sum(~is_gap)} place(s), the first "
            f"at {times_s[~is_gap][0]:.6g} s. The parts were put end to end, and are analysed apart."
        )
    return notes
