"""EDF+, written a few data records at a time."""

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from drivers.files import edf_header as edf
from drivers.files.gap_markers import gap_marker
from drivers.source import Floats, Gap, Marker
from monitor.export.feed import BLOCK_SAMPLES, Feed, grid_rate_hz
from monitor.export.job import Job, Plan, distinct
from monitor.export.survey import Extent

DIGITAL_MIN, DIGITAL_MAX = -32768, 32767
STEPS = DIGITAL_MAX - DIGITAL_MIN
NUMBER_WIDTH = 8
MAX_RECORD_MS = 100_000
MAX_RECORD_SAMPLES = 4_000_000
MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")


class Signal(NamedTuple):
    channel: int
    label: str
    samples: int
    """In each data record."""
    low: str
    high: str


def plan_edf(job: Job) -> Plan:
    return {f"{job.stem}.edf": lambda file: _write(job, file)}


def _write(job: Job, file: BinaryIO) -> None:
    record_s, counts = _record_layout([grid_rate_hz(job, index) for index in job.extents])
    names = [_ascii(job.name(index)) for index in job.extents]
    labels = distinct([*edf.ANNOTATION_LABELS, *names], edf.SIGNAL_FIELDS["label"])[-len(names) :]
    signals = [
        Signal(index, label, count, *_range(extent))
        for (index, extent), label, count in zip(job.extents.items(), labels, counts, strict=True)
    ]
    records = math.floor(max(0.0, job.end_s) / record_s + 1e-9) + 1
    texts = _annotations(_events(job, signals, records * record_s), records, record_s)
    file.write(_header(job, signals, records, record_s, texts.shape[1] // 2))

    feed, step = Feed(job, list(job.extents)), max(1, BLOCK_SAMPLES // sum(counts))
    for first in range(0, records, step):
        stop = min(first + step, records)
        columns = []
        for signal in signals:
            count = signal.samples
            values = feed.even(signal.channel, count / record_s, first * count, stop * count)
            columns.append(_digitise(values, signal).reshape(-1, 2 * count))
        file.write(np.hstack([*columns, texts[first:stop]]).tobytes())


def _record_layout(rates_hz: Sequence[float]) -> tuple[float, list[int]]:
    """Return the shortest data record, from 1 s up, that holds a whole number of samples of every channel.

    Where there is none, records last 1 s and the rates are rounded up.
    """
    lengths_s = np.arange(1000, MAX_RECORD_MS + 1) / 1000
    lengths_s = lengths_s[lengths_s * sum(rates_hz) <= MAX_RECORD_SAMPLES]
    for rate_hz in set(rates_hz):
        counts = lengths_s * rate_hz
        lengths_s = lengths_s[np.abs(counts - np.rint(counts)) < 1e-12 * counts]
    record_s = float(lengths_s[0]) if len(lengths_s) else 1.0
    return record_s, [math.ceil(rate_hz * record_s * (1 - 1e-11)) for rate_hz in rates_hz]


def _range(extent: Extent) -> tuple[str, str]:
    """Return the physical limits. The lowest step stays free, to stand for a missing sample."""
    low, high = (extent.low, extent.high) if extent.low <= extent.high else (0.0, 0.0)
    if extent.is_whole and high - low < STEPS:  # Counts and trigger codes are kept exactly.
        return _number(low - 1, ROUND_FLOOR), _number(low - 1 + STEPS, ROUND_CEILING)
    margin = 2 * (high - low) / STEPS or 1.0
    return _number(low - margin, ROUND_FLOOR), _number(high + margin, ROUND_CEILING)


def _number(value: float, rounding: str) -> str:
    """Return the closest number on that side of `value` that fits a header field."""
    rounded = (Context(digits, rounding).create_decimal(value) for digits in range(NUMBER_WIDTH, 0, -1))
    return next(
        text for number in rounded for text in (f"{number:f}", f"{number:E}") if len(text) <= NUMBER_WIDTH
    )


def _digitise(values: Floats, signal: Signal) -> NDArray[np.uint8]:
    low, high = float(signal.low), float(signal.high)
    steps = np.rint((values - low) / (high - low) * STEPS).clip(1, STEPS)
    stored: NDArray[np.uint8] = (np.nan_to_num(steps) + DIGITAL_MIN).astype("<i2").view(np.uint8)
    return stored


def _events(job: Job, signals: Sequence[Signal], end_s: float) -> list[Marker]:
    """Other readers show a missing sample as the lowest value, so every such stretch is annotated."""
    events = job.events({signal.channel: signal.label for signal in signals})
    for signal in signals:
        extent = job.extents[signal.channel]
        known_s = {round(gap.end_s, 6) for gap in job.recording.gaps if gap.channel == signal.channel}
        events += [
            gap_marker(Gap(signal.channel, start_s, stop_s, "no signal"), signal.label)
            for start_s, stop_s in (*extent.holes_s, (extent.valid_s, end_s))
            if stop_s - start_s > max(extent.period_s / 2, 1e-6) and round(stop_s, 6) not in known_s
        ]
    return sorted(events, key=lambda marker: marker.time_s)


def _annotations(events: Sequence[Marker], records: int, record_s: float) -> NDArray[np.uint8]:
    """Return the annotation signal, one data record a row. Spreading events evenly keeps the rows short."""
    rows = [f"+{_seconds(record * record_s)}\x14\x14\0".encode() for record in range(records)]
    for number, (time_s, text, duration_s) in enumerate(events):
        onset = f"{'-' if time_s < 0 else '+'}{_seconds(abs(time_s))}"
        duration = f"\x15{_seconds(duration_s)}" if duration_s > 0 else ""
        plain = re.sub(r"[\x00-\x1f]", " ", text) or " "
        rows[number * records // len(events)] += f"{onset}{duration}\x14{plain}\x14\0".encode(
            "utf-8", "replace"
        )
    width = (max(map(len, rows)) + 1) // 2 * 2
    return np.array(rows, dtype=f"S{width}").view(np.uint8).reshape(records, width)


def _seconds(time_s: float) -> str:
    return f"{time_s:.7f}".rstrip("0").rstrip(".")


def _header(job: Job, signals: Sequence[Signal], records: int, record_s: float, text_samples: int) -> bytes:
    start = job.recording.started_at
    if start and not edf.FIRST_YEAR <= start.year < edf.FIRST_YEAR + 100:
        start = None
    day = f"{start.day:02}-{MONTHS[start.month - 1]}-{start.year}" if start else "X"
    whole = {
        "version": 0,
        "patient": "X X X X",
        "recording": f"Startdate {day} X X {edf.SIMULATED if job.recording.simulated else 'rhomax'}",
        "date": f"{start:%d.%m.%y}" if start else "01.01.85",
        "time": f"{start:%H.%M.%S}" if start else "00.00.00",
        "header_bytes": edf.BLOCK_BYTES * (len(signals) + 2),
        "variant": "EDF+C",
        "records": records,
        "record_s": _seconds(record_s),
        "signals": len(signals) + 1,
    }
    digital = {"digital_min": DIGITAL_MIN, "digital_max": DIGITAL_MAX}
    rows = [
        {
            "label": signal.label,
            "transducer": edf.NO_SIGNAL,
            "unit": _unit(job.recording.channels[signal.channel].unit),
            "physical_min": signal.low,
            "physical_max": signal.high,
            "samples": signal.samples,
            **digital,
        }
        for signal in signals
    ]
    label = edf.ANNOTATION_LABELS[0]
    rows.append({"label": label, "physical_min": -1, "physical_max": 1, "samples": text_samples, **digital})
    return _fields([whole], edf.FILE_FIELDS) + _fields(rows, edf.SIGNAL_FIELDS)


def _fields(rows: Sequence[Mapping[str, object]], widths: dict[str, int]) -> bytes:
    cells = (str(row.get(name, "")).ljust(width)[:width] for name, width in widths.items() for row in rows)
    return "".join(cells).encode("ascii")


def _unit(unit: str) -> str:
    """LSL and BIOPAC spell units out, which does not fit the field."""
    for word, symbol in (("micro", "u"), ("milli", "m"), ("volts?", "V"), ("siemens?", "S")):
        unit = re.sub(word, symbol, unit, flags=re.IGNORECASE)
    return _ascii(unit)


def _ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKD", text).replace("μ", "u")
    return re.sub(r"[^ -~]", "_", "".join(char for char in plain if not unicodedata.combining(char)))
