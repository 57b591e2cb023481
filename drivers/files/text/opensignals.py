"""OpenSignals text files of BITalino and biosignalsplux devices: a JSON header, then raw counts."""

import json
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from drivers.channel_names import guess_kind
from drivers.errors import InputError
from drivers.files.text.clocks import SampleCounter
from drivers.files.text.layout import find_table
from drivers.files.text.names import Heading, clean_text
from drivers.files.text.signals import Sensor, read_signals
from drivers.files.text.timeline import Rates
from drivers.limits import check_channel_count
from drivers.recording import Recording
from drivers.source import Kind

BITALINO_ECG_SPAN_MV = 3.3 / 1100 * 1000
PLUX_ECG_SPAN_MV = 3.0 / 1.019
RESPIRATION_SPAN_PERCENT = 100.0
BITALINO_SEQUENCE = 1 << 4
PLUX_SEQUENCE = 1 << 16
_UNSPECIFIED = ("RAW", "CUSTOM", "")
_MAX_BITS = 32

Device = dict[str, Any]


def recognises(path: Path, head: list[str]) -> bool:
    return head[0].startswith("# OpenSignals Text File Format")


def read(path: Path, head: list[str], rate_hz: float | None) -> Recording:
    try:
        devices = sorted(
            json.loads(head[1].lstrip("# ")).values(), key=lambda device: device.get("position", 0)
        )
        columns = [column for device in devices for column in _describe_columns(device)]
        rates_hz = {float(device["sampling rate"]) for device in devices}
        modulus = BITALINO_SEQUENCE if _is_bitalino(devices[0]) else PLUX_SEQUENCE
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(
            f"The OpenSignals header of {path.name} is damaged. Save the recording again."
        ) from error
    check_channel_count(len(columns), path.name)
    table = find_table(path, head, 2, [heading for heading, _ in columns])
    if len(rates_hz) > 1 or len(table.sample) != len(columns) or columns[0][0].name != "nSeq":
        raise InputError(
            f"The rows of {path.name} do not match its header, or its devices differ in rate. "
            "Save each device's recording in a file of its own."
        )
    clock = SampleCounter(table, Rates(rate_hz, rates_hz.pop()), 0, modulus)
    clock.columns = tuple(index for index, (heading, _) in enumerate(columns) if heading.name == "nSeq")
    recording = read_signals(table, clock, "OpenSignals", dict(enumerate(sensor for _, sensor in columns)))
    notes = recording.notes
    if len(devices) > 1:
        notes += ("The columns of the devices were taken in the order of their positions in the header.",)
    return replace(recording, notes=notes, started_at=_read_start(devices[0]))


def _is_bitalino(device: Device) -> bool:
    return "bitalino" in device.get("device", "").lower()


def _describe_columns(device: Device) -> Iterator[tuple[Heading, Sensor]]:
    names, sensors = device["column"], device["sensor"]
    # The analog columns come last. BITalino lists a resolution for every column, biosignalsplux for these.
    digital = len(names) - len(sensors)
    for name in names[:digital]:
        yield Heading(clean_text(name)), Sensor(Kind.OTHER)
    resolutions = device["resolution"][len(device["resolution"]) - len(sensors) :]
    for label, sensor, bits in zip(names[digital:], sensors, resolutions, strict=True):
        sensor = sensor.partition("/")[0].removesuffix("REV").removesuffix("BIT")
        if sensor.upper() in _UNSPECIFIED:
            yield Heading(clean_text(label)), Sensor()
            continue
        kind = Kind.RESP if sensor in ("PZT", "RIP") else guess_kind(sensor) or Kind.OTHER
        name = clean_text(label if sensor.lower() in label.lower() else f"{sensor} {label}")
        ecg_span = BITALINO_ECG_SPAN_MV if _is_bitalino(device) else PLUX_ECG_SPAN_MV
        span, unit = {Kind.ECG: (ecg_span, "mV"), Kind.RESP: (RESPIRATION_SPAN_PERCENT, "%")}.get(
            kind, (0, "")
        )
        if span and not device.get("convertedValues") and 0 < bits <= _MAX_BITS:
            yield Heading(name, unit), Sensor(kind, span / 2**bits, -span / 2)
        else:
            yield Heading(name), Sensor(kind)


def _read_start(device: Device) -> datetime | None:
    try:
        return datetime.strptime(f"{device['date']} {device['time']}", "%Y-%m-%d %H:%M:%S.%f")
    except (KeyError, ValueError):
        return None
