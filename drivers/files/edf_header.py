"""The header of EDF, EDF+ and BDF files."""

import math
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from drivers import limits
from drivers.files.binary import damaged, decode, parsing

FORMAT = "EDF or BDF"
BLOCK_BYTES = 256
FILE_FIELDS = {
    "version": 8,
    "patient": 80,
    "recording": 80,
    "date": 8,
    "time": 8,
    "header_bytes": 8,
    "variant": 44,
    "records": 8,
    "record_s": 8,
    "signals": 4,
}
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filters": 80,
    "samples": 8,
    "reserved": 32,
}
FIRST_YEAR = 1985
ANNOTATION_LABELS = ("EDF Annotations", "BDF Annotations")

# What rhomax's export puts in the transducer and recording fields, since EDF has no place for either.
NO_SIGNAL = "digital minimum = no signal"
SIMULATED = "rhomax_simulator"


class Signal(NamedTuple):
    """One signal, and its place in a data record."""

    label: str
    unit: str
    samples: int
    place: slice
    gain: float
    offset: float
    no_signal: float | None
    """The stored value that stands for a missing sample."""


class Header(NamedTuple):
    """What is needed to read the data records."""

    signals: tuple[Signal, ...]
    sample_bytes: int
    first_byte: int
    record_bytes: int
    record_s: float
    records: int
    """As many as the file holds."""
    claimed_records: int
    """A recorder that was never stopped leaves this at -1, at 0 or at its last update."""
    is_discontinuous: bool
    started_at: datetime | None
    simulated: bool


def read_header(path: Path) -> Header:
    with path.open("rb") as file, parsing(path, FORMAT):
        head = file.read(BLOCK_BYTES)
        (fields,) = _split(head, FILE_FIELDS, 1)
        count = int(fields["signals"])
        limits.check_channel_count(count, path.name)
        first_byte = BLOCK_BYTES * (count + 1)
        if count < 1 or int(fields["header_bytes"]) != first_byte:
            raise damaged(path, FORMAT)
        sample_bytes = 3 if head.startswith(b"\xff") else 2
        signals, record_bytes = [], 0
        for own in _split(file.read(BLOCK_BYTES * count), SIGNAL_FIELDS, count):
            signals.append(_signal(own, record_bytes, sample_bytes))
            record_bytes = signals[-1].place.stop
        claimed, held = int(fields["records"]), (path.stat().st_size - first_byte) // record_bytes
        record_s = _number(fields["record_s"])
    if held == 0:
        raise damaged(path, FORMAT, "it holds no whole data record")
    return Header(
        tuple(signals),
        sample_bytes,
        first_byte,
        record_bytes,
        record_s,
        held,
        claimed,
        fields["variant"].startswith(("EDF+D", "BDF+D")),
        _start(fields),
        SIMULATED in fields["recording"],
    )


def _split(data: bytes, widths: dict[str, int], count: int) -> list[dict[str, str]]:
    """Each field is stored for all signals before the next field starts."""
    if len(data) != BLOCK_BYTES * count:
        raise ValueError("the header ends early")
    rows: list[dict[str, str]] = [{} for _ in range(count)]
    at = 0
    for name, width in widths.items():
        for row in rows:
            row[name] = decode(data[at : at + width]).strip(" \0")
            at += width
    return rows


def _number(text: str) -> float:
    number = float(text.replace(",", "."))
    if not math.isfinite(number):
        raise ValueError("not a number")
    return number


def _signal(fields: dict[str, str], at: int, sample_bytes: int) -> Signal:
    samples = int(fields["samples"])
    if samples < 0:
        raise ValueError("negative length")
    place = slice(at, at + samples * sample_bytes)
    if fields["label"] in ANNOTATION_LABELS:
        return Signal(fields["label"], "", samples, place, 1.0, 0.0, None)
    low, high, digital_low, digital_high = (
        _number(fields[name]) for name in ("physical_min", "physical_max", "digital_min", "digital_max")
    )
    if low == high or digital_low == digital_high:
        return Signal(fields["label"], "counts", samples, place, 1.0, 0.0, None)
    gain = (high - low) / (digital_high - digital_low)
    no_signal = digital_low if fields["transducer"] == NO_SIGNAL else None
    return Signal(fields["label"], fields["unit"], samples, place, gain, low - gain * digital_low, no_signal)


def _start(fields: dict[str, str]) -> datetime | None:
    if fields["recording"].startswith("Startdate X"):
        return None
    try:
        day, month, year = map(int, fields["date"].split("."))
        hour, minute, second = map(int, fields["time"].split("."))
        return datetime(FIRST_YEAR + (year - FIRST_YEAR % 100) % 100, month, day, hour, minute, second)
    except ValueError:
        return None
