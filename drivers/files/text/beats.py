"""Lists of RR intervals or of beat times, as one channel of beats."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.files.text.beat_columns import BeatList, interval_unit_s
from drivers.files.text.grid import lasting_rise
from drivers.files.text.layout import Table
from drivers.files.text.rows import Block, RowReader
from drivers.files.text.survey import describe_findings
from drivers.files.text.time_clock import Unwrapper
from drivers.files.text.time_columns import epoch_unit_s
from drivers.files.text.values import parse_moment
from drivers.limits import check_duration, check_gap
from drivers.recording import BLOCK_S, Recording
from drivers.source import Channel, Chunk, Floats, Gap, Ints, Kind

MAX_BEATS = 20_000_000
LONGEST_INTERVAL_S = 10.0
"""Anything longer is a break in the recording."""
MAX_CLOCK_MISMATCH = 0.05
_STAMP_WINDOW = 8


class Beats(NamedTuple):
    times_s: Floats
    intervals_s: Floats
    """The interval before each beat; NaN where that is a break, and for the first."""


def read_beats(table: Table, found: BeatList, rate_hz: float | None) -> Recording:
    reader = RowReader(
        table, keep_empty=found.is_intervals and found.stamps is None and len(table.headings) > 1
    )
    blocks = _read_blocks(table, reader, found)
    values, lines = _join(blocks, table, found.column), np.concatenate([block.lines for block in blocks])
    notes = [found.note] if found.note else []
    started_at = None
    if found.is_intervals:
        check_gap(float(np.nanmax(values)) * found.unit_s, table.path.name)
        restarts = [row for block in blocks for row, _ in block.dividers if 0 < row < len(values)]
        lost_s = np.zeros(len(values))
        if found.stamps is not None:
            lost_s = _find_lost_time(table, _join(blocks, table, found.stamps), values * found.unit_s)
            started_at = parse_moment(table.cells(found.stamps)[0])
        beats = _add_up(values * found.unit_s, lost_s, restarts, notes)
    else:
        is_false = _find_false(blocks, found.labels)
        if is_false.any():
            notes.append(f'{is_false.sum()} detection(s) labelled "false" were left out.')
        kept = ~is_false & ~np.isnan(values)
        times_s, started_at = _from_start(table, found, values[kept] * found.unit_s)
        beats = _take_times(table, times_s, lines[kept])
    if rate_hz and not found.uses_rate:
        notes.append(f"--rate {rate_hz:g} was not used: {table.path.name} is a list of beats.")
    format = "RR intervals" if found.is_intervals else "beat times"
    return _make_recording(table, format, beats, [*notes, *describe_findings(reader.findings)], started_at)


def _read_blocks(table: Table, reader: RowReader, found: BeatList) -> list[Block]:
    blocks = []
    for block in reader:
        if block.row + len(block.lines) > MAX_BEATS:
            raise InputError(f"{table.path.name} lists more than {MAX_BEATS:,} beats. Split it.")
        if (words := block.words.get(found.column)) and len(rows := np.flatnonzero(words.codes >= 0)):
            raise InputError(
                f'{table.path.name}, line {block.lines[rows[0]]}: "{words.texts[words.codes[rows[0]]][:40]}" '
                "is not a number. Correct or remove it."
            )
        blocks.append(block)
    if not blocks:
        raise InputError(f"{table.path.name} has no complete row. Check that it was saved completely.")
    return blocks


def _join(blocks: list[Block], table: Table, column: int) -> Floats:
    values = np.concatenate([block.numbers[column] for block in blocks])
    return Unwrapper()(values) if table.holds_clock(column) else values


def _find_false(blocks: list[Block], column: int | None) -> np.ndarray:
    def in_block(block: Block) -> np.ndarray:
        if column not in block.words:
            return np.zeros(len(block.lines), bool)
        codes, texts = block.words[column]
        return np.isin(codes, [code for code, text in enumerate(texts) if text.strip().lower() == "false"])

    return np.concatenate([in_block(block) for block in blocks])


def _find_lost_time(table: Table, stamps: Floats, intervals_s: Floats) -> Floats:
    """Return the time lost before each interval; negative where the stamps go back.

    Stamps are often times of arrival, so only a shift that lasts counts.
    """
    lost_s = np.zeros(len(stamps))
    rows = np.flatnonzero(~np.isnan(stamps) & (intervals_s > 0))
    if len(rows) <= _STAMP_WINDOW:
        return lost_s
    stamps, usual_s = stamps[rows], float(np.median(intervals_s[rows]))
    sums_s = np.cumsum(np.where(intervals_s > 0, intervals_s, 0.0))[rows]
    pace = np.median(
        (stamps[_STAMP_WINDOW:] - stamps[:-_STAMP_WINDOW])
        / (sums_s[_STAMP_WINDOW:] - sums_s[:-_STAMP_WINDOW])
    )
    unit_s = min((1.0, 1e-3, 1e-6, 1e-9, 60.0), key=lambda unit: abs(pace * unit - 1))
    # A row's time may be that of the beat which ends its interval, or of the one which starts it.
    offsets_s = min(
        ((stamps - stamps[0]) * unit_s - sums for sums in (sums_s, sums_s - intervals_s[rows])),
        key=lambda offsets: float(np.median(np.abs(np.diff(offsets)))),
    )
    shifts_s = np.diff(offsets_s)
    is_break = (lasting_rise(offsets_s, _STAMP_WINDOW) > usual_s / 3) | (
        np.diff(stamps) * unit_s < -2 * usual_s
    )
    drift_s = abs(shifts_s[~is_break].sum())
    is_ticking = np.ptp(np.diff(stamps)) * unit_s < 1e-4 < 0.02 < np.ptp(intervals_s[rows]) and len(rows) > 30
    if is_ticking or drift_s > 2 * usual_s + MAX_CLOCK_MISMATCH * sums_s[-1] or is_break.mean() > 0.5:
        raise InputError(
            f"The intervals in {table.path.name} do not add up to its times, so it is not one row a beat "
            "(a resampled series, perhaps). Export the beat-to-beat intervals."
        )
    lost_s[rows[1:][is_break]] = shifts_s[is_break]
    return lost_s


def _add_up(intervals_s: Floats, lost_s: Floats, restarts: list[int], notes: list[str]) -> Beats:
    """Every unbroken run of intervals opens with a beat of its own, whose interval is unknown."""
    is_known = intervals_s > 0
    rows = np.flatnonzero(is_known)
    usual_s = float(np.median(intervals_s[rows]))
    pauses_s = np.where(lost_s < 0, usual_s, lost_s)
    pauses_s[restarts] = np.maximum(pauses_s[restarts], usual_s)
    unknown = np.diff(rows, prepend=rows[0] - 1) - 1
    pauses_s = np.where(pauses_s[rows] > 0, pauses_s[rows], unknown * usual_s)
    if unknown.any():
        notes.append(
            f"{unknown.sum()} interval(s) are missing or not positive; each is a break in the series."
        )
    openings = np.flatnonzero(pauses_s[1:] > 0) + 1
    steps_s = np.r_[0.0, np.insert(intervals_s[rows], openings, pauses_s[openings])]
    return Beats(np.cumsum(steps_s), np.r_[np.nan, np.insert(intervals_s[rows], openings, np.nan)])


def _from_start(table: Table, found: BeatList, times_s: Floats) -> tuple[Floats, datetime | None]:
    """Times within a recording are kept, so that its events still fit; dates start at the first beat."""
    if epoch_unit_s(times_s[0]) == 1.0:
        moment = parse_moment(table.cells(found.column)[0]) or datetime.fromtimestamp(times_s[0], UTC)
        return times_s - times_s[0], moment
    return times_s - (times_s[0] if times_s[0] < 0 or table.holds_clock(found.column) else 0.0), None


def _take_times(table: Table, times_s: Floats, lines: Ints) -> Beats:
    intervals_s = np.diff(times_s, prepend=np.nan)
    if len(wrong := np.flatnonzero(intervals_s <= 0)):
        raise InputError(
            f"{table.path.name}, line {lines[wrong[0]]}: this beat is not later than the one before. "
            "Sort the beats and remove repeats, or split the file there."
        )
    return Beats(times_s, intervals_s)


def _make_recording(
    table: Table, format: str, beats: Beats, notes: list[str], started_at: datetime | None
) -> Recording:
    name = table.path.name
    check_gap(float(np.diff(beats.times_s).max(initial=0.0)), name)
    check_duration(float(beats.times_s[-1]), name)
    if interval_unit_s(beats.intervals_s[beats.intervals_s > 0]) != 1.0:
        raise InputError(
            f"{name} does not hold a person's heartbeats throughout. Check that its unit is constant."
        )
    times_s = beats.times_s
    values_ms = np.where(
        beats.intervals_s > LONGEST_INTERVAL_S, np.nan, np.round(beats.intervals_s * 1000, 6)
    )
    if not np.all(np.diff(times_s) > 0):
        raise InputError(f"{name} has an interval too short to be real. Correct or remove it.")
    gaps = tuple(
        Gap(0, float(times_s[at]), float(times_s[at + 1]), "beats are missing from the file")
        for at in np.flatnonzero(np.isnan(values_ms[1:]))
    )
    if gaps:
        notes.append(f"The list of beats has {len(gaps)} break(s), the first at {gaps[0].start_s:.6g} s.")

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        edges = np.flatnonzero(np.diff(times_s // BLOCK_S)) + 1
        for times, values in zip(np.split(times_s, edges), np.split(values_ms, edges), strict=True):
            if 0 in wanted:
                yield Chunk(0, times.copy(), values.copy())

    channel = Channel("RR", 0.0, "ms", Kind.BEATS)
    return Recording(name, format, (channel,), float(times_s[-1]), chunks, (), gaps, tuple(notes), started_at)
