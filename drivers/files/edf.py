"""EDF, EDF+ and BDF, a few data records at a time.

edfio maps or loads whole signals, which a day-long recording does not allow.
"""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from drivers import limits
from drivers.errors import InputError
from drivers.files.binary import READ_BYTES, cut_short, damaged, decode, in_blocks
from drivers.files.edf_header import ANNOTATION_LABELS, FORMAT, Header, Signal, read_header
from drivers.recording import Recording
from drivers.source import Bytes, Channel, Chunk, Floats, Gap, Marker

BIOSEMI_TRIGGER_BITS = 0xFFFF
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)")


def open_edf(path: Path) -> Recording:
    header = read_header(path)
    signals = [
        signal for signal in header.signals if signal.samples and signal.label not in ANNOTATION_LABELS
    ]
    if not signals:
        raise InputError(f"{path.name} holds no ECG: it has annotations only.")
    if header.record_s <= 0:
        raise damaged(path, FORMAT, "its data records last no time")
    channels = tuple(
        Channel(signal.label or f"signal {number}", signal.samples / header.record_s, signal.unit)
        for number, signal in enumerate(signals, 1)
    )
    for channel in channels:
        limits.check_rate(channel.rate_hz, path.name)
    onsets_s, markers = _read_annotations(path, header)
    delays_s = _delays_s(path, header, onsets_s, 0.5 / max(channel.rate_hz for channel in channels))

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        for first, records in _records(path, header):
            block = []
            for index in dict.fromkeys(wanted):
                signal, last = signals[index], first + len(records)
                times_s = np.arange(first * signal.samples, last * signal.samples) / channels[index].rate_hz
                times_s += np.repeat(delays_s[first:last], signal.samples)
                block.append(Chunk(index, times_s, _values(records, signal, header.sample_bytes)))
            yield from in_blocks(block)

    gaps = []
    for record in np.flatnonzero(np.diff(delays_s)) + 1:
        start_s, end_s = (record * header.record_s + delays_s[record - 1 : record + 1]).tolist()
        gaps += [Gap(index, start_s, end_s, "the recording was paused") for index in range(len(channels))]
    duration_s = header.records * header.record_s + float(delays_s[-1])
    return Recording(
        path.name,
        "BDF" if header.sample_bytes == 3 else "EDF",
        channels,
        duration_s,
        chunks,
        tuple(sorted(markers, key=lambda marker: marker.time_s)),
        tuple(gaps),
        _describe_length(path, header, duration_s),
        header.started_at,
        header.simulated,
    )


def _describe_length(path: Path, header: Header, duration_s: float) -> tuple[str, ...]:
    if header.claimed_records > header.records:
        return (cut_short(path, duration_s),)
    if 0 < header.claimed_records < header.records:
        return (f"{path.name} holds more than its header says; all {duration_s:.1f} s were read.",)
    return ()


def _records(path: Path, header: Header) -> Iterator[tuple[int, Bytes]]:
    """Yield the number of the first of several records, and their bytes with one record a row."""
    step = max(1, READ_BYTES // 4 // header.record_bytes)
    with path.open("rb") as file:
        file.seek(header.first_byte)
        for first in range(0, header.records, step):
            size = min(step, header.records - first) * header.record_bytes
            if len(data := file.read(size)) < size:
                raise damaged(path, FORMAT, "it changed while it was read")
            yield first, np.frombuffer(data, np.uint8).reshape(-1, header.record_bytes)


def _values(records: Bytes, signal: Signal, sample_bytes: int) -> Floats:
    stored = np.ascontiguousarray(records[:, signal.place]).reshape(-1, sample_bytes)
    if sample_bytes == 2:
        counts = stored.view("<i2").ravel()
    else:
        counts = np.pad(stored, ((0, 0), (1, 0))).view("<i4").ravel() >> 8
        if signal.label == "Status":  # BioSemi keeps the amplifier's state above the trigger code.
            return np.array(counts & BIOSEMI_TRIGGER_BITS, dtype=np.float64)
    values: Floats = counts * signal.gain + signal.offset
    if signal.no_signal is not None:
        values[counts == signal.no_signal] = np.nan
    return values


def _read_annotations(path: Path, header: Header) -> tuple[Floats, list[Marker]]:
    """Return when each record starts (or NaN) and the annotations, timed from the first record."""
    places = [signal.place for signal in header.signals if signal.label in ANNOTATION_LABELS]
    onsets_s = np.full(header.records, np.nan)
    found = []
    for first, records in _records(path, header) if places else ():
        for number, record in enumerate(records, first):
            lists = _ANNOTATION.findall(b"\0".join(record[place].tobytes() for place in places))
            if lists and lists[0][2].startswith(b"\x14"):
                onsets_s[number] = float(lists[0][0])
            for onset, duration, texts in lists:
                found += [(float(onset), text, float(duration or 0)) for text in texts.split(b"\x14") if text]
    zero_s = float(np.nan_to_num(onsets_s[0]))
    return onsets_s - zero_s, [Marker(at_s - zero_s, decode(text), for_s) for at_s, text, for_s in found]


def _delays_s(path: Path, header: Header, onsets_s: Floats, tolerance_s: float) -> Floats:
    """Return how much later each record starts than it would in a continuous recording."""
    delays_s = onsets_s - np.arange(header.records) * header.record_s
    # Some programs call a file continuous although its records show a pause.
    if not header.is_discontinuous and not delays_s[-1] >= header.record_s:
        return np.zeros(header.records)
    pauses_s = np.diff(delays_s, prepend=0.0)
    if not (pauses_s > -header.record_s / 2).all():
        raise damaged(path, FORMAT, "the times of its data records are missing or out of order")
    limits.check_gap(pauses_s.max(), path.name)
    # Onsets are rounded, so only a step beyond the tolerance is a pause.
    return np.maximum.accumulate(np.where(pauses_s > tolerance_s, delays_s, 0.0))
