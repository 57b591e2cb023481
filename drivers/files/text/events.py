"""Tables of events: when each began, how long it lasted and what it was called."""

from collections.abc import Collection
from datetime import UTC, datetime
from pathlib import Path

from drivers.errors import InputError
from drivers.files.text.cells import Line, Row, find_header, name_cells, read_lines
from drivers.files.text.names import LABEL_NAMES, Heading, parse_heading
from drivers.files.text.values import DAY_S, MISSING, is_value, parse_clock, parse_moment
from drivers.limits import MAX_DURATION_S
from drivers.source import Marker

ONSET_WORDS = ("onset", "start", "begin", "from", "latency")
END_WORDS = ("end", "stop", "offset", "to", "until")
DURATION_WORDS = ("duration", "dur", "length")
UNNAMED_EVENT = "event"
AMBIGUOUS_FROM = 10_000
"""Whole numbers this large with no unit are as likely to be milliseconds or samples as seconds."""
EPOCH_FROM_S = 1e9
ELAPSED_BELOW_S = 3600.0
"""A table whose first clock time is earlier than this counts from the start of the recording."""


def read_events(path: Path, started_at: datetime | None = None) -> tuple[Marker, ...]:
    """Read events in seconds from the start of the recording, in order of time.

    Dates and times of day can be placed only when `started_at` says when the recording began.
    """
    rows = _read_rows(path)
    if not rows:
        return ()
    headings = {key: parse_heading(key) for key in rows[0]}
    onset, end, duration = _find_time_columns(headings, path)
    label = _find_label(rows, {key: headings[key] for key in headings if key not in (onset, end, duration)})
    onset_unit_s = _unit_s(rows, onset, None)
    onsets_s = _read_moments(rows, onset, onset_unit_s, started_at)
    lengths_s: list[float | None] = [None] * len(rows)
    if duration:
        unit_s = _unit_s(rows, duration, onset_unit_s)
        lengths_s = [_read_seconds(row, duration, unit_s) for row in rows]
    elif end:
        ends_s = _read_moments(rows, end, _unit_s(rows, end, onset_unit_s), started_at)
        lengths_s = [None if a is None or b is None else b - a for a, b in zip(onsets_s, ends_s, strict=True)]
    markers = []
    for row, onset_s, length_s in zip(rows, onsets_s, lengths_s, strict=True):
        if onset_s is None:
            # BIDS writes n/a for an event that is known not to have a time.
            if row[onset].lower() == "n/a":
                continue
            raise InputError(f'{row.where}: the event has no time under "{onset}". Fill it in or remove it.')
        if not 0 <= (length_s or 0) <= MAX_DURATION_S or abs(onset_s) > MAX_DURATION_S:
            raise InputError(
                f"{row.where}: the event ends before it starts, or lies far outside any recording."
            )
        text = row[label] if label and row[label].lower() not in ("", "n/a") else UNNAMED_EVENT
        markers.append(Marker(round(onset_s, 9), text, round(length_s or 0.0, 9)))
    return tuple(sorted(markers, key=lambda marker: marker.time_s))


def _read_rows(path: Path) -> list[Row]:
    lines = read_lines(path)
    header = find_header(lines, (*ONSET_WORDS, *END_WORDS, *DURATION_WORDS, *LABEL_NAMES, "time", "time_s"))
    if all(is_value(line.cells[0]) for line in lines):
        lines, header = [Line(0, _name_columns(lines, path)), *lines], 0
    rows = name_cells(path, lines, header)
    if not rows:
        _find_time_columns({cell: parse_heading(cell) for cell in lines[header].cells}, path)
    return rows


def _name_columns(lines: list[Line], path: Path) -> list[str]:
    if all(len(line.cells) <= 2 and not any(map(is_value, line.cells[1:])) for line in lines):
        return ["time", "label"]
    raise InputError(
        f"{path.name} has no header, so a second number could be an end, a duration or a code. "
        'Add a first line such as "onset,duration,label".'
    )


def _find_time_columns(headings: dict[str, Heading], path: Path) -> tuple[str, str | None, str | None]:
    def find(words: Collection[str]) -> str | None:
        found = (key for word in words for key, heading in headings.items() if word in heading.words[:2])
        joined = (key for key in headings if key.removesuffix("time") in words)
        return next(found, None) or next(joined, None)

    end, duration = find(END_WORDS), find(DURATION_WORDS)
    times = (key for key, heading in headings.items() if heading.is_time and key not in (end, duration))
    onset = find(ONSET_WORDS[:-1]) or next(times, None) or find(ONSET_WORDS)
    if onset is None:
        raise InputError(
            f"{path.name} has no column of event times; its columns are {', '.join(headings)[:200]}. "
            'Name one "onset", "start" or "time".'
        )
    return onset, (None if end == onset else end), duration


def _find_label(rows: list[Row], headings: dict[str, Heading]) -> str | None:
    filled = [key for key in headings if any(row[key].lower() not in MISSING for row in rows)]
    worded = [key for key in filled if not all(is_value(row[key]) for row in rows)]
    exact = [name for name in LABEL_NAMES if name in filled]
    named = [key for key in filled if headings[key].is_label]
    choices = [key for key in (*exact, *named) if key in worded or key == "trial_type"]
    return next(iter([*choices, *exact, *named, *worded, *filled]), None)


def _unit_s(rows: list[Row], key: str, inherited_s: float | None) -> float:
    heading = parse_heading(key)
    if unit_s := heading.unit_s or (None if heading.counts_samples else inherited_s):
        return unit_s
    numbers = [row.number(key) or 0.0 for row in rows if parse_clock(row[key]) is None] or [0.0]
    largest = max(numbers)
    if largest >= EPOCH_FROM_S:
        return 1e-3 if largest >= 1000 * EPOCH_FROM_S else 1.0
    is_bids = key == "onset" and "duration" in rows[0] and largest < DAY_S
    is_whole = all(number.is_integer() for number in numbers)
    if (
        heading.counts_samples
        or largest > 2 * DAY_S
        or (largest >= AMBIGUOUS_FROM and is_whole and not is_bids)
    ):
        raise InputError(
            f'{rows[-1].where}: times under "{key}" reach {largest:g}, which may be seconds, milliseconds '
            'or samples. Give them in a unit of time and name it, as in "onset_s" or "onset_ms".'
        )
    return 1.0


def _read_seconds(row: Row, key: str, unit_s: float) -> float | None:
    if (clock_s := parse_clock(row[key])) is not None:
        return clock_s
    number = row.number(key)
    return None if number is None else number * unit_s


def _read_moments(
    rows: list[Row], key: str, unit_s: float, started_at: datetime | None
) -> list[float | None]:
    seconds = [_read_seconds(row, key, unit_s) for row in rows]
    known = [(value, row) for value, row in zip(seconds, rows, strict=True) if value is not None]
    if not known:
        return seconds
    first_s, first = known[0]
    is_dated = first_s >= EPOCH_FROM_S
    is_time_of_day = first[key].count(":") >= 2 and min(value for value, _ in known) >= ELAPSED_BELOW_S
    crosses_midnight = first[key].count(":") >= 2 and first_s - known[-1][0] > DAY_S / 2
    if not (is_dated or is_time_of_day or crosses_midnight):
        return seconds
    if started_at is None:
        raise InputError(
            f'{first.where}: "{first[key]}" is a clock time, and it is not known when the recording began. '
            "Give the events in seconds from its start."
        )
    if is_dated:
        moment = parse_moment(first[key])
        # A time without a zone is read off the same wall clock as the recording's.
        origin_s = (
            started_at.replace(tzinfo=UTC) if moment and not moment.tzinfo else started_at
        ).timestamp()
        return [None if value is None else round(value - origin_s, 6) for value in seconds]
    origin_s = (started_at - started_at.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()
    lead_s = ELAPSED_BELOW_S
    return [None if value is None else (value - origin_s + lead_s) % DAY_S - lead_s for value in seconds]
