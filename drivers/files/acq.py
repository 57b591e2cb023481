"""BIOPAC AcqKnowledge files, through bioread."""

import logging
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import bioread
import numpy as np

from drivers import limits
from drivers.files.binary import cut_short, damaged, in_blocks, parsing
from drivers.recording import Recording, regular_chunks
from drivers.source import Channel, Chunk, Floats, Gap, Marker

FORMAT = "AcqKnowledge"
MAX_PATTERN = 1 << 23
"""Limit on the interleaving table that bioread builds from the channels' dividers."""
UNNAMED = "marker"
LOST_DATA_CODES = {"cmlb": "cmle", "ddst": "dded"}
"""The events that begin and end "Communication Lost" and "Dummy Data"."""

# bioread attaches its own handler for stderr; its findings reach the user as notes or errors instead.
logging.getLogger("bioread").disabled = True


class Mark(NamedTuple):
    """An AcqKnowledge event."""

    time_s: float
    text: str
    type_code: str | None


class Events(NamedTuple):
    """What the events of a file come to."""

    markers: tuple[Marker, ...] = ()
    gaps: tuple[Gap, ...] = ()
    notes: tuple[str, ...] = ()


def open_acq(path: Path) -> Recording:
    with path.open("rb") as file, parsing(path, FORMAT):
        reader, is_cut = _read_headers(path, file)
        data = reader.datafile
        channels = tuple(
            Channel(c.name.strip(), c.samples_per_second, c.units.strip()) for c in data.channels
        )
        lengths = [channel.point_count for channel in data.channels]
    for channel in channels:
        limits.check_rate(channel.rate_hz, path.name)
    duration_s = max(length / channel.rate_hz for length, channel in zip(lengths, channels, strict=True))
    if duration_s == 0:
        raise damaged(path, FORMAT, "it holds no samples")

    if data.event_markers is None:
        events = Events(notes=(f"The markers of {path.name} are lost, and with them any joins of segments.",))
    else:
        marks = [
            name_mark(m.sample_index / data.samples_per_second, m.text, m.type, m.type_code)
            for m in data.event_markers
        ]
        events = interpret_marks(marks, channels, duration_s, path.name)

    def chunks(wanted: Sequence[int]) -> Iterator[Chunk]:
        return (_unpacked if data.is_compressed else _streamed)(path, channels, list(dict.fromkeys(wanted)))

    notes = (cut_short(path, duration_s),) * is_cut + events.notes
    started_at = data.earliest_marker_created_at
    return Recording(path.name, FORMAT, channels, duration_s, chunks, *events[:2], notes, started_at)


def name_mark(time_s: float, text: str, type_name: str, type_code: str | None) -> Mark:
    """An event without text goes by its type. bioread calls the type "None" in files before version 4."""
    return Mark(time_s, text.strip() or (type_name if type_code else UNNAMED), type_code)


def interpret_marks(
    marks: Sequence[Mark], channels: Sequence[Channel], duration_s: float, name: str
) -> Events:
    """Turn events into markers, and the joins of appended segments and the stretches of lost data into gaps."""
    # Old files have no type codes, only the default text.
    joins = [m for m in marks if m.type_code == "apnd" or (not m.type_code and m.text.startswith("Segment "))]
    if any(not 0 <= mark.time_s <= duration_s + 1 / channels[0].rate_hz for mark in marks):
        unknown = " The joins of its segments are therefore unknown." if len(joins) > 1 else ""
        return Events(notes=(f"Some markers of {name} lie outside the recording, so none is used.{unknown}",))
    gaps = []
    for time_s in sorted({join.time_s for join in joins if 0 < join.time_s < duration_s}):
        for index, channel in enumerate(channels):
            first_s = math.ceil(time_s * channel.rate_hz - 1e-6) / channel.rate_hz
            gaps.append(Gap(index, first_s, first_s, "a new segment was appended"))
    for start_s, end_s in _lost_spans_s(marks, duration_s):
        gaps += [
            Gap(index, start_s, end_s, "AcqKnowledge marked lost data") for index in range(len(channels))
        ]
    # The join that opens every file says nothing unless there are more, or the user renamed it.
    kept = [mark for mark in marks if len(joins) > 1 or (mark.time_s, mark.text) != (0, "Segment 1")]
    return Events(tuple(sorted(Marker(mark.time_s, mark.text) for mark in kept)), tuple(gaps))


def _lost_spans_s(marks: Sequence[Mark], duration_s: float) -> Iterator[tuple[float, float]]:
    for start in marks:
        if end_code := LOST_DATA_CODES.get(start.type_code or ""):
            ends_s = (end.time_s for end in marks if end.type_code == end_code and end.time_s >= start.time_s)
            yield start.time_s, min(ends_s, default=max(start.time_s, duration_s))


def _read_headers(path: Path, file: BinaryIO) -> tuple[Any, bool]:
    """Return bioread's reader, limited to the samples that the file holds, and whether that is fewer."""
    reader = bioread.reader_for_streaming(file)
    channels, size = reader.datafile.channels, path.stat().st_size
    limits.check_channel_count(len(channels), path.name)
    period = math.lcm(*(channel.frequency_divider for channel in channels))
    if period * len(channels) > MAX_PATTERN or min(channel.point_count for channel in channels) < 0:
        raise damaged(path, FORMAT)
    if reader.is_compressed:
        parts = reader.datafile.channel_compression_headers
        if any(part.compressed_data_offset + part.compressed_data_len > size for part in parts):
            raise damaged(path, FORMAT)
        return reader, False
    if reader.data_start_offset + reader.data_length <= size:
        return reader, False
    period_bytes = sum(period // channel.frequency_divider * channel.sample_size for channel in channels)
    periods = (size - reader.data_start_offset) // period_bytes
    for channel in channels:
        held = periods * period // channel.frequency_divider
        if held > channel.point_count:
            raise damaged(path, FORMAT)
        channel.point_count = held
    return reader, True


def _scaled(channel: Any, raw: Any) -> Floats:
    values: Floats = raw.astype(np.float64) * channel.raw_scale_factor + channel.raw_offset
    return values


def _streamed(path: Path, channels: Sequence[Channel], wanted: list[int]) -> Iterator[Chunk]:
    with path.open("rb") as file:
        with parsing(path, FORMAT):
            stream = _read_headers(path, file)[0].stream(wanted)
        while True:
            with parsing(path, FORMAT):
                if (buffers := next(stream, None)) is None:
                    return
                block = []
                for index in wanted:
                    part = buffers[index]
                    numbers = np.arange(part.channel_slice.start, part.channel_slice.stop)
                    block.append(
                        Chunk(index, numbers / channels[index].rate_hz, _scaled(part.channel, part.buffer))
                    )
            yield from in_blocks(block)


def _unpacked(path: Path, channels: Sequence[Channel], wanted: list[int]) -> Iterator[Chunk]:
    """Compressed channels can only be read whole."""
    with path.open("rb") as file, parsing(path, FORMAT):
        stored = bioread.read(file, wanted).channels
    if any(len(stored[index].raw_data) != stored[index].point_count for index in wanted):
        raise damaged(path, FORMAT)

    def load(index: int, start: int, stop: int) -> Floats:
        return _scaled(stored[index], stored[index].raw_data[start:stop])

    yield from regular_chunks(channels, [channel.point_count for channel in stored], load)(wanted)
